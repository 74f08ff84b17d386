"""Parts of a body that share no variable with the rest, as in `Live(f) :- Fun(f), Dynamic(_)`.

Such a part only has to hold once. As a relation without columns, it no longer multiplies the rest.
"""

from __future__ import annotations

from collections.abc import Container, Iterator

from pydl.datalog.core import Constant, Variable
from pydl.datalog.plan.clauses import Clause, Goal, Step, Test, is_movable, variables


def condition(
    clause: Clause, recursive: Container[str], barred: Container[str], name: str
) -> tuple[Clause, Clause] | None:
    """The clause of a relation `name` for one such part, and the clause that reads it instead."""
    for part in _parts(clause) if len(clause.positives) > 1 else ():
        definition = Clause(Goal(name, ()), part, clause.rule)
        read = definition.positives
        if not 0 < len(read) < len(clause.positives) or not _may_repeat(definition, recursive):
            continue
        if any(goal.relation in barred for goal in read) or not all(map(is_movable, part)):
            continue
        rest = (step for step in clause.body if not any(step is own for own in part))
        return definition, clause._replace(body=(definition.head, *rest))
    return None


def _parts(clause: Clause) -> Iterator[tuple[Step, ...]]:
    """The steps that variables connect with each other, and not with the head."""
    groups: list[tuple[set[str], list[int]]] = [(set(variables(clause.head)), [-1])]
    for position, step in enumerate(clause.body):
        names, members = set(variables(step)), [position]
        for group in [group for group in groups if not names.isdisjoint(group[0])]:
            groups.remove(group)
            names, members = names | group[0], members + group[1]
        groups.append((names, members))
    for _, members in groups:
        if -1 not in members:
            yield tuple(clause.body[position] for position in sorted(members))


def _may_repeat(part: Clause, recursive: Container[str]) -> bool:
    """A finished relation that is only looked up by constants is a plain test already."""
    tests = (step for step in part.body if isinstance(step, Test) and step.test == "=")
    fixed = {test.left for test in tests if isinstance(test.right, Constant)}
    return any(
        Variable(name) not in fixed if name else goal.relation in recursive
        for goal in part.positives
        for name in goal.args
    )

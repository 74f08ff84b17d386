"""Joins on the fields of records, as in `Sub($Add(a, b)), Value(a, m), Value(b, n)`.

No index finds the records that have a given field. So the fields become columns of a relation.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Container, Iterable, Sequence

from pydl.datalog.core import Base, Operation, Variable
from pydl.datalog.plan.clauses import (
    Clause,
    Fold,
    Goal,
    Step,
    Test,
    is_movable,
    variables,
    without_singletons,
)


def with_fields_as_columns(
    clause: Clause,
    recursive: Container[str],
    barred: Container[str],
    new_name: Callable[[], str],
    define: Callable[[Clause, dict[str, Base]], None],
) -> Clause:
    """Unpack each atom that a join may come to by way of a field, unless its relation is barred.

    `define` gets the clause of each new relation, and the types of its fields.
    """

    def unpacked(body: tuple[Step, ...], outer: tuple[str, ...] | None) -> tuple[Step, ...]:
        body = tuple(
            step._replace(body=unpacked(step.body, step.outer)) if isinstance(step, Fold) else step
            for step in body
        )
        for goal in _positives(body):
            tests, fields = _unpacking(goal, body)
            if not fields or goal.relation in barred:
                continue
            rest = [step for step in body if not any(step is own for own in (goal, *tests))]
            starts = [outer] if outer else _starts(goal, body, recursive)
            records = {name for test in tests if _is_field(test) for name in variables(test.right)}
            used = {*(outer or ()), *(name for step in rest for name in variables(step))}
            if used.isdisjoint(fields) or all(records <= _reach(each, body) for each in starts):
                continue
            names = (*variables(goal), *fields)
            if outer is None:  # an aggregate tells all its bindings apart
                names = tuple(name for name in names if name in used or name in clause.head.args)
            new = Goal(new_name(), names)
            define(without_singletons(Clause(new, (goal, *tests), clause.rule)), fields)
            body = tuple(
                new if step is goal else step
                for step in body
                if not any(step is test for test in tests)
            )
        return body

    return clause._replace(body=unpacked(clause.body, None))


def _positives(body: Iterable[Step]) -> list[Goal]:
    return [step for step in body if isinstance(step, Goal) and not step.negated]


def _is_field(test: Test) -> bool:
    return isinstance(test.right, Operation) and test.right.function == "field"


def _unpacking(goal: Goal, body: Sequence[Step]) -> tuple[tuple[Test, ...], dict[str, Base]]:
    """The tests that take the atom's records apart, the equations on those, and the new fields."""
    known, fields, tests = set(variables(goal)), dict[str, Base](), list[Test]()
    waiting = [step for step in body if isinstance(step, Test) and _is_field(step)]
    while ready := [test for test in waiting if known.issuperset(variables(test.right))]:
        for test in ready:
            assert isinstance(test.left, Variable) and isinstance(test.right, Operation)
            if test.left.name not in known:
                fields[test.left.name] = test.right.base
            known.add(test.left.name)
        waiting, tests = [test for test in waiting if test not in ready], tests + ready
    for step in body if fields else ():
        is_own = known.issuperset(variables(step)) and is_movable(step)
        if is_own and isinstance(step, Test) and step.test == "=":
            tests.append(step)
    return tuple(tests), fields


def _starts(goal: Goal, body: Sequence[Step], recursive: Container[str]) -> list[Collection[str]]:
    """The variables of each other atom that the join has to start from.

    Outside recursion that is one with fields of its own, if neither leads to a column of the other.
    """
    others, constants = [each for each in _positives(body) if each is not goal], _reach((), body)

    def leads(first: Goal, second: Goal) -> bool:
        return not (_reach(variables(first), body) - constants).isdisjoint(variables(second))

    starts = [other for other in others if other.relation in recursive]
    if not starts and goal.relation not in recursive:
        packed = (other for other in others if _unpacking(other, body)[1])
        starts = [other for other in packed if not leads(goal, other) and not leads(other, goal)]
    return [variables(start) for start in starts]


def _reach(names: Iterable[str], body: Sequence[Step]) -> set[str]:
    """What these variables determine without a look at any relation."""
    known = set(names)
    ways = [
        (side.name, variables(other))
        for step in body
        if isinstance(step, Test) and (step.test == "=" or _is_field(step))
        for side, other in ((step.left, step.right), (step.right, step.left))
        if isinstance(side, Variable)
    ]
    while more := {name for name, needs in ways if known.issuperset(needs)} - known:
        known |= more
    return known

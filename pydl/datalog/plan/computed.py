"""Joins on computed values, as in `P(x) :- N(x), P(x / 2)` or `A(x), B(y), x * 3 = y * 7`.

No index finds the x for a given x / 2. So that value becomes a column of a relation of its own.
"""

from __future__ import annotations

from collections.abc import Container
from typing import NamedTuple

from pydl.datalog.core import Expression, Operation, Variable
from pydl.datalog.plan.clauses import Clause, Goal, Step, Test, may_fail, variables
from pydl.datalog.plan.equations import solved
from pydl.datalog.terms import find


class Extension(NamedTuple):
    value: Operation
    definition: Clause  # of the new relation: the source's variables, and then the value
    user: Clause  # the original clause, which reads that instead


def extension(
    clause: Clause, recursive: Container[str], barred: Container[str], name: str
) -> Extension | None:
    """A relation `name`, if without it some order of the join would have to try all pairs.

    The name ends in a number of its own. None is made of a relation that is barred.
    """
    for test in clause.body:
        if not isinstance(test, Test) or test.test != "=" or may_fail(test):
            continue
        for value, other in (test.left, test.right), (test.right, test.left):
            source, partner = _home(clause, value), _home(clause, other)
            if not source or not partner or not isinstance(value, Operation) or _is_open(value):
                continue
            is_needed = partner.relation in recursive or not _is_open(other)
            is_apart = set(variables(source)).isdisjoint(variables(partner))
            if is_needed and is_apart and source.relation not in barred:
                key = Variable(f"k{name.rpartition(' ')[2]}")
                head = Goal(name, (*variables(source), key.name))
                body = source, test._replace(left=key, right=value)
                new: dict[int, Step] = {
                    id(source): head,
                    id(test): test._replace(left=key, right=other),
                }
                user = clause._replace(body=tuple(new.get(id(s), s) for s in clause.body))
                return Extension(value, Clause(head, body, clause.rule), user)
    return None


def _home(clause: Clause, expression: Expression) -> Goal | None:
    """An atom that has all the variables of the expression."""
    names = set(variables(expression))
    return next((goal for goal in clause.positives if names and names <= {*goal.args}), None)


def _is_open(expression: Expression) -> bool:
    """Whether its value tells its variables, or it is otherwise unfit for a column."""
    if any(each.function in ("pack", "round") for each in find(Operation, expression)):
        return True
    names = variables(expression)
    return len(names) == 1 and solved(expression, Variable(""), names[0]) is not None

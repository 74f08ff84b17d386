"""Rules in a normal form: the arguments of an atom are distinct variables.

Variables are renamed v0, v1, ..., which are safe to use in generated code.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import count
from typing import NamedTuple

from pydl.datalog.core import (
    Aggregate,
    Atom,
    Condition,
    Constant,
    Expression,
    Location,
    Operation,
    Rule,
    Variable,
)
from pydl.datalog.ordering import may_be_undefined
from pydl.datalog.terms import find


class Goal(NamedTuple):
    relation: str
    args: tuple[str | None, ...]  # None matches anything
    negated: bool = False


class Test(NamedTuple):
    """A comparison, with the place to blame if it has no value."""

    test: str
    left: Expression
    right: Expression
    location: Location


class Fold(NamedTuple):
    """An aggregate."""

    result: str
    function: str
    target: Expression | None
    body: tuple[Step, ...]
    outer: tuple[str, ...]
    location: Location
    initial: Expression | None = None


Step = Goal | Test | Fold


class Clause(NamedTuple):
    head: Goal
    body: tuple[Step, ...]  # safe to evaluate from left to right
    rule: Rule | None = None  # None if it only copies given facts

    @property
    def positives(self) -> list[Goal]:
        return [step for step in self.body if isinstance(step, Goal) and not step.negated]


def variables(part: Step | Expression) -> list[str]:
    """The variables that `part` shares with the rest of its clause."""
    match part:
        case Variable(name):
            return [name]
        case Goal(_, args):
            return [name for name in args if name]
        case Operation(_, args):
            return [name for arg in args for name in variables(arg)]
        case Test(_, left, right):
            return variables(left) + variables(right)
        case Fold():
            return [part.result, *part.outer]
    return []


def goals(body: Iterable[Step]) -> Iterator[Goal]:
    """The atoms of a body, those inside aggregates included."""
    for step in body:
        if isinstance(step, Goal):
            yield step
        elif isinstance(step, Fold):
            yield from goals(step.body)


def may_fail(part: Step | Expression) -> bool:
    """Whether it can raise an error, so that the conditions before it must run first."""
    match part:
        case Operation(function, args):
            return function.startswith("@") or may_be_undefined(part) or any(map(may_fail, args))
        case Test(test, left, right):
            is_open_pattern = test.endswith("match") and not isinstance(left, Constant)
            return is_open_pattern or may_fail(left) or may_fail(right)
        case Fold(_, function, target, body, _, _, initial):
            inner = (each for each in (*body, target, initial) if each is not None)
            return function.startswith("@") or any(map(may_fail, inner))
    return False


def is_movable(step: Step) -> bool:
    """Whether it can run in a clause of its own: it needs no guard, and ignores the round."""
    return not may_fail(step) and all(each.function != "round" for each in find(Operation, step))


@lru_cache(maxsize=4096)  # after an edit, most rules are the same
def normalize(rule: Rule) -> Clause:
    normalizer = _Normalizer(rule.location)
    known: set[str] = set()
    body = normalizer.body(rule.body, known)
    *computed, head = normalizer.atom(rule.head, known)
    assert isinstance(head, Goal)
    return without_singletons(Clause(head, (*body, *computed), rule))


def without_singletons(clause: Clause) -> Clause:
    """Turn each variable that only one atom mentions into a wildcard."""
    uses = Counter(name for part in (clause.head, *clause.body) for name in variables(part))
    body = (
        step._replace(args=tuple(name if name and uses[name] > 1 else None for name in step.args))
        if isinstance(step, Goal)
        else step
        for step in clause.body
    )
    return clause._replace(body=tuple(body))


class _Normalizer:
    def __init__(self, location: Location) -> None:
        self.location = location
        self.fresh = (f"v{number}" for number in count())
        self.names: dict[str, str] = defaultdict(self.fresh.__next__)

    def body(self, conditions: Iterable[Condition], known: set[str]) -> tuple[Step, ...]:
        steps: list[Step] = []
        for condition in conditions:
            added = self.condition(condition, known)
            known.update(*map(variables, added))
            steps += added
        return tuple(steps)

    def condition(self, condition: Condition, known: set[str]) -> list[Step]:
        if isinstance(condition, Atom):
            return self.atom(condition, known)
        if isinstance(condition, Aggregate):
            result, function, target, conditions, shared, initial = condition
            outer = tuple(self.names[name] for name in shared)
            body = self.body(conditions, set(outer))
            target = None if target is None else self.expression(target)
            initial = None if initial is None else self.expression(initial)
            name = self.names[result.name]
            return [Fold(name, function, target, body, outer, self.location, initial)]
        test, left, right = condition
        return [Test(test, self.expression(left), self.expression(right), self.location)]

    def atom(self, atom: Atom, known: set[str]) -> list[Step]:
        """The atom, with an equation for each argument that is not a variable of its own."""
        before: list[Step] = []
        after: list[Step] = []
        args: list[str | None] = []
        for written in atom.args:
            arg = self.expression(written)
            if isinstance(written, Variable) and written.name == "_":
                args.append(None)
            elif isinstance(arg, Variable) and arg.name not in args:
                args.append(arg.name)
            else:
                args.append(name := next(self.fresh))
                equations = before if known.issuperset(variables(arg)) else after
                equations.append(Test("=", Variable(name), arg, self.location))
        return [*before, Goal(atom.relation, tuple(args), atom.negated), *after]

    def expression(self, expression: Expression) -> Expression:
        if isinstance(expression, Variable):
            return Variable(self.names[expression.name])
        if isinstance(expression, Operation):
            return expression._replace(args=tuple(map(self.expression, expression.args)))
        return expression

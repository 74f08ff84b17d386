"""Try a rule on one tuple, top-down, against relations that are already complete."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import reduce
from itertools import islice
from typing import Any, NamedTuple

from pydl.datalog.core import (
    Aggregate,
    Atom,
    Comparison,
    Condition,
    Expression,
    Operation,
    Relations,
    Row,
    Rule,
    Value,
    Variable,
)
from pydl.datalog.terms import WILDCARD, value_of, variables
from pydl.datalog.values.functions import AGGREGATES, TESTS, UndefinedError
from pydl.datalog.values.records import Record

Pattern = tuple[Value | None, ...]  # None stands for any value
Bindings = Mapping[str, Value]

_LARGE = 500_000  # rows, past which an index is slow to build
_BETWEEN_CHECKS = 10_000  # rows


class Claim(NamedTuple):
    """A tuple holds, or none that fits a pattern does."""

    relation: str
    row: Pattern
    holds: bool


class Check(NamedTuple):
    """A comparison or an aggregate, as it came out."""

    goal: Comparison | Aggregate
    bindings: Bindings
    value: Value | None = None  # of an aggregate


Premise = Claim | Check


class Attempt(NamedTuple):
    """How far one choice of values gets through a body."""

    met: tuple[Premise, ...]
    obstacle: Premise | None  # None if it gets through
    bindings: Bindings


class Matcher:
    """`given` names the relations that hold only facts, `recursive` those that read themselves."""

    def __init__(
        self,
        relations: Relations,
        given: Collection[str],
        recursive: Collection[str],
        functions: Mapping[str, Callable[..., Any]],
        check_time: Callable[[], None],
    ) -> None:
        self._relations = relations
        self._given = given
        self._recursive = recursive
        self._functions: dict[str, Callable[..., Any]] = {"round": _no_round, **functions}
        self._check_time = check_time
        self._sizes: dict[str, int] = {}
        self._indexes: dict[tuple[str, tuple[int, ...]], dict[Row, list[Row]]] = {}
        self._sorted: set[int] = set()
        self._plans: dict[tuple[int, tuple[str, ...]], list[Condition]] = {}

    def rows(self, relation: str, pattern: Pattern) -> Sequence[Row]:
        """The rows that fit, in order. A whole row is looked up without unpacking the relation."""
        key = tuple([value for value in pattern if value is not None])
        if len(key) == len(pattern):
            return [key] if key in self._relations[relation] else []
        columns = tuple([column for column, value in enumerate(pattern) if value is not None])
        if (relation, columns) not in self._indexes:
            index = self._indexes[relation, columns] = {}
            rows = iter(self._relations[relation])
            while chunk := list(islice(rows, _BETWEEN_CHECKS)):
                self._check_time()
                for row in chunk:
                    index.setdefault(tuple([row[column] for column in columns]), []).append(row)
        found = self._indexes[relation, columns].get(key, [])
        if found and id(found) not in self._sorted:
            self._sorted.add(id(found))
            found.sort()
        return found

    def in_the_past(self, relations: Relations, now: Callable[[], int]) -> Matcher:
        """A matcher for rounds that are over, with other rows in some relations."""
        functions = self._functions | {"round": now}
        every = {**self._relations, **relations}
        return Matcher(every, self._given, self._recursive, functions, self._check_time)

    def value(self, expression: Expression, bindings: Bindings) -> Any:
        return value_of(expression, bindings, self._functions)

    def attempts(self, rule: Rule, head: Pattern, cycle: Collection[str]) -> Iterator[Attempt]:
        """Every way to try the rule. `cycle` names the relations of its stratum."""
        bindings: dict[str, Value] = {}
        body = list(rule.body)
        pending = list(zip(rule.head.args, head, strict=True))
        for place, (arg, value) in enumerate(pending):  # grows by the fields of records
            if value is None:
                continue
            if isinstance(arg, Operation) and arg.function == "pack" and isinstance(value, Record):
                if self.value(arg.args[0], {}) != value.name:
                    return
                pending += zip(arg.args[1:], value.fields, strict=True)
                continue
            if isinstance(arg, Operation):
                bindings[f"@head{place}"] = value
                body.append(Comparison("=", arg, Variable(f"@head{place}")))
                continue
            if isinstance(arg, Variable):
                bindings.setdefault(arg.name, value)
            if self.value(arg, bindings) != value:
                return
        key = id(rule), tuple(bindings)
        if key not in self._plans:
            self._plans[key] = self._plan(body, bindings, cycle)
        yield from self._run(self._plans[key], bindings, cycle)

    def _plan(
        self, body: Sequence[Condition], given: Iterable[str], cycle: Collection[str]
    ) -> list[Condition]:
        """The order decides what is blamed: first whether the rule applies, last its recursion.

        The search spreads from the head's first column, which is usually what a tuple is about.
        """
        distance = {name: position for position, name in enumerate(given)}

        def rank(goal: Condition) -> tuple[int, ...]:
            keys = [distance[name] for name in variables(goal) if name in distance]
            is_closed = len(keys) == len(variables(goal))
            if not isinstance(goal, Atom) or goal.negated:
                return (4 if is_closed or not isinstance(goal, Comparison) else 1,)
            is_recursive, size = goal.relation in cycle, self._size(goal.relation)
            if is_closed and goal.relation in self._recursive:
                return 5, is_recursive
            if is_closed:
                return (0 if goal.relation in self._given else 3,)
            if not keys and all(isinstance(arg, Variable) for arg in goal.args):
                return 7, size
            return 6 if is_recursive else 2, size > _LARGE, min(keys, default=len(distance)), size

        remaining, plan = list(_without_repeats(body)), []
        while remaining:
            goal = min((goal for goal in remaining if _is_ready(goal, set(distance))), key=rank)
            remaining.remove(goal)
            plan.append(goal)
            names = variables(goal)
            nearest = min((distance[name] for name in names if name in distance), default=0)
            distance.update({name: nearest for name in names if name not in distance})
        return plan

    def _size(self, relation: str) -> int:
        if relation not in self._sizes:
            self._sizes[relation] = len(self._relations[relation])
        return self._sizes[relation]

    def _run(
        self, plan: Sequence[Condition], bindings: Bindings, cycle: Collection[str]
    ) -> Iterator[Attempt]:
        stack = [iter([Attempt((), None, bindings)])]
        while stack:
            self._check_time()
            attempt = next(stack[-1], None)
            if attempt is None:
                stack.pop()
            elif attempt.obstacle is not None or len(attempt.met) == len(plan):
                yield attempt
            else:
                stack.append(self._advance(attempt, plan[len(attempt.met)], cycle))

    def _advance(
        self, start: Attempt, goal: Condition, cycle: Collection[str]
    ) -> Iterator[Attempt]:
        if isinstance(goal, Atom):
            yield from self._match(start, goal, cycle)
            return
        value, found = None, False
        choices: Iterable[Bindings] = []
        try:
            if isinstance(goal, Aggregate):
                value = self._aggregate(goal, start.bindings)
                name = goal.result.name
                if value is not None and start.bindings.get(name, value) == value:
                    choices = [{name: value}]
            else:
                choices = self._solutions(goal, start.bindings)
            for choice in choices:
                bindings, found = {**start.bindings, **choice}, True
                yield Attempt((*start.met, Check(goal, bindings, value)), None, bindings)
        except UndefinedError:
            pass  # the engine never came here, so a guard fails too
        if not found:
            yield start._replace(obstacle=Check(goal, start.bindings, value))

    def _match(self, start: Attempt, atom: Atom, cycle: Collection[str]) -> Iterator[Attempt]:
        known = start.bindings
        try:
            pattern = tuple(
                known.get(arg.name) if isinstance(arg, Variable) else self.value(arg, known)
                for arg in atom.args
            )
        except UndefinedError:
            return
        rows, absent = self.rows(atom.relation, pattern), Claim(atom.relation, pattern, False)
        if atom.negated:
            if rows:
                yield start._replace(obstacle=Claim(atom.relation, rows[0], True))
            else:
                yield start._replace(met=(*start.met, absent))
            return
        places = [
            (arg.name, column)
            for column, arg in enumerate(atom.args)
            if isinstance(arg, Variable) and arg != WILDCARD and pattern[column] is None
        ]
        seen: set[Row] = set()
        for row in rows:
            fresh = {name: row[column] for name, column in places}
            # Rows that differ under a wildcard are alike, unless one may rest on the head itself.
            key = row if atom.relation in cycle else tuple(fresh.values())
            if key not in seen:
                seen.add(key)
                bindings = {**known, **fresh}
                yield Attempt((*start.met, Claim(atom.relation, row, True)), None, bindings)
        if not rows:
            yield start._replace(obstacle=absent)

    def _aggregate(self, goal: Aggregate, bindings: Bindings) -> Value | None:
        outer = {name: bindings[name] for name in goal.outer}
        values = [
            1 if goal.target is None else self.value(goal.target, attempt.bindings)
            for attempt in self._run(self._plan(goal.body, outer, ()), outer, ())
            if attempt.obstacle is None
        ]
        if goal.initial is None:
            return AGGREGATES[goal.function](values)
        fold: Value = reduce(
            self._functions[goal.function], sorted(values), self.value(goal.initial, outer)
        )
        return fold

    def _solutions(self, goal: Comparison, bindings: Bindings) -> Iterator[Bindings]:
        for side, other in ((goal.left, goal.right), (goal.right, goal.left)):
            if isinstance(side, Variable) and side.name not in bindings:
                value = self.value(other, bindings)
                yield from ({side.name: each} for each in (value if goal.test == "in" else [value]))
                return
        if TESTS[goal.test](self.value(goal.left, bindings), self.value(goal.right, bindings)):
            yield {}


def _no_round() -> Value:
    raise UndefinedError("the rounds are over")


def _without_repeats(body: Sequence[Condition]) -> Iterator[Condition]:
    """Write R(x, x) as R(x, y), y = x."""
    for position, goal in enumerate(body):
        if not isinstance(goal, Atom) or goal.negated:
            yield goal
            continue
        args = list(goal.args)
        for column, arg in enumerate(goal.args):
            if isinstance(arg, Variable) and arg != WILDCARD and arg in goal.args[:column]:
                args[column] = Variable(f"{arg.name}@{position}.{column}")
                yield Comparison("=", args[column], arg)
        yield goal._replace(args=tuple(args))


def _is_ready(goal: Condition, bound: set[str]) -> bool:
    if isinstance(goal, Aggregate):
        return bound.issuperset(goal.outer)
    if isinstance(goal, Atom):
        needed = [arg for arg in goal.args if goal.negated or not isinstance(arg, Variable)]
        return all(bound.issuperset(variables(arg)) for arg in needed)
    left, right = (bound.issuperset(variables(side)) for side in (goal.left, goal.right))
    if goal.test == "=" and left and isinstance(goal.right, Variable):
        return True
    return right and (left or (goal.test in ("=", "in") and isinstance(goal.left, Variable)))

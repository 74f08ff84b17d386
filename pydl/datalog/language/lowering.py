"""Lower a typed conjunction to the form that engines see."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import count

from pydl.datalog import core
from pydl.datalog.core import Comparison, Condition, Constant, Expression, Operation, Variable
from pydl.datalog.language import syntax as ast
from pydl.datalog.language.inference import Typing
from pydl.datalog.language.mistakes import MistakeError
from pydl.datalog.terms import WILDCARD, variables
from pydl.datalog.values.floats import canonical
from pydl.datalog.values.functions import FUNCTIONS, TESTS, signed, unsigned
from pydl.datalog.values.records import Record

_PREFIXES = {"unsigned": "u", "float": "f"}


class Lowering:
    def __init__(self, typing: Typing) -> None:
        self._typing = typing
        self._fresh = (Variable(f"@field{number}") for number in count())

    def atom(self, atom: ast.Atom) -> core.Atom:
        return core.Atom(atom.relation, tuple(map(self.expression, atom.args)), atom.negated)

    def conditions(self, goals: Sequence[ast.Goal], given: Iterable[str] = ()) -> list[Condition]:
        """Some are said twice over, since a record can be both built and taken apart."""
        conditions: list[Condition] = []
        choices: list[list[Condition]] = []  # pairs of ways to say one thing, or a float equation
        for goal in goals:
            if isinstance(goal, ast.Atom):
                conditions += self._match(goal, choices)
            elif isinstance(goal, ast.Test):
                conditions += self._test(goal, choices)
            else:
                conditions += self._aggregate(goal)
        for choice in choices:
            conditions = _settled(conditions, choice, given)
        return conditions

    def expression(self, term: ast.Term) -> Expression:
        if isinstance(term, ast.Var):
            return Variable(term.name)
        base = self._typing.base(term)
        if isinstance(term, ast.Const):
            return _constant(term, base)
        if isinstance(term, ast.Cast):
            return _same_bits(self.expression(term.term), self._typing.base(term.term), base)
        assert not isinstance(term, ast.Aggregation)
        args = tuple(map(self.expression, term.args))
        if isinstance(term, ast.Build):
            if not args:
                return Constant(Record(term.constructor), base)
            return Operation("pack", (Constant(term.constructor, "symbol"), *args), base)
        if term.function == "ord":
            return _same_bits(args[0], self._typing.base(term.args[0]), base)
        if term.function == "recursive_iteration_cnt":
            return Operation("round", (), base)
        function = "cat" if (term.function, base) == ("+", "symbol") else term.function
        prefixed = _PREFIXES.get(base, "") + function
        return Operation(prefixed if prefixed in FUNCTIONS else function, args, base)

    def _match(self, atom: ast.Atom, choices: list[list[Condition]]) -> list[Condition]:
        args: list[Expression] = []
        after: list[Condition] = []
        for arg in atom.args:
            if isinstance(arg, ast.Var):
                args.append(Variable(arg.name))
            elif not atom.negated and self._is_pattern(arg):
                args.append(record := next(self._fresh))
                after += self._equate(record, arg, choices)
            else:
                args.append(self.expression(arg))
        return [core.Atom(atom.relation, tuple(args), atom.negated), *after]

    def _test(self, test: ast.Test, choices: list[list[Condition]]) -> list[Condition]:
        sides = test.left, test.right
        if test.test == "=" and any(map(self._is_pattern, sides)):
            first, second = sorted(sides, key=lambda side: not isinstance(side, ast.Var))
            if isinstance(first, ast.Var):
                return self._equate(Variable(first.name), second, choices)
            record = next(self._fresh)
            return [step for side in sides for step in self._equate(record, side, choices)]
        name = "!=" if test.test == "is not" else test.test
        lowered = Comparison(name, self.expression(test.left), self.expression(test.right))
        if self._typing.base(test.left) == "float" and "f" + test.test in TESTS:
            if name != "=":
                return [lowered._replace(test="f" + name)]
            if not all(isinstance(side, Variable) for side in lowered[1:]):
                choices.append([lowered])
        return [lowered]

    def _is_pattern(self, term: ast.Term) -> bool:
        """Whether it is a record with a variable in it."""
        while isinstance(term, ast.Cast) and self._typing.base(term) == "record":
            term = term.term
        return isinstance(term, ast.Build) and any(
            isinstance(arg, ast.Var | ast.Cast) or self._is_pattern(arg) for arg in term.args
        )

    def _equate(
        self, value: Variable, term: ast.Term, choices: list[list[Condition]]
    ) -> list[Condition]:
        if not self._is_pattern(term):
            return [Comparison("=", value, self.expression(term))]
        while isinstance(term, ast.Cast):
            term = term.term
        assert isinstance(term, ast.Build)
        name = Constant(term.constructor, "symbol")
        fields: list[Variable] = []
        unpacking: list[Condition] = []
        inner: list[Condition] = []
        for position, arg in enumerate(term.args):
            fields.append(Variable(arg.name) if isinstance(arg, ast.Var) else next(self._fresh))
            if not isinstance(arg, ast.Var):
                inner += self._equate(fields[-1], arg, choices)
            is_last_chance = not unpacking and position == len(term.args) - 1
            if fields[-1] != WILDCARD or is_last_chance:
                base = self._typing.field_base(term, position)
                field = Operation("field", (value, name, Constant(position, "number")), base)
                target = next(self._fresh) if fields[-1] == WILDCARD else fields[-1]
                unpacking.append(Comparison("in", target, field))
        if WILDCARD in fields:
            return [*unpacking, *inner]
        packing = Comparison("=", value, Operation("pack", (name, *fields), "record"))
        choices.append([packing, *unpacking])
        return [*unpacking, packing, *inner]

    def _aggregate(self, goal: ast.Reduction) -> list[Condition]:
        target, initial = (part and self.expression(part) for part in (goal.target, goal.initial))
        result, body = Variable(goal.result.name), tuple(self.conditions(goal.body, goal.outer))
        aggregate = core.Aggregate(result, goal.function, target, body, goal.outer, initial)
        base = self._typing.base(goal.result)
        if goal.function != "sum" or base == "number":
            return [aggregate]
        if base == "float":
            return [aggregate._replace(function="fsum")]
        wrapped = Variable(result.name + "s")
        converted = Operation("to_unsigned", (wrapped,), base)
        return [aggregate._replace(result=wrapped), Comparison("=", result, converted)]


def _settled(
    conditions: list[Condition], choice: list[Condition], given: Iterable[str]
) -> list[Condition]:
    """Keep the ways that can come first. A float equation that binds nothing is IEEE's test."""
    equation, *unpacking = choice
    assert isinstance(equation, Comparison)
    others = [step for step in conditions if not any(step is own for own in choice)]
    bound = _bound(others, given)
    left, right = (bound.issuperset(variables(side)) for side in (equation.left, equation.right))
    if not unpacking:
        tested = equation._replace(test="f=") if left and right else equation
        return [tested if step is equation else step for step in conditions]
    dropped = [equation] if not right else unpacking if not left else []
    return [step for step in conditions if not any(step is own for own in dropped)]


def _bound(conditions: Sequence[Condition], given: Iterable[str]) -> set[str]:
    bound, steps = set(given), [step for goal in conditions for step in _bindings(goal)]
    while fresh := {name for name, needs in steps if bound.issuperset(needs)} - bound:
        bound |= fresh
    return bound


def _bindings(goal: Condition) -> Iterator[tuple[str, Sequence[str]]]:
    """Each variable that the goal can bind, with those that it needs for that."""
    if isinstance(goal, core.Aggregate):
        yield goal.result.name, goal.outer
    elif isinstance(goal, core.Atom):
        yield from ((v.name, ()) for v in goal.args if isinstance(v, Variable) and not goal.negated)
    elif goal.test in ("=", "in"):
        for side, other in (goal.left, goal.right), (goal.right, goal.left):
            if isinstance(side, Variable):
                yield side.name, list(variables(other))


def _constant(constant: ast.Const, base: core.Base) -> Constant:
    value = constant.value
    if isinstance(value, str):
        return Constant(value, base)
    if base == "float" and abs(value) < 1 << 1024:
        return Constant(canonical(float(value)), base)
    if base == "float" or (signed if base == "number" else unsigned)(int(value)) != value:
        raise MistakeError(f"{value} does not fit in a 64-bit {base}", constant.at)
    return Constant(value, base)


def _same_bits(value: Expression, source: core.Base, target: core.Base) -> Expression:
    """A cast to a numeric type. The bits of a symbol or a record are its ordinal."""
    if source == target:
        return value
    if source not in core.INTEGER_BASES:
        value, source = Operation("float_bits" if source == "float" else "ord", (value,)), "number"
    if source == target:
        return value
    return Operation("bits_float" if target == "float" else f"to_{target}", (value,), target)

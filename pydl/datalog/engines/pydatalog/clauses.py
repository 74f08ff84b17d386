"""Translate rules into pyDatalog clauses.

Each body atom becomes a predicate of its own, which serves just the slice of the relation that
matches the bound columns. pyDatalog's own index is on single columns: with it, each look-up of a
node and a term would walk all the rows of that term.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import Any

from pydl.datalog.core import (
    Aggregate,
    Atom,
    Comparison,
    Condition,
    Constant,
    Expression,
    Operation,
    Row,
    Rule,
    Variable,
)
from pydl.datalog.derivations.tables import Table, join_order
from pydl.datalog.engines.pydatalog.session import Answer, Literal, Session, Term
from pydl.datalog.terms import WILDCARD, value_of, variables
from pydl.datalog.values.functions import AGGREGATES, TESTS

Query = Callable[[], Iterable[Row]]
# pyDatalog searches its list of tasks at each step, so a query's cost is quadratic in its size.
# A query therefore starts from only this many rows: in effect, from a few terms at a time.
_SLICE = 16
_PRIMITIVES = {"=": "==", "!=": "!=", "<": "<", "<=": "<=", ">": ">", ">=": ">="}


class Translator:
    def __init__(self, session: Session, tables: Mapping[str, Table]) -> None:
        self.session = session
        self.tables = tables

    def query(self, rule: Rule, position: int | None, news: Mapping[str, Table]) -> Query:
        """The rule as a query. The atom at `position` reads `news`, and comes first."""
        goals = list(rule.body)
        first = None if position is None else goals.pop(position)
        steps = join_order(goals, (), self.tables, first if isinstance(first, Atom) else None)
        leader = next((step for step in steps if isinstance(step, Atom) and not step.negated), None)
        body, window = _Body(self, ()), Table()
        for step in steps:
            if leader is not None and step is leader:
                body.add_atom(leader, window)
            else:
                body.add(step)
        predicate = self.session.define([body.plain(arg) for arg in rule.head.args], body.literals)

        def run() -> Iterator[Row]:
            source = self.tables if position is None else news
            rows = list(source[leader.relation].rows) if leader is not None else [()]
            for start in range(0, len(rows), _SLICE):
                window.replace(rows[start : start + _SLICE])
                yield from self.session.ask(predicate, (), len(rule.head.args))

        return run


class _Body:
    """The literals of one clause, in an order that binds each variable before it is read."""

    def __init__(self, translator: Translator, given: Iterable[str]) -> None:
        self._translator = translator
        self._session = translator.session
        self._temporaries = (Variable(f"#{number}") for number in count())
        self._generators = 0
        self.bound = dict.fromkeys(given)
        self.literals: list[Literal] = []

    def add(self, step: Condition) -> None:
        if isinstance(step, Atom):
            self.add_atom(step, self._translator.tables[step.relation])
        elif isinstance(step, Comparison):
            self._add_comparison(step)
        else:
            self._add_aggregate(step)

    def add_atom(self, atom: Atom, table: Table) -> None:
        keys: dict[int, Term] = {}
        answers: dict[int, Variable] = {}
        repeats = []
        for column, arg in enumerate(atom.args):
            if not isinstance(arg, Variable) or arg.name in self.bound:
                keys[column] = self.plain(arg)
            elif arg in answers.values():  # pyDatalog fails to match a repeated variable
                answers[column] = next(self._temporaries)
                repeats.append((arg, answers[column]))
            elif arg != WILDCARD:
                answers[column] = arg
        lookup = table.lookup(tuple(keys), tuple(answers))
        if answers:
            self._generate(lookup, list(keys.values()), answers.values())
        else:
            self._call(lookup, list(keys.values()), (), "~" * atom.negated)
        self.literals += [self._session.literal("==", pair) for pair in repeats]

    def plain(self, expression: Expression) -> Variable | Constant:
        """A term with the expression's value. pyDatalog's own arithmetic is not Soufflé's."""
        if not isinstance(expression, Operation):
            return expression
        (compute, operands), result = _function(expression), next(self._temporaries)
        self._call(lambda values: [(compute(values),)], operands, [result])
        return result

    def _add_comparison(self, step: Comparison) -> None:
        if step.test == "in" and isinstance(step.left, Variable):
            compute, operands = _function(step.right)
            self._generate(lambda values: zip(compute(values)), operands, [step.left])
            return
        sides = [self.plain(step.left), self.plain(step.right)]
        if step.test in _PRIMITIVES:
            self.literals.append(self._session.literal(_PRIMITIVES[step.test], sides))
            self.bound.update(dict.fromkeys(variables(step)))
        else:
            self._call(lambda pair: [()] if TESTS[step.test](*pair) else [], sides, ())

    def _add_aggregate(self, step: Aggregate) -> None:
        inner = _Body(self._translator, step.outer)
        for goal in join_order(step.body, step.outer, self._translator.tables):
            inner.add(goal)
        target = inner.plain(step.target or Constant(1, "number"))
        head = [*map(Variable, inner.bound), target]
        predicate = self._session.define(head, inner.literals)

        def reduce(outer: Row) -> list[Row]:
            bindings = self._session.ask(predicate, outer, len(head) - len(outer))
            result = AGGREGATES[step.function]([binding[-1] for binding in bindings])
            return [] if result is None else [(result,)]

        self._call(reduce, [Variable(name) for name in step.outer], [step.result])

    def _generate(
        self, answer: Answer, given: Sequence[Term], answered: Iterable[Variable]
    ) -> None:
        """Call a predicate that may have many answers."""
        self._generators += 1
        if self._generators > 2 and not set(given) >= set(map(Variable, self.bound)):
            # pyDatalog would reuse earlier answers, and could run through a huge product without
            # calling Python, past the timeout. One more argument makes every call a new one.
            self._call(lambda key: answer(key[:-1]), [*given, tuple(self.bound)], answered)
        else:
            self._call(answer, given, answered)

    def _call(
        self, answer: Answer, given: Sequence[Term], answered: Iterable[Variable], sign: str = ""
    ) -> None:
        """An answer for a variable that has a value already is compared with that value."""
        slots = {
            variable: next(self._temporaries) if variable.name in self.bound else variable
            for variable in answered
        }
        predicate = self._session.provide(len(given), len(slots), answer)
        self.literals.append(self._session.literal(sign + predicate, [*given, *slots.values()]))
        self.literals += [self._session.literal("==", (a, b)) for a, b in slots.items() if a != b]
        self.bound.update(dict.fromkeys(variable.name for variable in slots))


def _function(expression: Expression) -> tuple[Callable[[Row], Any], list[Variable]]:
    """The expression as a function of its variables, and those variables."""
    names = list(dict.fromkeys(variables(expression)))

    def compute(values: Row) -> Any:
        return value_of(expression, dict(zip(names, values, strict=True)))

    return compute, [Variable(name) for name in names]

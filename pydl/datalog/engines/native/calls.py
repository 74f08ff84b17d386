"""What the runtime leaves to Python: functors, patterns, rare conversions, and every error."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

from pydl.datalog.core import Base, Column, Location
from pydl.datalog.engines.native.exchange import Exchange
from pydl.datalog.ruleset import RuleSet
from pydl.datalog.values.functions import FUNCTIONS, TESTS
from pydl.support.errors import PydlError


class _Call(NamedTuple):
    function: str
    arguments: tuple[Base, ...]
    result: Base
    location: Location


class Calls:
    def __init__(self, rules: RuleSet, exchange: Exchange) -> None:
        self._rules, self._exchange = rules, exchange
        self._numbers: dict[_Call, int] = {}
        self._calls: list[_Call] = []

    def number(self, function: str, arguments: Sequence[Base], result: Base, at: Location) -> int:
        call = _Call(function, tuple(arguments), result, at)
        if call not in self._numbers:
            self._numbers[call] = len(self._calls)
            self._calls.append(call)
        return self._numbers[call]

    def is_functor(self, number: int) -> bool:
        return self._calls[number].function.startswith("@")

    def answer(self, words: array[int]) -> int:
        """The raw result, for a call's number and its raw arguments."""
        function, bases, result, location = self._calls[words[0]]
        arguments = [
            value
            for position, base in enumerate(bases, 1)
            for value in self._exchange.values(words[position : position + 1], base)
        ]
        try:
            value = self._functions[function](*arguments)
        except PydlError as error:
            raise type(error)(error.message, *location, hint=error.hint) from None
        return self._exchange.raw([value], self._results.get(function, Column("", "", result)))[0]

    @cached_property
    def _results(self) -> dict[str, Column]:
        return {f"@{each.name}": each.result for each in self._rules.functors.functors}

    @cached_property
    def _functions(self) -> dict[str, Callable[..., Any]]:
        own = {test: partial(self._matching, test) for test in ("match", "!match")}
        return self._rules.functions() | own | {"frange": _length_of_float_range}

    def _matching(self, test: str, pattern: str, block: int, present: int) -> int:
        """A bit for each symbol of a block of 64 that passes the test."""
        bits = [bit for bit in range(64) if present >> bit & 1]
        texts = self._exchange.values(array("Q", [block * 64 + bit for bit in bits]), "symbol")
        return sum(TESTS[test](pattern, text) << bit for bit, text in zip(bits, texts, strict=True))


def _length_of_float_range(*bounds: float) -> int:
    return sum(1 for _ in FUNCTIONS["frange"](*bounds))

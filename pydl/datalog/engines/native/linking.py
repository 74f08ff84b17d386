"""Put the numbers of this run's stores, indexes, symbols and calls into assembled code."""

from __future__ import annotations

from array import array

from pydl.datalog.core import Column, Location
from pydl.datalog.engines.native.calls import Calls
from pydl.datalog.engines.native.code import Assembly, Reference
from pydl.datalog.engines.native.exchange import Exchange
from pydl.datalog.engines.native.stores import Stores
from pydl.datalog.plan.steps import View
from pydl.datalog.values.records import Record


class Linker:
    def __init__(self, stores: Stores, exchange: Exchange, calls: Calls) -> None:
        self._stores, self._exchange, self._calls = stores, exchange, calls

    def link(self, assembly: Assembly) -> array[int]:
        words = array("I", assembly.words)
        for position, reference in assembly.references:
            words[position] = self._number(reference)
        return words

    def _number(self, reference: Reference) -> int:
        kind, first, *rest = reference
        if kind == "store":
            return self._stores.store(View(*first))
        if kind == "index":
            return self._stores.index(View(*first), *rest)
        if kind == "symbol":
            return self._exchange.handles([first])[0]
        if kind == "record":
            return self._exchange.raw([Record(first)], Column("", "", "record"))[0]
        if kind == "constructor":
            return self._exchange.constructor(first, *rest)
        arguments, result, file, line = rest
        return self._calls.number(first, arguments, result, Location(file, line))

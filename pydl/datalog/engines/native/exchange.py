"""Values on their way between Python and the runtime, where each is a raw 64-bit word."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

from pydl.datalog.core import Base, Column, Value
from pydl.datalog.engines.native.builds import UnavailableError
from pydl.datalog.engines.native.session import Session
from pydl.datalog.values.floats import canonical
from pydl.datalog.values.records import Record

BASES: tuple[Base, ...] = ("symbol", "number", "unsigned", "float", "record")  # as in runtime.h
_TYPECODES = {"number": "q", "unsigned": "Q", "float": "d"}
_SAME_COMMAND = 1 << 63


def raw_numbers(values: Sequence[Any], base: Base) -> array[int]:
    if base == "float":
        values = [float("nan") if value != value else value for value in map(float, values)]
    return array("Q", array(_TYPECODES[base], values).tobytes())


class Exchange:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._symbol_handles: dict[str, int] = {}
        self._symbols: dict[int, str] = {}
        self._record_handles: dict[tuple[Record, str], int] = {}
        self._records: list[Record] = []
        self._numbers: dict[tuple[str, tuple[Base, ...]], int] = {}
        self._constructors: list[tuple[str, tuple[Base, ...]]] = []

    # To the runtime

    def send_symbols(self, symbols: Sequence[str], domain: int = 0) -> None:
        try:
            joined = "\0".join(symbols).encode(errors="surrogateescape")
        except UnicodeEncodeError:
            raise UnavailableError("the native engine takes no lone surrogates") from None
        is_joined = joined.count(0) == len(symbols) - 1
        self._session.send_words([domain, is_joined])
        for data in (
            [joined] if is_joined else (s.encode(errors="surrogateescape") for s in symbols)
        ):
            self._session.send_bytes(data)

    def handles(self, symbols: Sequence[str]) -> list[int]:
        known = self._symbol_handles
        if new := [symbol for symbol in dict.fromkeys(symbols) if symbol not in known]:
            self._session.send("MAKE_SYMBOLS", len(new))
            self.send_symbols(new)
            known.update(zip(new, array("I", self._session.reply()), strict=True))
        return [known[symbol] for symbol in symbols]

    def constructor(self, name: str, bases: tuple[Base, ...]) -> int:
        if (name, bases) not in self._numbers:
            self._numbers[name, bases] = len(self._constructors)
            self._constructors.append((name, bases))
            codes = map(BASES.index, bases)
            self._session.send("DEFINE_CONSTRUCTOR", *self.handles([name]), len(bases), *codes)
        return self._numbers[name, bases]

    def record_forms(self, columns: Sequence[Column]) -> tuple[dict[int, int], list[int]]:
        """For reading a file: the type of each column of records, and the types' constructors."""
        forms = dict.fromkeys(form for column in columns for form in column.constructors)
        types = {name: n for n, name in enumerate(dict.fromkeys(form.type for form in forms), 1)}
        words = [len(forms)]
        for kind, name, fields in forms:
            words += types[kind], self.constructor(name, tuple(field.base for field in fields))
            words += (types.get(field.type, 0) for field in fields)
        firsts = ((at, form) for at, each in enumerate(columns) for form in each.constructors[:1])
        return {at: types[form.type] for at, form in firsts}, words

    def raw(self, values: Sequence[Any], column: Column) -> array[int]:
        if column.base == "symbol":
            return array("Q", self.handles(values))
        if column.base == "record":
            return array("Q", self._make_records(values, column))
        return raw_numbers(values, column.base)

    def _make_records(self, records: Sequence[Record], column: Column) -> list[int]:
        forms = {(form.type, form.name): form.fields for form in column.constructors}
        own_type = column.constructors[0].type if column.constructors else ""
        known, places = self._record_handles, dict[tuple[Record, str], int]()
        pending = [(record, own_type) for record in records]
        while pending:  # fields before their records, without recursion
            record, kind = typed = pending[-1]
            fields = zip(record.fields, forms.get((kind, record.name), ()), strict=True)
            inner = [(value, field.type) for value, field in fields if field.base == "record"]
            if missing := [each for each in inner if each not in known and each not in places]:
                pending += missing
            elif pending.pop() not in known:
                places.setdefault(typed, len(places))
        self.handles([f for record, _ in places for f in record.fields if isinstance(f, str)])
        words = []
        for record, kind in places:
            columns = forms.get((kind, record.name), ())
            words.append(self.constructor(record.name, tuple(field.base for field in columns)))
            for value, field in zip(record.fields, columns, strict=True):
                if field.base != "record":
                    words += self.raw([value], field)
                elif (value, field.type) in places:
                    words.append(_SAME_COMMAND | places[value, field.type])
                else:
                    words.append(known[value, field.type])
        if places:
            self._session.send("MAKE_RECORDS", len(places), *words)
            known.update(zip(places, array("I", self._session.reply()), strict=True))
        return [known[record, own_type] for record in records]

    # Back to Python

    def values(self, raw: array[int], base: Base) -> Iterable[Value]:
        if base == "symbol":
            self._fetch_symbols(raw)
            return map(self._symbols.__getitem__, raw)
        if base == "record":
            self._fetch_records(max(raw, default=-1) + 1)
            return map(self._records.__getitem__, raw)
        numbers = array(_TYPECODES[base], raw.tobytes())
        return map(canonical, numbers) if base == "float" else numbers

    def _fetch_symbols(self, handles: Iterable[int]) -> None:
        if missing := list(set(handles).difference(self._symbols)):
            self._session.send("GET_SYMBOLS", len(missing), *missing)
            data, start = self._session.reply(), 8 * len(missing)
            spans = pairwise([start, *array("Q", data[:start])])
            decoded = (data[begin:end].decode(errors="surrogateescape") for begin, end in spans)
            self._symbols.update(zip(missing, decoded, strict=True))

    def _fetch_records(self, end: int) -> None:
        """A record's handle is above those of its fields."""
        if end <= len(self._records):
            return
        self._session.send("GET_RECORDS", len(self._records), end)
        words, at, found = array("Q", self._session.reply()), 0, []
        while at < len(words):
            name, bases = self._constructors[words[at]]
            found.append((name, [*zip(bases, words[at + 1 : at + 1 + len(bases)], strict=True)]))
            at += 1 + len(bases)
        self._fetch_symbols(raw for _, fields in found for base, raw in fields if base == "symbol")
        for name, fields in found:
            self._records.append(Record(name, *[self._field(*field) for field in fields]))

    def _field(self, base: Base, raw: int) -> Value:
        if base == "record":
            return self._records[raw]
        if base == "symbol":
            return self._symbols[raw]
        return next(iter(self.values(array("Q", [raw]), base)))

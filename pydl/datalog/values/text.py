"""One value as the text of a field, for a column of any type."""

from __future__ import annotations

import re

from pydl.datalog.core import Base, Column, Constructor, Value
from pydl.datalog.values import floats
from pydl.datalog.values.functions import signed, unsigned
from pydl.datalog.values.records import Record

_INTEGER = re.compile(r"[-+]?(?:0[bB][01]{1,64}|0[xX][0-9a-fA-F]{1,64}|[0-9]{1,64})")
_OPENING = re.compile(r"\s*(?:(\[)|(nil|\$\s*[\w?.]+)(\()?)")
_QUOTED = re.compile(r'\s*"((?:[^"\\]|\\.)*)"\s*', re.DOTALL)
_BARE = {"]": re.compile(r"\s*([^,\]]*)"), ")": re.compile(r"\s*([^,)]*)")}
_SPACE = re.compile(r"\s*")
_NEEDS_QUOTES = re.compile(r'[,\])]|\A[\s"]')


def print_value(value: Value, *, exact: bool = False) -> str:
    """The value as Soufflé writes it.

    That does not always read back. With `exact`, a symbol inside a record is quoted where it must.
    """
    if isinstance(value, Record):
        return value.text(_quote_if_needed if exact else str)
    return floats.spell(value) if isinstance(value, float) else str(value)


def parse_value(text: str, column: Column) -> Value:
    """The value that a field spells. A `ValueError` says what was expected."""
    if column.base == "record":
        return _RecordReader(text, column.constructors).read()
    return _primitive(text, column.base)


def _primitive(text: str, base: Base) -> Value:
    if base == "symbol":
        return text
    text = text.strip()
    if base == "float" and floats.SPELLING.fullmatch(text):
        return floats.parse(text)
    if base != "float" and _INTEGER.fullmatch(text):
        number = int(text, 0 if text.lstrip("+-")[:2].lower() in ("0b", "0x") else 10)
        if (signed if base == "number" else unsigned)(number) == number:
            return number
    raise ValueError(f"expected a 64-bit {base}, not {text!r}")


def quote(symbol: str) -> str:
    """As a field of a record."""
    return '"' + re.sub(r'["\\]', r"\\\g<0>", symbol) + '"'


def _quote_if_needed(symbol: str) -> str:
    return quote(symbol) if _NEEDS_QUOTES.search(symbol) else symbol


class _RecordReader:
    def __init__(self, text: str, constructors: tuple[Constructor, ...]) -> None:
        self._text, self._at, self._constructors = text, 0, constructors

    def read(self) -> Value:
        opened = [self._open(self._constructors[0].type)]
        while True:
            constructor, closing, fields = opened[-1]
            if len(fields) == len(constructor.fields):
                self._expect(closing)
                record = Record(constructor.name, *opened.pop()[2])
                if not opened:
                    if self._text[self._at :].strip():
                        raise self._expected("the end of the value")
                    return record
                opened[-1][2].append(record)
                continue
            self._expect("," if fields else "")
            field = constructor.fields[len(fields)]
            if field.base == "record":
                opened.append(self._open(field.type))
            else:
                fields.append(self._field(field.base, closing))

    def _open(self, type_name: str) -> tuple[Constructor, str, list[Value]]:
        """The constructor that starts here, the bracket that ends it, and a list for its fields."""
        forms = {form.name: form for form in self._constructors if form.type == type_name}
        found = _OPENING.match(self._text, self._at)
        form = forms.get("[]" if found[1] else "".join(found[2].split())) if found else None
        if not found or not form or (form.fields and not found[1] and not found[3]):
            raise self._expected(f"a {type_name} ({', '.join(forms)})")
        self._at = found.end()
        return form, "]" if found[1] else ")" if found[3] else "", []

    def _field(self, base: Base, closing: str) -> Value:
        quoted = _QUOTED.match(self._text, self._at) if base == "symbol" else None
        found = quoted or _BARE[closing].match(self._text, self._at)
        assert found
        self._at = found.end()
        return re.sub(r"(?s)\\(.)", r"\1", found[1]) if quoted else _primitive(found[1], base)

    def _expect(self, mark: str) -> None:
        space = _SPACE.match(self._text, self._at)
        assert space
        if not self._text.startswith(mark, space.end()):
            raise self._expected(repr(mark))
        self._at = space.end() + len(mark)

    def _expected(self, what: str) -> ValueError:
        return ValueError(f"expected {what} at character {self._at + 1} of {self._text[:80]!r}")

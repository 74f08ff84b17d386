"""Rows from values that have types of their own: those of JSON, SQLite and Python."""

from __future__ import annotations

import numbers
import sys
from collections.abc import Mapping, Sequence

from pydl.datalog.core import Column, Constructor, Row, Value
from pydl.datalog.values.floats import canonical
from pydl.datalog.values.records import Record
from pydl.facts.store.repair import parsed
from pydl.facts.store.table import bad_value


def as_row(given: object, columns: Sequence[Column], forms: Sequence[Constructor] = ()) -> Row:
    """A list goes by position and a mapping by name. A `ValueError` says what does not fit."""
    if isinstance(given, Mapping):
        if lacking := [column.name for column in columns if column.name not in given]:
            raise ValueError(f"no value for {lacking[0]} among {', '.join(map(str, given))}")
        given = [given[column.name] for column in columns]
    if not isinstance(given, list | tuple):
        raise ValueError(f"expected a row of {len(columns)}, not {given!r:.80}")
    if len(given) < len(columns) or (forms and len(given) > len(columns)):
        raise ValueError(f"wrong column count: {len(columns)} are needed, this has {len(given)}")
    pairs = zip(given, columns, strict=False)
    return tuple(_as_value(value, column, forms or column.constructors) for value, column in pairs)


def record_fields(column: Column, forms: Sequence[Constructor]) -> tuple[Column, ...] | None:
    """None for an algebraic data type."""
    return next((f.fields for f in forms if f[:2] == (_type_of(column), "[]")), None)


def _type_of(column: Column) -> str:
    return column.constructors[0].type if column.constructors else column.type


def _as_value(given: object, column: Column, forms: Sequence[Constructor]) -> Value:
    if isinstance(given, str):
        return sys.intern(str(given)) if column.base == "symbol" else _parsed(given, column, forms)
    if column.base == "record":
        if isinstance(given, Record):
            return _parsed(given.text(_quoted), column, forms)
        if (fields := record_fields(column, forms)) is not None:
            return Record("nil") if given is None else Record("[]", *as_row(given, fields, forms))
    elif column.base != "symbol" and type(given) is not bool and isinstance(given, numbers.Real):
        if column.base == "float":
            return canonical(float(given))
        if isinstance(given, numbers.Integral):
            return _parsed(str(int(given)), column, forms)
        # Past this, a float may be a neighbour of the number that was meant.
        if float(given).is_integer() and abs(float(given)) < 2**53:
            return _parsed(str(int(float(given))), column, forms)
    kind = {"symbol": "string", "float": "number", "record": column.type}.get(column.base)
    raise ValueError(f"{column.name} must be a {kind or 'whole number'}, not {given!r:.80}")


def _parsed(text: str, column: Column, forms: Sequence[Constructor]) -> Value:
    own_first = sorted(forms, key=lambda form: form.type != _type_of(column))
    try:
        return parsed(text, column._replace(constructors=tuple(own_first)))
    except ValueError as error:
        raise ValueError(bad_value(text, column, error)) from None


def _quoted(symbol: str) -> str:
    return '"' + symbol.replace("\\", "\\\\").replace('"', '\\"') + '"'

"""Relations as JSON: a list of rows, each a list or an object. A record is written like a row."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Sequence

from pydl.datalog.core import Column, Constructor, Row, Value
from pydl.datalog.values.records import Record
from pydl.datalog.values.text import print_value


def format_json(rows: Iterable[Row], columns: Sequence[Column], objects: bool) -> str:
    lines = (json.dumps(as_json(row, columns, objects) or None, ensure_ascii=False) for row in rows)
    return "[" + ",\n".join(lines) + "]\n"


def as_json(
    row: Row, columns: Sequence[Column], objects: bool = False, forms: Sequence[Constructor] = ()
) -> object:
    values = [
        _json_value(value, column, objects, forms or column.constructors)
        for value, column in zip(row, columns, strict=True)
    ]
    return {c.name: value for c, value in zip(columns, values, strict=True)} if objects else values


def _json_value(
    value: Value, column: Column, objects: bool, forms: Sequence[Constructor]
) -> object:
    """JSON has no infinity and no branches, so those are written as their text."""
    if isinstance(value, Record):
        if value.name == "[]":
            return as_json(value.fields, record_fields(column, forms), objects, forms)
        return None if value.name == "nil" else print_value(value, exact=True)
    if isinstance(value, float) and not math.isfinite(value):
        return print_value(value)
    return value


def record_fields(column: Column, forms: Sequence[Constructor]) -> tuple[Column, ...]:
    name = column.constructors[0].type if column.constructors else column.type
    return next((form.fields for form in forms if form[:2] == (name, "[]")), ())

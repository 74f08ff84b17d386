"""Relations as JSON: a list of rows, each a list or an object. A record is written like a row."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from pydl.datalog.core import Column, Constructor, Declaration, Row, Value
from pydl.datalog.values.records import Record
from pydl.datalog.values.text import print_value
from pydl.facts.store.contents import as_text, read_contents
from pydl.facts.store.objects import as_row, record_fields
from pydl.facts.store.table import Reading, Table, extra_columns
from pydl.support.errors import PydlError


def read_json(path: Path, declaration: Declaration, how: Reading) -> Table:
    text, columns = as_text(read_contents(path), path, how.exact, how.notes), declaration.columns
    try:
        given = json.loads(text, object_pairs_hook=_without_repeats, strict=False)
    except json.JSONDecodeError as error:
        raise PydlError(f"not valid JSON: {error.msg}", path, error.lineno, error.colno) from None
    except (ValueError, RecursionError) as error:
        raise PydlError(f"not valid JSON: {error}", path) from None
    if not isinstance(given, list):
        raise PydlError("expected a list of rows", path, hint='write [["a", 1], ["b", 2]]')
    rows = []
    for number, row in enumerate(given, 1):
        try:
            rows.append(as_row(() if row is None and not columns else row, columns))
        except (ValueError, OverflowError, RecursionError) as error:
            raise PydlError(f"row {number}: {error}", path) from None
    if longer := sum(len(row or ()) > len(columns) for row in given):
        how.notes.append(extra_columns(path, declaration, longer))
    return Table(rows, path).distinct()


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
        if (fields := record_fields(column, forms)) is None:
            return print_value(value, exact=True)
        return None if value.name == "nil" else as_json(value.fields, fields, objects, forms)
    if isinstance(value, float) and not math.isfinite(value):
        return print_value(value)
    return value


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    found: dict[str, object] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"an object has the key {key} twice")
        found[key] = value
    return found

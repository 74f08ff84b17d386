"""Relations as the text that Soufflé reads and writes."""

from __future__ import annotations

from collections.abc import Iterator

from pydl.datalog.core import Declaration, FileFormat, Relation, Value
from pydl.datalog.values.records import Record
from pydl.datalog.values.text import print_value, quote

_ROWS_IN_A_CHUNK = 1 << 14


def format_rows(
    relation: Relation, form: FileFormat | None = None, declaration: Declaration | None = None
) -> Iterator[str]:
    """The rows in sorted order and a line each, in chunks. A header needs the declaration."""
    form = form or FileFormat()
    if form.headers and declaration is not None:
        yield form.delimiter.join(column.name for column in declaration.columns) + "\n"
    has_floats = any(isinstance(value, float) for value in next(iter(relation), ()))
    is_plain = form.delimiter == "\t" and not form.rfc4180 and not has_floats
    if is_plain and (own := getattr(relation, "format_rows", None)) is not None:
        yield from own()
        return
    rows = sorted(relation)
    if not rows:
        return
    if form.rfc4180:
        rows = [tuple(map(_quoted, row)) for row in rows]
    if has_floats:
        rows = [tuple(map(print_value, row)) for row in rows]
    line = (form.delimiter.replace("%", "%%").join(["%s"] * len(rows[0])) or "()") + "\n"
    for start in range(0, len(rows), _ROWS_IN_A_CHUNK):
        yield "".join([line % row for row in rows[start : start + _ROWS_IN_A_CHUNK]])


def _quoted(value: Value) -> Value:
    if isinstance(value, Record):
        value = value.text(quote)
    return '"' + value.replace('"', '""') + '"' if isinstance(value, str) else value

"""One fact file, as people save it, turned into clean rows."""

from __future__ import annotations

import csv
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from pydl.datalog.core import INTEGER_BASES, Column, Declaration, FileFormat, Row, Value
from pydl.support.errors import PydlError
from pydl.support.files import read_text
from pydl.support.limits import MAX_FACT_FILE_BYTES

_RANGES = {"number": range(-(1 << 63), 1 << 63), "unsigned": range(1 << 64)}
_INTEGER = re.compile(r"[+-]?(0[xX][0-9a-fA-F]{1,32}|0[bB][01]{1,64}|(?P<decimal>[0-9]{1,64}))")
_PLAIN_BYTES = bytes(range(33, 256)).replace(b'"', b"")
# A comma in parentheses belongs to a term such as add(a,b).
_COMMA = re.compile(r",(?![^(),]*(?:,[^(),]*){0,8}\))")


class Table(NamedTuple):
    """A relation's rows, and where they were read. Derived rows have no lines."""

    rows: list[Row]
    path: Path
    lines: Sequence[int] = ()

    def error(self, row: Row | None, message: str, hint: str | None = None) -> PydlError:
        line = self.lines[self.rows.index(row)] if row is not None and self.lines else None
        return PydlError(message, self.path, line, hint=hint)


def read_table(
    path: Path,
    declaration: Declaration,
    form: FileFormat,
    *,
    names_only: bool,
    is_header: Callable[[Sequence[str]], bool],
) -> Table:
    """Read the rows, without repeats.

    `names_only` says that each value is a name, which is checked later: none is empty or quoted.
    `is_header` decides on a first row that spells the names of the columns.
    """
    text = read_text(path, MAX_FACT_FILE_BYTES)
    columns = declaration.columns
    table = _tidy_table(text, path, len(columns)) if form[1:] == FileFormat()[1:] else None
    if table is None:
        numbered = list(_Splitter(path, declaration, form, names_only).rows(text))
        table = Table([row for _, row in numbered], path, [line for line, _ in numbered])
    if table.rows and not form.headers and _spells(table.rows[0], columns):
        numeric = any(column.base != "symbol" for column in columns)
        if numeric or is_header([str(value) for value in table.rows[0]]):
            table = Table(table.rows[1:], path, table.lines[1:])
    if any(column.base in INTEGER_BASES for column in columns):
        table = table._replace(rows=[_typed(table, row, columns) for row in table.rows])
    if len(set(table.rows)) < len(table.rows):
        first_lines = dict(zip(reversed(table.rows), reversed(table.lines), strict=True))
        rows = list(dict.fromkeys(table.rows))
        table = Table(rows, path, [first_lines[row] for row in rows])
    return table


def _tidy_table(text: str, path: Path, arity: int) -> Table | None:
    """The fast way, for a file that needs no cleaning."""
    if arity == 0 or not text.endswith("\n"):
        return None
    fields = text.split()
    # Of a tidy file, one tab or line feed behind each field remains.
    frame = text.encode().translate(None, _PLAIN_BYTES)
    if frame != (b"\t" * (arity - 1) + b"\n") * (len(fields) // arity):
        return None
    if len(frame) != len(fields) or len(text) != sum(map(len, fields)) + len(frame):
        return None
    # One object for each name makes every later hash and comparison cheap.
    rows: list[Row] = list(zip(*[map(sys.intern, fields)] * arity, strict=True))
    return Table(rows, path, range(1, len(rows) + 1))


class _Splitter(NamedTuple):
    path: Path
    declaration: Declaration
    form: FileFormat
    names_only: bool

    def rows(self, text: str) -> Iterator[tuple[int, Row]]:
        # Free text may hold commas and spaces, so there they separate only in a file without tabs.
        may_guess = self.form.delimiter == "\t" and (self.names_only or "\t" not in text)
        skip_header = self.form.headers
        for line, fields in self.records(text):
            if not "".join(fields).strip(",; " if self.names_only else " "):
                continue
            if skip_header:
                skip_header = False
                continue
            yield line, self.row(line, fields, may_guess)

    def records(self, text: str) -> Iterator[tuple[int, list[str]]]:
        delimiter = self.form.delimiter
        if not self.form.rfc4180:
            for number, line in enumerate(text.split("\n"), 1):
                yield number, _stripped(_split_outside_brackets(line, delimiter))
            return
        if len(delimiter) != 1 or delimiter in '"\n':
            raise PydlError("with rfc4180 the delimiter must be one plain character", self.path)
        reader = csv.reader(re.findall(r"[^\n]*\n?", text), delimiter=delimiter, strict=True)
        try:
            for fields in reader:
                yield reader.line_num, fields
        except csv.Error as error:
            raise PydlError(f"not valid CSV: {error}", self.path, reader.line_num) from None

    def row(self, line: int, fields: list[str], may_guess: bool) -> Row:
        columns = self.declaration.columns
        if not columns and fields == ["()"]:
            return ()
        if self.form.columns and max(self.form.columns) < len(fields):
            return tuple(fields[index] for index in self.form.columns)
        filled = [field for field in fields if field]
        if self.names_only or len(filled) == len(columns):
            fields = filled
        if may_guess and len(filled) == 1 and (len(columns) > 1 or self.names_only):
            fields = next((f for f in _readings(filled[0]) if len(f) == len(columns)), fields)
        if self.names_only:
            fields = [_unquoted(field) for field in fields]
        if len(fields) != len(columns) or self.form.columns:
            wanted = max(self.form.columns) + 1 if self.form.columns else len(columns)
            signature = f"{self.declaration.name}({', '.join(c.name for c in columns)})"
            message = f"wrong column count: {signature} needs {wanted}, this row has {len(fields)}"
            hint = "put one tab between columns" if columns else "write () for true"
            raise PydlError(message, self.path, line, hint=hint)
        return tuple(fields)


def _readings(line: str) -> Iterator[list[str]]:
    """The ways to split a line that has no tab, the likeliest first."""
    for delimiter in ",;":
        if delimiter not in line:
            continue
        if '"' in line and len(line) < csv.field_size_limit():
            fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        else:
            fields = _COMMA.split(line) if delimiter == "," else line.split(delimiter)
        yield [field for field in _stripped(fields) if field]
    yield line.split()


def _split_outside_brackets(line: str, delimiter: str) -> list[str]:
    """As in Soufflé, the commas of a record do not end its field."""
    if "," not in delimiter or "[" not in line:
        return line.split(delimiter)
    fields: list[str] = []
    for part in line.split(delimiter):
        if fields and fields[-1].count("[") > fields[-1].count("]"):
            fields[-1] += delimiter + part
        else:
            fields.append(part)
    return fields


def _stripped(fields: list[str]) -> list[str]:
    return [field.strip() for field in fields]


def _unquoted(field: str) -> str:
    return field[1:-1] if len(field) > 2 and field[0] == field[-1] == '"' else field


def _spells(row: Row, columns: Sequence[Column]) -> bool:
    return bool(columns) and all(
        str(value).casefold() in (column.name.casefold(), column.type.casefold())
        for value, column in zip(row, columns, strict=True)
    )


def _typed(table: Table, row: Row, columns: Sequence[Column]) -> Row:
    values: list[Value] = []
    for value, column in zip(row, columns, strict=True):
        if column.base in INTEGER_BASES:
            match = _INTEGER.fullmatch(str(value).strip())
            if match is None:
                raise table.error(row, f"{column.name} must be a whole number, not {value!r}")
            value = int(match[0], 10 if match["decimal"] else 0)
            if value not in _RANGES[column.base]:
                raise table.error(row, f"{value} does not fit a 64-bit {column.base} column")
        values.append(value)
    return tuple(values)

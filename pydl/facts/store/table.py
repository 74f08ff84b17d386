"""One file of separated values, turned into typed rows."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from pydl.datalog.core import INTEGER_BASES, Column, Declaration, FileFormat, Row, Value
from pydl.facts.store.contents import as_text, is_tidy, read_contents
from pydl.facts.store.fields import Line, split_lines
from pydl.facts.store.repair import Repair, Trim, parsed, wrong_count
from pydl.support.errors import PydlError

HEADER_HINT = "if this row is a header, remove it"


class Table(NamedTuple):
    """A relation's rows, and where they were read. Derived rows have no lines."""

    rows: list[Row]
    path: Path
    lines: Sequence[int] = ()

    def error(self, row: Row | None, message: str, hint: str | None = None) -> PydlError:
        line = self.lines[self.rows.index(row)] if row is not None and self.lines else None
        return PydlError(message, self.path, line, hint=hint)

    def distinct(self) -> Table:
        if len(set(self.rows)) == len(self.rows):
            return self
        first_lines = dict(zip(reversed(self.rows), reversed(self.lines), strict=False))
        rows = list(dict.fromkeys(self.rows))
        return Table(rows, self.path, [first_lines[row] for row in rows] if self.lines else ())


class Reading(NamedTuple):
    """How to read a file, and where to record what was changed on the way."""

    exact: bool  # every byte counts, as for Soufflé
    names_only: bool  # each value is a name, which is checked later
    is_header: Callable[[Row], bool]  # decides on a first row that spells the columns' names
    notes: list[str]
    trims: dict[str, Trim]


def read_table(path: Path, declaration: Declaration, form: FileFormat, how: Reading) -> Table:
    """Read the rows, without repeats."""
    data, columns = read_contents(path), declaration.columns
    has_quotes = how.names_only and (b'"' in data or data.endswith((b",\n", b";\n")))
    if is_plain_format(form) and not has_quotes and is_tidy(data, len(columns)):
        fields = data[:-1].decode().replace("\n", "\t").split("\t")
        # One object for each name makes every later hash and comparison cheap.
        rows: list[Row] = list(zip(*[map(sys.intern, fields)] * len(columns), strict=True))
        table = Table(rows, path, range(1, len(rows) + 1))
    else:
        text = as_text(data, path, how.exact, how.notes)
        lines = split_lines(text, form, path)
        if form.headers and not form.columns:
            _check_order(text.partition("\n")[0].split(form.delimiter), columns, path, how.notes)
        if not how.exact:
            lines = Repair(path, columns, form, how.names_only, how.notes, how.trims).lines(lines)
        table = _select(path, lines, declaration, form, how)
    # Under `headers`, only a blank first line leaves the header to be found here.
    may_have_header = not how.exact and (not form.headers or data[:1] in b"\r\n")
    if may_have_header and table.rows and spells(table.rows[0], columns):
        is_typed = any(column.base != "symbol" for column in columns)
        if is_typed or how.is_header(table.rows[0]):
            if not how.names_only:
                how.notes.append(f"{path}: the first row is taken as a header")
            table = Table(table.rows[1:], path, table.lines[1:])
    elif may_have_header and table.rows and any(len(str(value)) > 1 for value in table.rows[0]):
        _check_order(table.rows[0], columns, path, how.notes)
    return _typed(table, columns).distinct()


def is_plain_format(form: FileFormat) -> bool:
    return form._replace(filename=None, compress=False) == FileFormat()


def spells(row: Sequence[Value], columns: Sequence[Column]) -> bool:
    """Whether the row could be a header."""
    return bool(columns) and all(
        _letters(str(value)) in (_letters(column.name), _letters(column.type))
        for value, column in zip(row, columns, strict=True)
    )


def _check_order(
    header: Sequence[Value], columns: Sequence[Column], path: Path, notes: list[str]
) -> None:
    names, given = [_letters(c.name) for c in columns], [_letters(str(each)) for each in header]
    if set(names) <= set(given) and given[: len(names)] != names:
        order = ":".join(str(given.index(name)) for name in names)
        notes.append(
            f"{path}:1: names the columns in another order, but they are read by position;"
            f' to go by these names, write headers=true, columns="{order}" in the .input directive'
        )


def _letters(name: str) -> str:
    return re.sub(r'[\s_"]', "", name).casefold()


def _select(
    path: Path, lines: list[Line], declaration: Declaration, form: FileFormat, how: Reading
) -> Table:
    """The declared columns of each line."""
    name, columns, *_ = declaration
    wanted = max(form.columns) + 1 if form.columns else len(columns)
    rows: list[Row] = []
    longer: list[Line] = []
    for line in lines:
        fields = line.fields
        if len(fields) < wanted or not (columns or how.exact or fields == ["()"]):
            between = "one tab" if form.delimiter == "\t" else repr(form.delimiter)
            hint = f"put {between} between columns" if columns else "write () for true"
            raise PydlError(wrong_count(name, columns, wanted, line), path, line.number, hint=hint)
        if form.columns:
            fields = [fields[index] for index in form.columns]
        elif len(fields) > wanted > 0 and any(fields[wanted:]):
            longer.append(line)
        rows.append(tuple(map(sys.intern, fields[: len(columns)])))
    if longer:
        how.notes.append(extra_columns(f"{path}:{longer[0].number}", declaration, len(longer)))
    return Table(rows, path, [line.number for line in lines])


def extra_columns(place: object, declaration: Declaration, count: int) -> str:
    arity = len(declaration.columns)
    return (
        f"{place}: {declaration.name} has {arity} column{'s' * (arity != 1)},"
        f" so the further ones are left out, in {count:,} row{'s' * (count != 1)}"
    )


def _typed(table: Table, columns: Sequence[Column]) -> Table:
    if not table.rows or all(column.base == "symbol" for column in columns):
        return table
    by_column: list[Sequence[Value]] = list(zip(*table.rows, strict=True))
    for index, column in enumerate(columns):
        if column.base == "symbol":
            continue
        values: dict[Value, Value] = dict.fromkeys(by_column[index], "")
        for text in values:
            try:
                values[text] = parsed(str(text), column)
            except ValueError as error:
                row = table.rows[by_column[index].index(text)]
                hint = HEADER_HINT if row is table.rows[0] and str(text)[:1].isalpha() else None
                raise table.error(row, bad_value(str(text), column, error), hint) from None
        by_column[index] = list(map(values.__getitem__, by_column[index]))
    return table._replace(rows=list(zip(*by_column, strict=True)))


def bad_value(text: str, column: Column, error: ValueError) -> str:
    if column.base not in INTEGER_BASES:
        return f"in the column {column.name}: {error}"
    if re.fullmatch(r"\s*[-+]?[0-9]+\s*", text):
        return f"{text} does not fit a 64-bit {column.base} column"
    return f"{column.name} must be a whole number, not {text!r}"

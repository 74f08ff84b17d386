"""The files through which rows go to Soufflé and come back.

Symbols are quoted, also within records, so they may hold tabs, line ends, commas and brackets.
"""

from __future__ import annotations

import csv
import re
import sys
from collections.abc import Callable
from pathlib import Path

from pydl.datalog.core import INTEGER_BASES, Column, Declaration, Relation, Row, Value
from pydl.datalog.values.records import Record
from pydl.datalog.values.text import parse_value, print_value, quote
from pydl.support.errors import PydlError

# Soufflé writes a backslash before each quote of a symbol, but none before a backslash.
_SYMBOL_IN_RECORD = re.compile(r'"((?:\\"|[^"])*)"(?=[],)])')


def directive(kind: str, declaration: Declaration, file: str) -> str:
    quoting = ", rfc4180=true" if _is_quoted(declaration) else ""
    return f'.{kind} {declaration.name}(filename="{file}", delimiter="\\t"{quoting})\n'


def write_rows(path: Path, declaration: Declaration, rows: Relation) -> None:
    with path.open("w", encoding="utf-8", errors="surrogateescape", newline="\n") as file:
        if _is_quoted(declaration):
            out = csv.writer(
                file, delimiter="\t", lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC
            )
            if any(column.base == "record" for column in declaration.columns):
                rows = [
                    tuple(v.text(quote) if isinstance(v, Record) else v for v in r) for r in rows
                ]
            out.writerows(rows)
        else:
            file.writelines("\t".join(map(print_value, row)) + "\n" for row in rows)


def read_rows(path: Path, declaration: Declaration) -> Relation:
    convert = [_reader(declaration, column) for column in declaration.columns]
    csv.field_size_limit(max(csv.field_size_limit(), min(path.stat().st_size, 1 << 30)))
    rows: dict[Row, None] = {}
    with path.open(encoding="utf-8", errors="surrogateescape", newline="\n") as file:
        for fields in csv.reader(file, delimiter="\t"):
            rows[tuple([read(field) for read, field in zip(convert, fields, strict=False)])] = None
    return rows.keys()


def _reader(declaration: Declaration, column: Column) -> Callable[[str], Value]:
    if column.base == "symbol" or column.base in INTEGER_BASES:
        return _symbol if column.base == "symbol" else int

    def read(text: str) -> Value:
        try:
            return parse_value(_SYMBOL_IN_RECORD.sub(lambda s: quote(_symbol(s[1])), text), column)
        except ValueError as error:
            raise PydlError(
                f"cannot read back what Soufflé derived for {declaration.name}: {error}",
                *declaration.location,
                hint="Soufflé writes a backslash in a record ambiguously; use the default engine",
            ) from None

    return read


def _symbol(text: str) -> str:
    return sys.intern(text.replace('\\"', '"'))


def _is_quoted(declaration: Declaration) -> bool:
    return any(column.base in ("symbol", "record") for column in declaration.columns)

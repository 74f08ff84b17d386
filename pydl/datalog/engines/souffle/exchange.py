"""The files through which rows go to Soufflé and come back.

Symbols are quoted, so they may hold tabs and line ends. Quoting would also change the text of a
record, so a relation with records goes unquoted. Soufflé reads quotes
within a record, but does not write them.
"""

from __future__ import annotations

import csv
import sys
from collections.abc import Callable
from pathlib import Path

from pydl.datalog.core import INTEGER_BASES, Column, Declaration, Relation, Row, Value
from pydl.datalog.values.text import parse_value, print_value
from pydl.support.errors import PydlError


def directive(kind: str, declaration: Declaration, file: str) -> str:
    quoting = ", rfc4180=true" if _is_quoted(declaration) else ""
    return f'.{kind} {declaration.name}(filename="{file}", delimiter="\\t"{quoting})\n'


def write_rows(path: Path, declaration: Declaration, rows: Relation) -> None:
    with path.open("w", encoding="utf-8", errors="surrogateescape", newline="\n") as file:
        if _is_quoted(declaration):
            out = csv.writer(
                file, delimiter="\t", lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC
            )
            out.writerows(rows)
        else:
            file.writelines(
                "\t".join([print_value(v, exact=True) for v in row]) + "\n" for row in rows
            )


def read_rows(path: Path, declaration: Declaration) -> Relation:
    convert = [_reader(declaration, column) for column in declaration.columns]
    csv.field_size_limit(max(csv.field_size_limit(), min(path.stat().st_size, 1 << 30)))
    rows: dict[Row, None] = {}
    with path.open(encoding="utf-8", errors="surrogateescape", newline="\n") as file:
        # Soufflé puts a stray backslash before each doubled quote.
        quoted = csv.reader((line.replace('\\""', '""') for line in file), delimiter="\t")
        plain = (line.removesuffix("\n").split("\t", len(convert) - 1) for line in file)
        for fields in quoted if _is_quoted(declaration) else plain:
            rows[tuple([read(field) for read, field in zip(convert, fields, strict=False)])] = None
    return rows.keys()


def _reader(declaration: Declaration, column: Column) -> Callable[[str], Value]:
    if column.base == "symbol" or column.base in INTEGER_BASES:
        return sys.intern if column.base == "symbol" else int

    def read(text: str) -> Value:
        try:
            return parse_value(text, column)
        except ValueError as error:
            raise PydlError(
                f"cannot read back what Soufflé derived for {declaration.name}: {error}",
                *declaration.location,
                hint="Soufflé does not quote the symbols in a record; use the default engine",
            ) from None

    return read


def _is_quoted(declaration: Declaration) -> bool:
    bases = [column.base for column in declaration.columns]
    return "symbol" in bases and "record" not in bases

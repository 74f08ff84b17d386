"""Relations in an SQLite database. Any table or view is read; Soufflé's layout is written."""

from __future__ import annotations

import math
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from pydl.datalog.core import Column, Declaration, Relation, Value
from pydl.datalog.values.functions import signed, unsigned
from pydl.datalog.values.records import Record
from pydl.datalog.values.text import print_value
from pydl.facts.store.objects import as_row
from pydl.facts.store.table import Reading, Table, extra_columns
from pydl.support.errors import PydlError
from pydl.support.files import read_bytes, write_atomic
from pydl.support.guard import note_read

_SYMBOLS = "__SymbolTable"


def read_sqlite(path: Path, declaration: Declaration, how: Reading) -> Table:
    name, columns, *_ = declaration
    if not path.is_file():
        read_bytes(path)  # says why not
    note_read(path)
    with _opened(path) as database:
        database.text_factory = lambda data: data.decode(errors="surrogateescape")
        given = database.execute(f"SELECT * FROM {_quoted(name)}").fetchall()
    rows = []
    for number, row in enumerate(given, 1):
        try:
            rows.append(as_row(list(map(_loaded, row, columns)), columns))
        except ValueError as error:
            raise PydlError(f"row {number} of {name}: {error}", path) from None
    if given and len(given[0]) > len(columns) > 0:
        how.notes.append(extra_columns(path, declaration, len(given)))
    if any(None in row[: len(columns)] for row in given):
        how.notes.append(f"{path}: NULL in {name} is read as the empty symbol")
    return Table(rows, path).distinct()


def write_sqlite(path: Path, relations: Iterable[tuple[Declaration, Relation]]) -> None:
    """The other tables of a database that is there already stay."""
    with closing(sqlite3.connect(":memory:")) as database:
        if path.is_file():
            with _opened(path) as earlier:
                earlier.backup(database)
        try:
            for declaration, relation in relations:
                _store(database, declaration, relation)
            database.commit()
        except (sqlite3.Error, UnicodeError) as error:
            raise PydlError(f"cannot write it: {error}", path) from None
        write_atomic(path, database.serialize())


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            yield database
    except sqlite3.Error as error:
        raise PydlError(f"cannot read it: {error}", path) from None


def _loaded(value: object, column: Column) -> object:
    if column.base == "symbol":
        if isinstance(value, bytes):
            return value.decode(errors="surrogateescape")
        return "" if value is None else str(value)
    return unsigned(value) if column.base == "unsigned" and isinstance(value, int) else value


def _store(database: sqlite3.Connection, declaration: Declaration, relation: Relation) -> None:
    """A table of numbers, one of the symbols that they stand for, and a view that joins them."""
    name, columns, *_ = declaration
    table, view, run = _quoted(f"_{name}"), _quoted(name), database.execute
    run(f"CREATE TABLE IF NOT EXISTS {_SYMBOLS} (id INTEGER PRIMARY KEY, symbol TEXT UNIQUE)")
    run(f"DROP VIEW IF EXISTS {view}")
    run(f"DROP TABLE IF EXISTS {table}")
    rows = sorted(relation) if columns else [(1,)] * len(relation)  # SQLite needs a column
    fields, shown = [], []
    for index, column in enumerate(columns or [Column("holds", "number", "number")]):
        fields.append(f'"{index}" {"INTEGER" if column.base != "float" else ""}')
        lookup = f'(SELECT symbol FROM {_SYMBOLS} WHERE id = "{index}")'
        value = lookup if column.base == "symbol" else f'"{index}"'
        shown.append(f"{value} AS {_quoted(column.name)}")
    run(f"CREATE TABLE {table} ({', '.join(fields)})")
    run(f"CREATE VIEW {view} AS SELECT {', '.join(shown)} FROM {table}")
    symbolic = [column.base == "symbol" for column in columns] or [False]
    symbols = {v: None for row in rows for v, is_one in zip(row, symbolic, strict=True) if is_one}
    database.executemany(f"INSERT OR IGNORE INTO {_SYMBOLS} VALUES (NULL, ?)", zip(symbols))
    ids = dict(run(f"SELECT symbol, id FROM {_SYMBOLS}"))
    database.executemany(
        f"INSERT INTO {table} VALUES ({', '.join('?' * len(fields))})",
        (
            [ids[v] if is_one else _stored(v) for v, is_one in zip(row, symbolic, strict=True)]
            for row in rows
        ),
    )


def _stored(value: Value) -> object:
    if isinstance(value, Record) or (isinstance(value, float) and math.isnan(value)):
        return print_value(value, exact=True)
    return signed(value) if isinstance(value, int) else value


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'

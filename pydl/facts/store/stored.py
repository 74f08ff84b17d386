"""The schema's relations in one directory: those on disk, and those derived from them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from pydl.datalog.core import FileFormat, Row, Value
from pydl.facts.schema import core_schema
from pydl.facts.store.folder import Folder
from pydl.facts.store.table import HEADER_HINT, Table
from pydl.support.errors import PydlError, suggest


class Stored(Mapping[str, list[Row]]):
    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.assumed_empty: set[str] = set()
        self._tables: dict[str, Table | None] = {}

    def __getitem__(self, name: str) -> list[Row]:
        return self.require(name).rows

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self.table(name) is not None

    def __iter__(self) -> Iterator[str]:
        return (name for name in core_schema() if name in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def table(self, name: str) -> Table | None:
        if name not in self._tables:
            declaration = core_schema()[name]
            self._tables[name] = self.folder.read(declaration, FileFormat(), names_only=True)
        return self._tables[name]

    def require(self, name: str) -> Table:
        table = self.table(name)
        if table is None:
            raise self.folder.missing(name)
        return table

    def rows(self, name: str) -> list[Row]:
        table = self.table(name)
        return [] if table is None else table.rows

    def derive(self, name: str, rows: Iterable[Row]) -> None:
        self._tables[name] = Table(list(rows), self.folder.file(name))

    def assume_empty(self, name: str) -> None:
        if self.folder.lookalike(name):
            raise self.folder.missing(name)
        self.assumed_empty.add(name)
        self.derive(name, ())

    def error(self, name: str, row: Row | None, message: str, hint: str | None = None) -> PydlError:
        return self.require(name).error(row, message, hint)

    def check_members(self, kind: str, members: set[Value], home: str) -> None:
        """Every column of the type `kind` must hold members, which the relation `home` lists."""
        for name, declaration in core_schema().items():
            for index, column in enumerate(declaration.columns):
                if column.type == kind and (table := self.table(name)):
                    check_column(table, index, kind, members, home)


def check_column(table: Table, index: int, kind: str, members: set[Value], home: str) -> None:
    if members.issuperset([row[index] for row in table.rows]):
        return
    row = next(row for row in table.rows if row[index] not in members)
    hint = suggest(str(row[index]), sorted(map(str, members))[:5000])
    if row is table.rows[0] and not members.intersection(row):
        hint = f"{hint} {HEADER_HINT.capitalize()}" if hint else HEADER_HINT
    raise table.error(row, f"dangling {kind.lower()} {row[index]}: {home} does not have it", hint)

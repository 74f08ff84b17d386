"""Facts that stay in their file until somebody looks, so that an engine can read it by itself."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from pathlib import Path

from pydl.datalog.core import Relation, Relations, Row


class RowsInFile(Collection[Row]):
    """Symbols and integers, each followed by the delimiter or a line feed, with nothing to clean.

    Numbers are not checked yet. For one that is not plain, `read` has the value or the error.
    """

    def __init__(self, path: Path, delimiter: str, read: Callable[[], Relation]) -> None:
        self.path, self.delimiter, self._read = path, delimiter, read

    @cached_property
    def rows(self) -> Relation:
        return self._read()

    @property
    def is_read(self) -> bool:
        return "rows" in self.__dict__

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __contains__(self, row: object) -> bool:
        return row in self.rows

    def __reduce__(self) -> tuple[object, ...]:
        return list, (list(self.rows),)


def read_all(facts: Relations) -> Relations:
    return {name: r.rows if isinstance(r, RowsInFile) else r for name, r in facts.items()}

"""Facts that stay in their file until somebody looks, so that an engine can read it by itself."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from pathlib import Path

from pydl.datalog.core import Relation, Relations, Row


class RowsInFile(Collection[Row]):
    """Fields, each followed by the delimiter or a line feed.

    That holds of the file's start, and `is_plain` says if all of it has nothing to clean. Numbers
    and records are not checked. Whatever the file holds, `read` has its rows or the error.
    """

    def __init__(
        self, path: Path, delimiter: str, is_plain: Callable[[], bool], read: Callable[[], Relation]
    ) -> None:
        self.path, self.delimiter, self.is_plain, self._read = path, delimiter, is_plain, read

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

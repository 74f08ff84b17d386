"""Derived relations. A large one stays in the runtime's process, which can write it by itself."""

from __future__ import annotations

import os
import weakref
from array import array
from collections.abc import Collection, Iterable, Iterator, Sequence, Set
from contextlib import contextmanager
from typing import Any

from pydl.datalog.core import Base, Row
from pydl.datalog.engines.native.exchange import Exchange
from pydl.datalog.engines.native.session import Session
from pydl.support.errors import PydlError

_MOST_WAITING = 16  # processes that only hold results
_waiting: list[list[weakref.ref[NativeRelation]]] = []


class NativeRelation(Set[Row]):
    def __init__(
        self, session: Session, exchange: Exchange, store: int, bases: Sequence[Base], size: int
    ) -> None:
        self._source: tuple[Session, Exchange] | None = session, exchange
        self._store, self._bases, self._size = store, bases, size
        self._rows: dict[Row, None] | None = None

    @classmethod
    def _from_iterable(cls, rows: Iterable[Any]) -> set[Any]:
        return set(rows)

    def __repr__(self) -> str:
        return f"<relation of {self._size} rows>"

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows())

    def __contains__(self, row: object) -> bool:
        return isinstance(row, tuple) and row in self.rows()

    def __reduce__(self) -> tuple[object, ...]:
        return frozenset, (list(self),)

    def rows(self) -> Collection[Row]:
        """In ascending order, so that the number of threads does not show."""
        if self._rows is None:
            self._rows = dict.fromkeys(self._fetch())
        return self._rows.keys()

    def detach(self) -> None:
        self.rows()
        self._source = None

    def _fetch(self) -> Iterable[Row]:
        if not self._size or not self._bases:
            return [()] * self._size
        with self._talking() as (session, exchange):
            session.send("GET_ROWS", self._store)
            raw, width = array("Q", session.reply()), len(self._bases)
            columns = [exchange.values(raw[i::width], base) for i, base in enumerate(self._bases)]
        return zip(*columns, strict=True)

    def append_to(self, path: str, delimiter: str) -> bool:
        """Add the rows to a file, sorted and a line each. Not if a value holds a separator."""
        if self._source is None or not self._bases or delimiter not in list("\t ,;|"):
            return False
        with self._talking() as (session, _):
            session.send("WRITE_ROWS", self._store, ord(delimiter))
            session.send_bytes(os.fsencode(os.path.abspath(path)))
            (error,) = array("q", session.reply())
        if error > 0:
            raise OSError(error, os.strerror(error))
        return not error

    @contextmanager
    def _talking(self) -> Iterator[tuple[Session, Exchange]]:
        assert self._source is not None
        session = self._source[0]
        if session.owner != os.getpid() or not session.close.alive:
            hint = "turn it into a set before a fork; after an interruption, run the rules again"
            raise PydlError("the process that holds this result is out of reach", hint=hint)
        with session.lock:
            try:
                yield self._source
            except BaseException:
                session.close()  # an answer may be half read
                raise


def keep(relations: Iterable[NativeRelation]) -> None:
    """Let their process wait. If too many do, the oldest hands its rows over and ends."""
    _waiting[:] = [group for group in _waiting if any(each() is not None for each in group)]
    _waiting.append([weakref.ref(relation) for relation in relations])
    if len(_waiting) > _MOST_WAITING:
        for each in _waiting.pop(0):
            if (relation := each()) is not None:
                relation.detach()

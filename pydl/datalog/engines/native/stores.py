"""The runtime's stores and indexes, by the views that they hold."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Sequence
from operator import itemgetter

from pydl.datalog.core import Base, Relation
from pydl.datalog.engines.native.exchange import BASES, Exchange
from pydl.datalog.engines.native.schedule import Schedule
from pydl.datalog.engines.native.session import NONE, Session
from pydl.datalog.plan.steps import Index, View
from pydl.datalog.values.files import RowsInFile

_IndexKey = tuple[View, tuple[int, ...], int | None]


class Stores:
    def __init__(self, session: Session, exchange: Exchange, schedule: Schedule) -> None:
        self._session, self._exchange, self._schedule = session, exchange, schedule
        self._lanes, self.classes = schedule.lanes, schedule.classes
        self._homes: dict[str, View] = {}
        self._stores: dict[View, int] = {}
        self._indexes: dict[_IndexKey, int] = {}
        self._views: dict[str, dict[View, list[_IndexKey]]] = defaultdict(dict)  # with indexes
        self._queued: dict[str, RowsInFile] = {}
        self._store_count = self._index_count = 0
        self.built: set[View | Index] = set()

    def lay_out(self, lanes: dict[str, int]) -> None:
        """Other lanes, for relations that have no stores."""
        self._lanes = lanes
        self._homes.clear()

    def home(self, relation: str) -> View:
        if relation not in self._homes:
            lane, columns = self._lanes.get(relation), range(len(self._schedule.columns[relation]))
            self._homes[relation] = View(relation, tuple(c for c in columns if c != lane), lane)
        return self._homes[relation]

    def bases(self, view: View) -> list[Base]:
        return [self._schedule.columns[view.relation][column].base for column in columns_of(view)]

    def store(self, view: View) -> int:
        """Its number. A view is filled when it is first asked for, and then kept up to date."""
        if view not in self._stores:
            home = self.home(view.relation)
            source = NONE if view == home else self.store(home)
            own = columns_of(view)
            places = own if view == home else [columns_of(home).index(column) for column in own]
            self._stores[view] = self._define(view, source, places)
            self._views[view.relation][view] = []
            self.built.add(view)
        return self._stores[view]

    def spare(self, relation: str) -> int:
        """Another store like the relation's home."""
        home = self.home(relation)
        return self._define(home, NONE, columns_of(home))

    def _define(self, view: View, source: int, places: Sequence[int]) -> int:
        columns = zip(map(BASES.index, self.bases(view)), places, strict=True)
        words = [word for column in columns for word in column]
        kind = view.lane is not None, source == NONE and view.relation in self.classes
        self._session.send("DEFINE_STORE", source, len(places), *kind, *words)
        self._store_count += 1
        return self._store_count - 1

    def index(self, view: View, bound: tuple[int, ...], ordered: int | None = None) -> int:
        if (view, bound, ordered) not in self._indexes:
            order = NONE if ordered is None else view.keys.index(ordered)
            places = map(view.keys.index, bound)
            self._session.send("DEFINE_INDEX", self.store(view), order, len(bound), *places)
            self._indexes[view, bound, ordered] = self._index_count
            self._views[view.relation][view].append((view, bound, ordered))
            self._index_count += 1
            self.built.add(Index(view, bound))
        return self._indexes[view, bound, ordered]

    def views_of(self, relation: str) -> list[View]:
        return list(self._views[relation])

    def drop(self, view: View) -> None:
        self._session.send("DROP_STORE", self._stores.pop(view))
        self.built.discard(view)
        for index in self._views[view.relation].pop(view):
            del self._indexes[index]
            self.built.discard(Index(view, index[1]))

    # Facts

    def queue(self, relation: str, rows: Relation) -> None:
        """The runtime reads a file ahead, while it waits. `load` must follow in the same order."""
        if isinstance(rows, RowsInFile) and not rows.is_read:
            store, domains = self.store(self.home(relation)), self._schedule.domains[relation]
            types, forms = self._exchange.record_forms(self._schedule.columns[relation])
            kinds = [types.get(column, domain) for column, domain in enumerate(domains)]
            self._session.send("QUEUE_FILE", store, ord(rows.delimiter), *kinds, *forms)
            self._session.send_bytes(os.fsencode(rows.path))
            self._queued[relation] = rows

    def load(self, relation: str, rows: Relation) -> None:
        session, columns = self._session, self._schedule.columns[relation]
        if (file := self._queued.pop(relation, None)) is not None:
            session.send("FINISH_FILE")
            has_failed, is_doubtful = session.reply()
            if not has_failed and (not is_doubtful or file.is_plain()):
                return
            self.drop(self.home(relation))
        store, domains = self.store(self.home(relation)), self._schedule.domains[relation]
        rows = rows if isinstance(rows, list) else list(rows)
        if not rows:
            return
        raw = {
            position: self._exchange.raw(list(map(itemgetter(position), rows)), column)
            for position, column in enumerate(columns)
            if column.base != "symbol"
        }
        session.send("LOAD_COLUMNS", store, len(rows))
        for position, domain in enumerate(domains):
            if position in raw:
                session.send_bytes(raw[position].tobytes())
            else:
                self._exchange.send_symbols(list(map(itemgetter(position), rows)), domain)


def columns_of(view: View) -> tuple[int, ...]:
    """The relation's columns in the order in which a store has them."""
    return view.keys if view.lane is None else (*view.keys, view.lane)

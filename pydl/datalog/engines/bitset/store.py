"""The tables of one run. A view or an index is made when a rule first runs that reads it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sized
from functools import lru_cache

from pydl.datalog.core import Relation, Relations, Row
from pydl.datalog.engines.bitset.schedule import Schedule
from pydl.datalog.engines.bitset.tables import (
    Domain,
    PackedRelation,
    Table,
    flat_relation,
    flat_table,
    transposed,
)
from pydl.datalog.engines.bitset.views import Place, index_maker, view_maker
from pydl.datalog.plan.steps import Index, View

# For some relations that are derived in strict rounds, the first round that added each row.
History = dict[str, dict[Row, int]]


class Store:
    def __init__(
        self, schedule: Schedule, facts: Relations, check_time: Callable[[], None]
    ) -> None:
        self._schedule = schedule
        self._check_time = check_time
        self._given = {
            name: facts[rows] if isinstance(rows, str) else rows
            for name, rows in schedule.given.items()
        }
        self._domains: dict[Place, Domain] = {}
        self.lanes = schedule.lanes
        # Each relation's home table, or its facts until a rule needs that.
        self.contents: dict[str, Sized] = defaultdict(dict, self._given)
        self.others: dict[str, dict[View | Index, Table]] = defaultdict(dict)
        self.removable: set[str] = set()  # whose indexes hold dicts, since rows may go
        self.history: History = {}

    def home(self, relation: str) -> View:
        return home_view(relation, self._schedule.arities[relation], self.lanes.get(relation))

    def own(self, relation: str) -> Table:
        """The home table."""
        table = self.contents[relation]
        if table is self._given.get(relation):
            table = flat_table(self._given[relation], self._schedule.arities[relation])
            self.contents[relation] = table
        assert isinstance(table, dict)
        return table

    def table(self, wanted: View | Index) -> Table:
        relation = wanted[0] if type(wanted) is View else wanted[0][0]
        made = self.others[relation]
        if wanted not in made:
            if wanted == self.home(relation):
                return self.own(relation)
            made[wanted] = self._index(wanted) if isinstance(wanted, Index) else self._made(wanted)
            self._check_time()
        return made[wanted]

    def domain(self, place: Place) -> Domain:
        root = self._schedule.domains[place]
        if root not in self._domains:
            columns = [
                (rows, column)
                for name, rows in self._given.items()
                for column in range(self._schedule.arities[name])
                if self._schedule.domains[name, column] == root
            ]
            self._domains[root] = Domain(*columns)
        return self._domains[root]

    def repack(self, relation: str, lane: int | None) -> None:
        """Give the relation another home. `lanes` must follow."""
        view = home_view(relation, self._schedule.arities[relation], lane)
        self.contents[relation] = self.table(view)
        self.others.pop(relation, None)

    def free(self, relation: str) -> None:
        self.contents.pop(relation, None)
        self.others.pop(relation, None)

    def result(self, relation: str) -> Relation:
        table, arity = self.own(relation), self._schedule.arities[relation]
        if (lane := self.lanes.get(relation)) is None:
            return flat_relation(table, arity)
        return PackedRelation(table, arity, lane, self.domain((relation, lane)))

    def _index(self, index: Index) -> Table:
        made: Table = index_maker(index)(self.table(index.view))
        if index.view.relation in self.removable:
            return {key: dict.fromkeys(rest) for key, rest in made.items()}
        return made

    def _made(self, view: View) -> Table:
        home, table = self.home(view.relation), self.own(view.relation)
        old, new = (
            None if each.lane is None else self.domain((view.relation, each.lane))
            for each in (home, view)
        )
        is_swap = (view.keys, home.keys) == ((home.lane,), (view.lane,))
        if is_swap and old is not None and new is not None:
            return transposed(table, old.numbered, new)
        made: Table = view_maker(home, view)(table, old, new, self._check_time)
        return made


@lru_cache(maxsize=4096)
def home_view(relation: str, arity: int, lane: int | None) -> View:
    return View(relation, tuple([column for column in range(arity) if column != lane]), lane)

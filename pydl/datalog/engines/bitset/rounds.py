"""Run a stratum in strict rounds, after each of which a `Policy` says which rows to keep.

Its relations are flat. A row is held as a table's key, which for one column is the bare value.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import count
from operator import itemgetter
from typing import Any

from pydl.datalog.core import Policy, Row
from pydl.datalog.engines.bitset.programs import Program
from pydl.datalog.engines.bitset.schedule import Stage, Unit
from pydl.datalog.engines.bitset.store import Store
from pydl.datalog.engines.bitset.tables import Table
from pydl.datalog.plan.steps import Index

Derive = Callable[[Unit, Table, Iterable[Any], int], None]


class Rounds:
    def __init__(
        self,
        stage: Stage,
        program: Program,
        store: Store,
        derive: Derive,
        check_time: Callable[[], None],
    ) -> None:
        self._stage = stage
        self._derive = derive
        self._check_time = check_time
        policies = {policy.relation: policy for policy in stage.policies}
        self._keepers = {
            name: _Keeper(policies.get(name, Policy(name)), program, store)
            for name in stage.relations
        }
        # The copies of input facts, which come first, read what the schedule gives by name.
        given = program.schedule.given
        self._inputs = {
            unit
            for unit in stage.seeds
            if unit.needs
            and unit.needs[0].startswith("given ")
            and isinstance(given[unit.needs[0]], str)
        }

    def run(self) -> None:
        news: dict[str, Table] = {}
        for number in count():
            self._check_time()
            found = self._found(
                self._stage.recursive if number else self._stage.seeds, news, number
            )
            news = {name: self._keepers[name].take(batches) for name, batches in found.items()}
            if self._stage.dominated:
                self._delete_dominated(news, number, only_new=True)
                self._delete_dominated(news, number, only_new=False)
            for name, rows in news.items():
                self._keepers[name].note(rows, number)
            if not any(news.values()) or any(keeper.is_full() for keeper in self._keepers.values()):
                break
        for keeper in self._keepers.values():
            keeper.finish()

    def _found(
        self, units: Sequence[Unit], news: dict[str, Table], number: int
    ) -> dict[str, list[tuple[Table, bool]]]:
        """For each relation what each of its clauses derives, and whether that is input facts."""
        found: dict[str, list[tuple[Table, bool]]] = {}
        outs: dict[int | None, Table] = {}
        for unit in units:
            if unit.source is None or news.get(unit.source):
                if unit.clause not in outs:
                    outs[unit.clause] = {}
                    is_input = not number and unit in self._inputs
                    found.setdefault(unit.head, []).append((outs[unit.clause], is_input))
                self._derive(unit, outs[unit.clause], news.get(unit.source or "", ()), number)
        return found

    def _delete_dominated(self, news: dict[str, Table], number: int, only_new: bool) -> None:
        for name, batches in self._found(self._stage.dominated, news, number).items():
            fresh = news.get(name, {})
            doomed = {
                row: None for rows, _ in batches for row in rows if not only_new or row in fresh
            }
            self._keepers[name].remove(doomed)
            for row in doomed:
                fresh.pop(row, None)


class _Keeper:
    """One relation of the stratum. It keeps the indexes current, also as rows go."""

    def __init__(self, policy: Policy, program: Program, store: Store) -> None:
        self._policy = policy
        self._store = store
        self._table = store.own(policy.relation)
        self._arity = program.schedule.arities[policy.relation]
        self._indexes = store.others[policy.relation]
        self._chosen: list[set[Any]] = [set() for _ in policy.choices]
        self._values: dict[Row, Row] = {}  # of a lattice, for each key
        self._history = store.history.get(policy.relation)
        if policy.joins:
            self._join = program.function(
                None, lambda: program.compiler.least_upper_bounds(policy)
            ).run
        store.removable.add(policy.relation)

    def take(self, batches: list[tuple[Table, bool]]) -> Table:
        """Add what the policy keeps of the candidates, and return that."""
        fresh: Table = {}
        for rows, is_input in batches:
            candidates = [row for row in rows if row not in self._table and row not in fresh]
            fresh.update(dict.fromkeys(self._choose(candidates, is_input)))
        if self._policy.joins:
            fresh = self._joined(fresh)
        if self._policy.numbered:
            ranked = enumerate(sorted(map(self._row, fresh)))
            fresh = {self._key((*row[:-1], rank)): None for rank, row in ranked}
        self._table.update(fresh)
        for index, entries in self._indexes.items():
            bound, rest = _getters(index, self._arity)
            for row in fresh:
                entries.setdefault(bound(row), {})[rest(row)] = None
        return fresh

    def remove(self, rows: Iterable[Any]) -> None:
        for row in rows:
            del self._table[row]
            for chosen, domain in zip(self._chosen, self._policy.choices, strict=True):
                chosen.discard(_getter(domain, self._arity)(row))
            for index, entries in self._indexes.items():
                bound, rest = _getters(index, self._arity)
                del entries[key := bound(row)][rest(row)]
                if not entries[key]:
                    del entries[key]

    def note(self, rows: Table, number: int) -> None:
        if self._history is not None:
            for row in rows:
                self._history.setdefault(self._row(row), number)

    def is_full(self) -> bool:
        return self._policy.limit is not None and len(self._table) >= self._policy.limit

    def finish(self) -> None:
        self._store.removable.remove(self._policy.relation)

    def _choose(self, candidates: list[Any], is_input: bool) -> Iterable[Any]:
        if not self._chosen:
            return candidates
        getters = [_getter(domain, self._arity) for domain in self._policy.choices]
        taken = []
        for row in sorted(candidates):
            keys = [(getter(row), held) for getter, held in zip(getters, self._chosen, strict=True)]
            if is_input or not any(key in held for key, held in keys):
                taken.append(row)
                for key, held in keys:
                    held.add(key)
        return taken

    def _joined(self, candidates: Table) -> Table:
        width = self._arity - len(self._policy.joins)
        joined: dict[Row, Row] = {}
        for row in sorted(map(self._row, candidates)):
            key, value = row[:width], row[width:]
            held = joined.get(key) or self._values.get(key)
            joined[key] = self._join(held, value) if held else value
        changed = {key: value for key, value in joined.items() if self._values.get(key) != value}
        self.remove(self._key(key + self._values[key]) for key in changed if key in self._values)
        self._values.update(changed)
        return {self._key(key + value): None for key, value in changed.items()}

    def _row(self, key: Any) -> Row:
        return (key,) if self._arity == 1 else tuple(key)

    def _key(self, row: Row) -> Any:
        return row[0] if self._arity == 1 else row


def _getters(index: Any, arity: int) -> tuple[Callable[[Any], Any], Callable[[Any], Any]]:
    assert isinstance(index, Index)
    rest = tuple([column for column in range(arity) if column not in index.bound])
    return _getter(index.bound, arity), _getter(rest, arity)


@cache
def _getter(columns: tuple[int, ...], arity: int) -> Callable[[Any], Any]:
    if not columns:
        return lambda _: ()
    return (lambda row: row) if arity == 1 else itemgetter(*columns)

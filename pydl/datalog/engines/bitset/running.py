"""Run a schedule on some facts. A join is planned when its turn comes, for the sizes it meets."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from time import perf_counter
from typing import Any

from pydl.datalog.core import Relation, Relations
from pydl.datalog.engines.bitset.measuring import Meter, better_lanes, grown, measured, rows_in
from pydl.datalog.engines.bitset.programs import Function, Program
from pydl.datalog.engines.bitset.rounds import Rounds
from pydl.datalog.engines.bitset.schedule import Compiled, Stage, Unit
from pydl.datalog.engines.bitset.store import History, Store
from pydl.datalog.engines.bitset.tables import Table
from pydl.datalog.engines.watch import Growth, Watch
from pydl.datalog.plan.sizes import Size, assumed_size
from pydl.datalog.plan.steps import Index

_SMALL = 256  # entries, up to which any sensible order will do
_LARGE = 30_000  # entries, from which planning anew costs nothing beside the join
_FIRST_REVIEW = 8_192  # entries of a recursion
_GROWTH = 4  # between its reviews


class _OutgrownError(Exception):
    """A recursion should go on with other code."""


class Run:
    def __init__(self, program: Program, facts: Relations, watch: Watch) -> None:
        self._program = program
        self._watch = watch
        self._check_time = partial(watch.check, self._growth)
        self._store = Store(program.schedule, facts, self._check_time)
        self._running: tuple[Unit, Table | None] | None = None  # with what a clause writes to
        self._sizes: dict[str, tuple[int, Size]] = {}  # each with the entries that it was taken at

    def results(self, history: History) -> list[Relation]:
        """This fills the `history` of the relations that it names."""
        store, schedule = self._store, self._program.schedule
        store.history = history
        try:
            for stage in schedule.stages:
                self._run(stage)
            return list(map(store.result, schedule.outputs))
        finally:
            del self._store  # which refers back to this, and so would wait for the collector

    def _run(self, stage: Stage) -> None:
        store, self._running = self._store, None
        self._check_time()
        if stage.policies:
            Rounds(stage, self._program, store, self._derive, self._check_time).run()
        else:
            for unit in stage.seeds:
                self._derive(unit, store.own(unit.head))
            if stage.recursive and any(map(store.own, stage.relations)):
                self._recur(stage, stage.recursive[0])
        for relation in stage.frees:
            store.free(relation)

    def _growth(self) -> Growth | None:
        if self._running is None:
            return None
        (unit, out), store, compiler = self._running, self._store, self._program.compiler
        if out is not None:
            tables = {id(table): table for table in (out, store.own(unit.head))}.values()
            rows = sum(rows_in(table, store.lanes.get(unit.head)) for table in tables)
            return unit.head, rows, compiler.clause(unit).rule
        relations = self._program.schedule.stages[unit.block].relations
        rows, name = max((rows_in(store.own(n), store.lanes.get(n)), n) for n in relations)
        return name, rows, compiler.likely_cause(unit, name)

    def _derive(self, unit: Unit, out: Table, delta: Iterable[Any] = (), number: int = 0) -> None:
        store, profile = self._store, self._watch.profile
        if not all(map(store.contents.__getitem__, unit.needs)):
            return
        self._running = unit, out
        run, compiled = self._function(unit, {})
        tables, domains = map(store.table, compiled.tables), map(store.domain, compiled.domains)
        if profile is None:
            run(out, delta, number, self._check_time, *tables, *domains)
            return
        lane = store.lanes.get(unit.head)
        before, started = rows_in(out, lane), perf_counter()
        try:
            run(out, delta, number, self._check_time, *tables, *domains)
        finally:
            seconds, rule = perf_counter() - started, self._program.compiler.clause(unit).rule
            profile.add(rule, seconds, rows_in(out, lane) - before, 1, compiled.joins[0][1])

    def _function(self, unit: Unit, expected: dict[str, int]) -> Function:
        """`expected` has the entries that growing relations are taken to reach."""
        store, planned = self._store, self._program.schedule.lanes
        counts = [expected.get(name) or len(store.contents[name]) for name in unit.reads]
        most = max(counts)
        classes = tuple([count.bit_length() // 2 for count in counts]) if most > _SMALL else None
        lanes = None if store.lanes is planned else tuple(map(store.lanes.get, unit.reads))
        is_timed = unit.clause is None and self._watch.profile is not None
        key = unit.digest, classes, lanes, is_timed
        if key in self._program.loaded:
            return self._program.loaded[key]

        def size(relation: str) -> Size:
            home = store.home(relation)
            if classes is None:
                return assumed_size(home)
            return grown(self._size(relation), home, expected.get(relation, 0))

        def compile_it() -> Compiled:
            with self._watch.preparing():
                return self._program.compiler.compile(unit, store.home, size, is_timed)

        is_kept = most < _LARGE or unit.source is not None  # rounds ask again and again
        return self._program.function(key if is_kept else None, compile_it)

    def _size(self, relation: str) -> Size:
        table = self._store.own(relation)
        if self._sizes.get(relation, (-1,))[0] != len(table):
            self._sizes[relation] = len(table), measured(table, self._store.home(relation))
        return self._sizes[relation][1]

    def _recur(self, stage: Stage, loop: Unit) -> None:
        """As the relations grow, their lanes and the orders of the joins are reviewed."""
        store, self._running = self._store, (loop, None)
        largest = max([len(store.contents[name]) for name in loop.reads])
        function = self._function(loop, dict.fromkeys(stage.relations, largest))
        review = _first_review(largest, stage)
        lanes: dict[str, int | None] | None = None

        def checkpoint() -> None:
            nonlocal review, function, lanes
            self._check_time()
            if (entries := sum(map(len, own))) > review:
                review, before = entries * _GROWTH, function
                if lanes := better_lanes(store, stage.relations, stage.threads):
                    raise _OutgrownError
                function = self._function(loop, self._expected(stage))
                if function.compiled.joins != before.compiled.joins:
                    raise _OutgrownError

        while True:
            own = list(map(store.own, stage.relations))
            try:
                self._loop(stage, loop, function, checkpoint)
                return
            except _OutgrownError:
                if lanes:
                    self._repack(loop, lanes)
                    function, lanes = self._function(loop, self._expected(stage)), None

    def _loop(
        self, stage: Stage, loop: Unit, function: Function, checkpoint: Callable[[], None]
    ) -> None:
        store, (run, compiled) = self._store, function
        tables = []
        for table in compiled.tables:
            relation = (table.view if isinstance(table, Index) else table).relation
            is_kept_up = relation in stage.relations and table != store.home(relation)
            tables.append({} if is_kept_up else store.table(table))
        meter = Meter(len(compiled.joins))
        try:
            run(checkpoint, meter, self._check_time, *tables, *map(store.domain, compiled.domains))
        finally:
            if (profile := self._watch.profile) is not None:
                meter.stop()
                work = zip(meter.seconds, meter.tuples, meter.runs, strict=True)
                for (clause, order), figures in zip(compiled.joins, work, strict=True):
                    rule = self._program.compiler.clause(loop, clause).rule
                    profile.add(rule, *figures, f"{order} [a round for each entry]")

    def _expected(self, stage: Stage) -> dict[str, int]:
        return {name: 2 * len(self._store.own(name)) + 1 for name in stage.relations}

    def _repack(self, loop: Unit, lanes: dict[str, int | None]) -> None:
        store, earlier = self._store, self._program.schedule.stages[: loop.block]
        for relation, lane in lanes.items():
            store.repack(relation, lane)
            self._sizes.pop(relation, None)
        done = {name: store.lanes.get(name) for stage in earlier for name in stage.relations}
        store.lanes = self._program.compiler.lanes(done | lanes)


def _first_review(largest: int, stage: Stage) -> int:
    """A bitvector analysis has about as many entries as its inputs, and so gets none."""
    return max(_FIRST_REVIEW, largest * (len(stage.relations) + 2))

"""One run of the native engine: facts in, the strata in turn, results out."""

from __future__ import annotations

from array import array
from collections.abc import Sequence

from pydl.datalog.core import Relation, Relations
from pydl.datalog.engines.native.builds import UnavailableError
from pydl.datalog.engines.native.calls import Calls
from pydl.datalog.engines.native.exchange import Exchange
from pydl.datalog.engines.native.linking import Linker
from pydl.datalog.engines.native.programs import program_for
from pydl.datalog.engines.native.results import NativeRelation, keep
from pydl.datalog.engines.native.schedule import GIVEN, SEED, Stage
from pydl.datalog.engines.native.session import Session
from pydl.datalog.engines.native.stores import Stores
from pydl.datalog.engines.native.strata import Context, StratumRun
from pydl.datalog.engines.native.toolchain import find_toolchain
from pydl.datalog.engines.watch import Growth, current_watch
from pydl.datalog.ruleset import RuleSet
from pydl.datalog.values.files import RowsInFile
from pydl.support.errors import PydlError
from pydl.support.machine import thread_count

_FEW_ROWS = 5_000  # results of this size come to Python at once
_STEPS_FOR_A_CALL = 100  # that Python takes in the time of one call back to it
_PATIENCE = 500_000  # steps


class MostlyPythonError(Exception):
    """The rules call functors so often that they run faster in Python."""


class Evaluation:
    def __init__(self, rules: RuleSet, outputs: tuple[str, ...], may_decline: bool = False) -> None:
        toolchain = find_toolchain()
        if toolchain is None:
            hint = "install gcc or clang, or set CC; the other engines need none"
            raise UnavailableError("the native engine needs a C compiler", hint=hint)
        self._outputs, self._watch = outputs, current_watch()
        self._session = session = Session(toolchain, lambda: self._watch.check(memory=0))
        self._program = program_for(rules, outputs)
        self._schedule = self._program.schedule
        self._exchange = Exchange(session)
        self._stores = Stores(session, self._exchange, self._schedule)
        self._calls = Calls(rules, self._exchange)
        linker = Linker(self._stores, self._exchange, self._calls)
        self._context = Context(self._program, session, self._stores, linker, toolchain)
        self._stratum: StratumRun | None = None
        self._may_decline, self._functor_calls = may_decline, 0

    def run(self, facts: Relations) -> dict[str, Relation]:
        session, watch = self._session, self._watch
        session.handler = self._handle
        try:
            session.send("SETTINGS", thread_count(), watch.memory_limit, watch.profile is not None)
            sources = self._schedule.given.items()
            given = {name: facts[to] if isinstance(to, str) else to for name, to in sources}
            return self._results(given, self._derive(given))
        except BaseException:
            session.close()
            raise
        finally:
            session.handler = None

    def _load(self, relation: str, rows: Relation) -> None:
        try:
            self._stores.load(relation, rows)
        except (TypeError, OverflowError, IndexError, AttributeError) as error:
            name = self._schedule.given[relation]
            raise PydlError(f"the facts of {name} do not fit its columns: {error}") from None
        self._watch.check(memory=0)

    def _derive(self, given: Relations) -> dict[str, int]:
        """Returns the size of each derived relation. A store lasts only while it is in use."""
        stores, stages, sizes = self._stores, self._schedule.stages, {}
        empty = {name for name, r in given.items() if not isinstance(r, RowsInFile) and not r}
        read = (name for stage in stages for each in stage.variants for name in each.reads)
        waiting = {name: given[name] for name in read if name in given}
        for name, rows in waiting.items():
            stores.queue(name, rows)
        for number, stage in enumerate(stages):
            for name in (name for each in stage.variants for name in each.reads if name in waiting):
                self._load(name, waiting.pop(name))
            live = tuple(v for v in stage.variants if empty.isdisjoint(v.reads[: v.needs]))
            found = dict.fromkeys(stage.relations, 0)
            if any(variant.role in (SEED, GIVEN) for variant in live):
                found = self._run(stage._replace(variants=live), stages[:number])
            sizes.update(found)
            empty.update(name for name, size in found.items() if not size)
            for relation in stage.frees:
                for view in reversed(stores.views_of(relation)):
                    if relation not in self._schedule.outputs or view != stores.home(relation):
                        stores.drop(view)
            self._watch.check(memory=0)
        self._program.save()
        return sizes

    def _run(self, stage: Stage, earlier: Sequence[Stage]) -> dict[str, int]:
        stores, repacked, self._functor_calls = self._stores, set[str](), 0
        while True:
            self._stratum = stratum = StratumRun(stage, self._context, repacked)
            sizes = stratum.run(self._watch.profile)
            self._stratum = None
            if not stratum.better_lanes:
                return sizes
            repacked.update(stratum.better_lanes)
            for relation in stage.relations:
                for view in reversed(stores.views_of(relation)):
                    stores.drop(view)
            names = (name for each in (*earlier, stage) for name in each.relations)
            lanes = {name: stores.home(name).lane for name in names}
            stores.lay_out(self._program.planning.lanes(lanes | stratum.better_lanes))

    def _results(self, given: Relations, sizes: dict[str, int]) -> dict[str, Relation]:
        schedule, stores, derived = self._schedule, self._stores, {}
        for name in sizes.keys() & schedule.outputs:
            store, bases = stores.store(stores.home(name)), [c.base for c in schedule.columns[name]]
            derived[name] = NativeRelation(self._session, self._exchange, store, bases, sizes[name])
        results: dict[str, Relation] = dict(derived)
        if sum(map(len, derived.values())) <= _FEW_ROWS:
            results = {name: relation.rows() for name, relation in derived.items()}
            self._session.close()
        else:
            keep(derived.values())
        for name in set(schedule.outputs) - results.keys():
            results[name] = dict.fromkeys(given.get(name, ())).keys()
        return {name: results[to] for name, to in zip(self._outputs, schedule.outputs, strict=True)}

    def _handle(self, message: str, words: array[int]) -> None:
        stratum = self._stratum

        def growth() -> Growth | None:
            return stratum.growth(words[2]) if stratum and stratum.counts else None

        if stratum is not None and message in ("STATUS", "OUT_OF_MEMORY"):
            stratum.counts = words[3:]
        if message == "OUT_OF_MEMORY":
            raise self._watch.out_of_memory(growth(), words[0])
        if message == "STATUS":
            self._watch.check(growth, words[0])
        elif message == "CALL":
            self._functor_calls += self._may_decline and self._calls.is_functor(words[0])
            if stratum and self._functor_calls * _STEPS_FOR_A_CALL > max(stratum.work, _PATIENCE):
                raise MostlyPythonError
            self._session.send("RETURN", self._calls.answer(words))
        elif stratum is not None:
            self._session.send("RETURN", stratum.advise(words))

"""One run of the native engine: facts in, the strata in turn, results out."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

from pydl.datalog.core import Relation, Relations
from pydl.datalog.engines.native.builds import UnavailableError
from pydl.datalog.engines.native.calls import Calls
from pydl.datalog.engines.native.exchange import Exchange
from pydl.datalog.engines.native.results import NativeRelation, keep
from pydl.datalog.engines.native.session import Session
from pydl.datalog.engines.native.stores import Stores
from pydl.datalog.engines.native.strata import StratumRun
from pydl.datalog.engines.native.toolchain import find_toolchain
from pydl.datalog.engines.watch import Growth, current_watch
from pydl.datalog.plan.blocks import Block, Plan
from pydl.datalog.plan.clauses import goals
from pydl.datalog.plan.layout import Layout
from pydl.datalog.ruleset import RuleSet
from pydl.support.errors import PydlError
from pydl.support.machine import thread_count

_FEW_ROWS = 20_000  # results of this size come to Python at once
_STEPS_FOR_A_CALL = 100  # that Python takes in the time of one call back to it
_PATIENCE = 500_000  # steps


class MostlyPythonError(Exception):
    """The rules call functors so often that they run faster in Python."""


@lru_cache(maxsize=64)
def _planned(rules: RuleSet, outputs: tuple[str, ...]) -> tuple[Plan, Layout]:
    plan = Plan(rules, outputs)
    return plan, Layout(plan.blocks, sparse=True)


class Evaluation:
    def __init__(self, rules: RuleSet, outputs: tuple[str, ...], may_decline: bool = False) -> None:
        toolchain = find_toolchain()
        if toolchain is None:
            hint = "install gcc or clang, or set CC; the other engines need none"
            raise UnavailableError("the native engine needs a C compiler", hint=hint)
        self._toolchain, self._outputs, self._watch = toolchain, outputs, current_watch()
        self._plan, layout = _planned(rules, outputs)
        self._session = Session(toolchain, lambda: self._watch.check(memory=0))
        self._exchange = Exchange(self._session)
        self._stores = Stores(self._session, self._exchange, self._plan, layout)
        self._calls = Calls(rules, self._exchange)
        self._stratum: StratumRun | None = None
        self._may_decline, self._functor_calls = may_decline, 0

    def run(self, facts: Relations) -> dict[str, Relation]:
        session, watch = self._session, self._watch
        session.handler = self._handle
        try:
            session.send("SETTINGS", thread_count(), watch.memory_limit, watch.profile is not None)
            given = self._load(facts)
            return self._results(given, self._derive())
        except BaseException:
            session.close()
            raise
        finally:
            session.handler = None

    def _load(self, facts: Relations) -> dict[str, Relation]:
        plan = self._plan
        given = {name: facts[to] if isinstance(to, str) else to for name, to in plan.given.items()}
        for relation in {name: None for block in plan.blocks for name in _reads(block)}:
            if relation in given:
                try:
                    self._stores.load(relation, given[relation])
                except (TypeError, OverflowError, IndexError, AttributeError) as error:
                    message = f"the facts of {plan.given[relation]} do not fit its columns: {error}"
                    raise PydlError(message) from None
                self._watch.check(memory=0)
        return given

    def _derive(self) -> dict[str, int]:
        """Returns the size of each relation. It is dropped after its last use."""
        plan, stores, sizes = self._plan, self._stores, {}
        last = {name: n for n, b in enumerate(plan.blocks) for name in (*b.relations, *_reads(b))}
        ending = defaultdict(list)
        for relation, number in last.items():
            ending[number].append(relation)
        for number, block in enumerate(plan.blocks):
            sizes.update(self._run(block, plan.blocks[:number]))
            for relation in ending[number]:
                for view in reversed(stores.views_of(relation)):
                    if relation not in plan.outputs or view != stores.home(relation):
                        stores.drop(view)
            self._watch.check(memory=0)
        return sizes

    def _run(self, block: Block, earlier: Sequence[Block]) -> dict[str, int]:
        stores, repacked, self._functor_calls = self._stores, set[str](), 0
        while True:
            parts = self._session, self._exchange, self._calls, stores, self._toolchain
            self._stratum = stratum = StratumRun(block, *parts, repacked)
            sizes = stratum.run(self._watch.profile)
            self._stratum = None
            if not stratum.better_lanes:
                return sizes
            repacked.update(stratum.better_lanes)
            for relation in block.relations:
                for view in reversed(stores.views_of(relation)):
                    stores.drop(view)
            lanes = {
                name: stores.home(name).lane for b in (*earlier, block) for name in b.relations
            }
            fixed = lanes | stratum.better_lanes
            stores.lay_out(Layout(self._plan.blocks, sparse=True, fixed=fixed))

    def _results(self, given: Relations, sizes: dict[str, int]) -> dict[str, Relation]:
        plan, stores, derived = self._plan, self._stores, {}
        for name in sizes.keys() & plan.outputs:
            store, bases = stores.store(stores.home(name)), [c.base for c in plan.columns[name]]
            derived[name] = NativeRelation(self._session, self._exchange, store, bases, sizes[name])
        results: dict[str, Relation] = dict(derived)
        if sum(map(len, derived.values())) <= _FEW_ROWS:
            results = {name: relation.rows() for name, relation in derived.items()}
            self._session.close()
        else:
            keep(derived.values())
        for name in set(plan.outputs) - results.keys():
            results[name] = dict.fromkeys(given.get(name, ())).keys()
        return {name: results[to] for name, to in zip(self._outputs, plan.outputs, strict=True)}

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


def _reads(block: Block) -> list[str]:
    clauses = (*block.clauses, *block.dominated)
    return [goal.relation for clause in clauses for goal in goals(clause.body)]

"""From the shared plan to a schedule, and to the instructions of each join."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping

from pydl.datalog.core import Location, Rule
from pydl.datalog.engines.native.assembly import Assembler
from pydl.datalog.engines.native.code import Assembly, Code
from pydl.datalog.engines.native.expressions import Expressions
from pydl.datalog.engines.native.schedule import (
    DOMINATION,
    GIVEN,
    LATTICE,
    SEED,
    STEP,
    Schedule,
    Stage,
    Variant,
)
from pydl.datalog.engines.native.session import NONE
from pydl.datalog.engines.native.shapes import carries
from pydl.datalog.engines.native.stores import Stores
from pydl.datalog.plan.backend import Backend
from pydl.datalog.plan.blocks import Block, Plan
from pydl.datalog.plan.clauses import Clause, goals, may_fail
from pydl.datalog.plan.equivalences import equivalences, law
from pydl.datalog.plan.joins import plan_join
from pydl.datalog.plan.layout import Layout, Place
from pydl.datalog.plan.sizes import Size
from pydl.datalog.plan.steps import describe
from pydl.datalog.ruleset import RuleSet


class Planning:
    def __init__(self, rules: RuleSet, outputs: tuple[str, ...]) -> None:
        self._plan = Plan(rules, outputs)

    def schedule(self) -> Schedule:
        plan, layout = self._plan, Layout(self._plan.blocks, sparse=True)
        held = (name for block in plan.blocks for name in equivalences(block))
        classes = frozenset(name for name in held if layout.lanes.get(name) == 1)
        variants = [tuple(_variants(*numbered, classes)) for numbered in enumerate(plan.blocks)]
        last = {name: each.stratum for some in variants for each in some for name in each.reads}
        frees = defaultdict(list)
        for relation, number in last.items():
            frees[number].append(relation)
        stages = tuple(
            Stage(block.relations, variants[number], block.policies, tuple(frees[number]))
            for number, block in enumerate(plan.blocks)
        )
        numbers: dict[Place, int] = {}
        domains = {
            name: [
                numbers.setdefault(layout.domains.find((name, column)), len(numbers) + 1)
                for column in range(plan.arities[name])
            ]
            for name in last
            if name in plan.given
        }
        used = {*last, *(name for block in plan.blocks for name in block.relations)}
        columns = {name: plan.columns[name] for name in used}
        return Schedule(stages, plan.given, domains, columns, layout.lanes, classes, plan.outputs)

    def lanes(self, fixed: Mapping[str, int | None]) -> dict[str, int]:
        """Those of all relations, now that some are settled."""
        return Layout(self._plan.blocks, sparse=True, fixed=fixed).lanes

    def rule(self, variant: Variant) -> Rule | None:
        if variant.role != LATTICE:
            return self._clause(variant).rule
        clauses = self._plan.blocks[variant.stratum].clauses
        return next((c.rule for c in clauses if c.head.relation == variant.head and c.rule), None)

    def assemble(self, variant: Variant, sizes: Mapping[str, Size], stores: Stores) -> Assembly:
        block, rule, code = self._plan.blocks[variant.stratum], self.rule(variant), Code()
        growing = block.relations if variant.delta is not None or _is_recursive(block) else ()
        values = Expressions(code, rule.location if rule else Location("", 0))
        assembler = Assembler(values, stores.bases, growing, bool(block.policies))
        if variant.role == LATTICE:
            bounds = next(each.joins for each in block.policies if each.relation == variant.head)
            assembler.lattice(bounds, stores.bases(stores.home(variant.head))[-len(bounds) :])
            return code.assembly(assembler.set_count, 0, True, False, "")
        backend = Backend(
            stores.home,
            sizes.__getitem__,
            growing,
            stores.built,
            grows_views=not block.policies,
            has_windows=True,
            sparse_sets=True,
            gathers=True,
            stops_early=True,
            classes=stores.classes,
        )
        clause = self._clause(variant)
        join = plan_join(backend, clause, variant.delta)
        assembler.join(join)
        counts = assembler.set_count, assembler.memo_count
        # A survey visits entries that may never get a member, so no error may come of it.
        is_surveyed = carries(join) and not any(map(may_fail, clause.body))
        return code.assembly(*counts, values.is_serial, is_surveyed, describe(join.steps))

    def _clause(self, variant: Variant) -> Clause:
        block = self._plan.blocks[variant.stratum]
        return (*block.clauses, *block.dominated)[variant.clause]


def _is_recursive(block: Block) -> bool:
    return any(map(block.recursive_goals, (*block.clauses, *block.dominated)))


def _variants(stratum: int, block: Block, classes: Container[str]) -> Iterator[Variant]:
    for number, clause in enumerate((*block.clauses, *block.dominated)):
        head, own = clause.head.relation, block.recursive_goals(clause)
        if head in classes and law(clause):
            continue
        needs = dict.fromkeys(goal.relation for goal in clause.positives)
        reads = tuple(dict.fromkeys([*needs, *(g.relation for g in goals(clause.body)), head]))
        role = DOMINATION if number >= len(block.clauses) else STEP
        for position, step in enumerate(clause.body):
            for goal in (goal for goal in own if goal is step):
                yield Variant(
                    stratum, role, number, position, goal.relation, head, len(needs), reads
                )
        if not own:
            role = GIVEN if clause.rule is None else SEED
            yield Variant(stratum, role, number, None, "", head, len(needs), reads)
    for policy in block.policies:
        if policy.joins:
            yield Variant(stratum, LATTICE, NONE, None, "", policy.relation, 0, ())

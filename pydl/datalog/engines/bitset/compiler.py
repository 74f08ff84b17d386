"""Lay out the work for some outputs, and compile each unit of it into a Python function."""

from __future__ import annotations

import marshal
from collections.abc import Callable, Iterator, Mapping

from pydl.datalog.core import Operation, Policy, Rule
from pydl.datalog.engines.bitset.joins import JoinCode
from pydl.datalog.engines.bitset.opaque import opaque_columns
from pydl.datalog.engines.bitset.recursion import FixedPoint
from pydl.datalog.engines.bitset.schedule import Compiled, Schedule, Stage, Unit
from pydl.datalog.engines.bitset.views import Names, indent
from pydl.datalog.plan.backend import Backend
from pydl.datalog.plan.blocks import Block, Plan
from pydl.datalog.plan.clauses import Clause, Goal, Test, goals, may_fail
from pydl.datalog.plan.joins import plan_join
from pydl.datalog.plan.layout import Layout, threads
from pydl.datalog.plan.sizes import Size
from pydl.datalog.plan.steps import View, describe
from pydl.datalog.ruleset import RuleSet
from pydl.datalog.terms import find
from pydl.support.digest import digest
from pydl.support.errors import PydlError


class Compiler:
    def __init__(self, rules: RuleSet, outputs: tuple[str, ...]) -> None:
        self.plan = Plan(rules, outputs)
        self._rules = rules

    def schedule(self) -> Schedule:
        plan, layout = self.plan, Layout(self.plan.blocks)
        stages = [self._stage(number, layout.lanes) for number in range(len(plan.blocks))]
        last_use = {
            relation: number
            for number, stage in enumerate(stages)
            for unit in (*stage.seeds, *stage.recursive, *stage.dominated)
            for relation in unit.reads
        }
        for relation in last_use.keys() - plan.outputs:
            stages[last_use[relation]].frees.append(relation)
        arities = {name: plan.arities[name] for name in (*last_use, *plan.given, *plan.outputs)}
        places = [(name, column) for name, arity in arities.items() for column in range(arity)]
        domains = {place: layout.domains.find(place) for place in places}
        kinds = opaque_columns(plan, layout)
        return Schedule(stages, plan.given, arities, layout.lanes, domains, plan.outputs, *kinds)

    def lanes(self, fixed: Mapping[str, int | None]) -> dict[str, int]:
        """The layout that follows if some blocks have these lanes."""
        return Layout(self.plan.blocks, fixed=fixed).lanes

    def clause(self, unit: Unit, number: int | None = None) -> Clause:
        block = self.plan.blocks[unit.block]
        return (*block.clauses, *block.dominated)[(unit.clause or 0) if number is None else number]

    def likely_cause(self, loop: Unit, relation: str) -> Rule | None:
        """The recursive rule that most likely makes a relation grow: one that computes values."""
        block = self.plan.blocks[loop.block]
        own = [c for c in block.clauses if c.head.relation == relation and block.recursive_goals(c)]
        return (
            max(own, key=lambda c: (any(find(Operation, c.body)), len(c.body))).rule
            if own
            else None
        )

    def compile(
        self, unit: Unit, home: Callable[[str], View], size: Callable[[str], Size], is_timed: bool
    ) -> Compiled:
        block, names = self.plan.blocks[unit.block], Names()
        if unit.clause is None:
            backend = Backend(home, size, block.relations, grows_views=True)
            loop = FixedPoint(names, backend, block, is_timed)
            parameters, code = "checkpoint, meter", loop.code()
            joins = [(block.clauses.index(t.clause), describe(j[0])) for t, j in loop.joins.items()]
        else:
            growing = block.relations if block.policies else ()
            steps, emit = plan_join(Backend(home, size, growing), self.clause(unit), unit.delta)
            join = JoinCode(names)
            join.run(steps)
            key, bits = join.entry(emit)
            join.emit(
                f"out[{key}] = "
                + (f"out[{key}] | {bits} if {key} in out else " if bits else "")
                + f"{bits}"
            )
            parameters, code = "out, delta, round_number", join.code()
            joins = [(unit.clause, describe(steps))]
        arguments = [parameters, "check_time", *names.tables.values(), *names.domains.values()]
        body = ["fuel = 256", *names.definitions, *code]
        return self._function(names, ", ".join(arguments), body, joins)

    def least_upper_bounds(self, policy: Policy) -> Compiled:
        """A function from the lattice columns of two rows to those of their join."""
        names, place = Names(), self._rules.declarations[policy.relation].location
        join, results = JoinCode(names), []
        for column, bound in enumerate(policy.joins):
            join.emit(f"a, b = first[{column}], second[{column}]")
            results.append(join.value(bound, place))
        return self._function(
            names, "first, second", [*join.code(), f"return {', '.join(results)},"], []
        )

    def _function(
        self, names: Names, parameters: str, body: list[str], joins: list[tuple[int, str]]
    ) -> Compiled:
        try:
            code = compile("\n".join([f"def run({parameters}):", *indent(body)]), "<rules>", "exec")
        except IndentationError:
            raise PydlError(
                "the bitset engine does not support a rule that joins so many atoms",
                self._rules.path,
                hint="split the longest rule, or run these rules with --engine souffle",
            ) from None
        tables, domains = tuple(names.tables), tuple(names.domains)
        return Compiled(marshal.dumps(code), names.values, names.functions, tables, domains, joins)

    def _stage(self, number: int, lanes: Mapping[str, int]) -> Stage:
        block = self.plan.blocks[number]

        def unit(clauses: tuple[Clause, ...], position: int | None, delta: int | None) -> Unit:
            heads = [clause.head.relation for clause in clauses]
            read = [goal.relation for clause in clauses for goal in goals(clause.body)]
            reads = tuple(dict.fromkeys(read + heads))
            shape = list(map(_shape, clauses)), delta, [lanes.get(name) for name in reads]
            rounds = block.relations if block.policies or position is None else ()
            name = digest(ascii((shape, rounds)).encode())
            needs = tuple(goal.relation for goal in clauses[0].positives)
            goal = None if delta is None else clauses[0].body[delta]
            source = goal.relation if isinstance(goal, Goal) else None
            return Unit(name, number, position, delta, source, heads[0], reads, needs)

        def variants(start: int, clauses: tuple[Clause, ...]) -> Iterator[Unit]:
            for position, clause in enumerate(clauses, start):
                yield from (unit((clause,), position, at) for at in _own_atoms(block, clause))

        seeds = [
            unit((clause,), position, None)
            for position, clause in enumerate(block.clauses)
            if not block.recursive_goals(clause)
        ]
        if block.policies:
            recursive = list(variants(0, block.clauses))
        else:
            loop = tuple(filter(block.recursive_goals, block.clauses))
            recursive = [unit(loop, None, None)] if loop else []
        return Stage(
            block.relations,
            seeds,
            recursive,
            list(variants(len(block.clauses), block.dominated)),
            [policy._replace(dominated=()) for policy in block.policies],
            [dict(reversed(thread)) for thread in threads(block)] if recursive else [],
            [],
        )


def _shape(clause: Clause) -> list[tuple[object, ...]]:
    """All that its code depends on. Its line counts only if that may have to be blamed."""
    return [
        step[:3] if isinstance(step, Goal | Test) and not may_fail(step) else step
        for step in (clause.head, *clause.body)
    ]


def _own_atoms(block: Block, clause: Clause) -> list[int]:
    return [
        position
        for position, step in enumerate(clause.body)
        if isinstance(step, Goal) and step.relation in block.relations
    ]

"""Searches the scenarios of two `.par` programs for a counterexample."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from pydl.program.graph import Program
from pydl.program.statements import Const, operands_of
from pydl.verify.par.control import Control
from pydl.verify.par.explorer import Behaviour, explore, unroll
from pydl.verify.par.guarantees import (
    AFTER,
    BEFORE,
    SIDES,
    Finding,
    Pair,
    check_costs,
    check_outcomes,
    check_races,
)
from pydl.verify.par.machine import Machine
from pydl.verify.par.scenarios import (
    FREE_VISITS,
    Outputs,
    Scenario,
    Valuation,
    parse_inputs,
    scenarios,
    valuations,
)
from pydl.verify.par.steps import free_choices, outline
from pydl.verify.par.witness import replay
from pydl.verify.verdict import Bound, Verdict, Violation


class Limits(NamedTuple):
    """Effort counts steps, so that a verdict does not depend on the machine."""

    valuations: int
    rounds: tuple[int, ...]  # of each loop in a run; the next is tried if one is not enough
    effort: int  # no scenario is begun once this is spent
    effort_each: int  # for one program in one scenario


THOROUGH = Limits(16, rounds=(4, 40, 1_000, 100_000), effort=3_000_000, effort_each=1_500_000)
QUICK = Limits(valuations=5, rounds=(3, 9), effort=24_000, effort_each=30_000)
_SCENARIO_EFFORT = 30
# A small program gets more valuations, as long as only a share of the effort is spent.
SPARE_VALUATIONS = 500
SPARE_SHARE = 16


class Search:
    def __init__(
        self, before: Program, after: Program, guarantees: frozenset[int], limits: Limits, seed: int
    ) -> None:
        self.guarantees = guarantees
        self.limits = limits
        self.rng = random.Random(seed)
        choices, others = free_choices(before), free_choices(after)
        self.matched = len(choices) == len(others)
        self.aligned = outline(before) == outline(after)
        labelled = set(choices) == set(others) and not any(c.startswith("@") for c in choices)
        self.machines = (Machine(before), Machine(after, choices if labelled else others))
        self.controls = (Control(self.machines[BEFORE]), Control(self.machines[AFTER]))
        self.violations: dict[int, Violation] = {}
        self.bounds: set[Bound] = set()
        self.effort = 0
        self.effort_on_loops: Counter[int] = Counter()
        self.tried = 0

    def run(self, arguments: Sequence[str]) -> Verdict:
        drawn = draw_inputs(self.machines, arguments, self.rng)
        inputs = list(islice(drawn, self.limits.valuations))
        if self.matched:
            for scenario in self._within_effort(scenarios(inputs, self.rng)):
                self._check_path(scenario)
            for valuation in islice(drawn, SPARE_VALUATIONS):
                if self.effort > self.limits.effort // SPARE_SHARE:
                    break
                for scenario in self._within_effort(scenarios([valuation], self.rng)):
                    self._check_path(scenario)
        else:
            self.bounds.add(Bound.UNMATCHED)
            for valuation in inputs:
                self._check_all_paths(valuation)
        violations = tuple(self.violations[number] for number in sorted(self.violations))
        return Verdict(self.guarantees, violations, frozenset(self.bounds), self.tried)

    def _within_effort(self, candidates: Iterable[Scenario]) -> Iterator[Scenario]:
        for scenario in candidates:
            if self.effort >= self.limits.effort:
                self.bounds.add(Bound.PATHS)
                return
            self.tried += 1
            self.effort += _SCENARIO_EFFORT
            yield scenario

    def _explore(self, side: int, scenario: Scenario, rounds: int) -> Behaviour:
        control, effort = self.controls[side], self.limits.effort_each
        behaviour = explore(control, scenario.inputs, scenario, rounds, effort)
        self.effort += behaviour.effort
        return behaviour

    def _explore_both(self, scenario: Scenario, rounds: int) -> Pair:
        return self._explore(BEFORE, scenario, rounds), self._explore(AFTER, scenario, rounds)

    def _follow_loops(self, scenario: Scenario) -> tuple[Pair, int]:
        """Both behaviours, under the most rounds that are needed and affordable.

        Each number of rounds has a share of effort, so that endless loops starve nothing else.
        """
        rounds, *longer = self.limits.rounds
        pair = self._explore_both(scenario, rounds)
        for more in longer:
            agree = pair[BEFORE].outcomes.keys() == pair[AFTER].outcomes.keys()
            if (
                not any(side.looping for side in pair)
                or (agree and self.effort_on_loops[more] > self.limits.effort // 4)
                or scenario.is_endless(self.machines[BEFORE])
            ):
                break
            spent = self.effort
            first = self._explore(BEFORE, scenario, more)
            second = self._explore(AFTER, scenario, more) if first.complete else first
            if agree:
                self.effort_on_loops[more] += self.effort - spent
                self.effort = spent
            if not second.complete:
                break
            rounds, pair = more, (first, second)
        return pair, rounds

    def _check_path(self, scenario: Scenario) -> None:
        pair, rounds = self._follow_loops(scenario)
        self._note_bounds(pair)
        findings = chain(
            check_outcomes(
                pair,
                lambda: self._explore_both(scenario, rounds + FREE_VISITS),
                scenario.outputs,
                self.aligned,
            ),
            check_costs(self.machines, pair, self.aligned) if self.guarantees & {2, 3} else (),
            check_races(self.machines, pair, lambda name: self._may_race(name, pair[BEFORE])),
        )
        for finding in findings:
            self._record(finding, scenario)

    def _check_all_paths(self, inputs: Valuation) -> None:
        """Without a match of choices, pool each program's runs."""
        outputs, pair = Outputs(), (Behaviour(), Behaviour())
        origins: dict[int, Scenario] = {}
        for side, pooled in enumerate(pair):
            for scenario in self._within_effort(scenarios([inputs], self.rng, outputs)):
                found = self._explore(side, scenario, self.limits.rounds[:2][-1])
                pooled.outcomes |= found.outcomes
                pooled.races |= found.races
                for (path, output), trail in found.finished.items():
                    pooled.finished[(self.tried, *path), output] = trail
                pooled.bounded |= found.bounded
                pooled.looping |= found.looping
                pooled.complete &= found.complete
                races = (race.trail for race in found.races.values())
                trails = chain(found.outcomes.values(), found.finished.values(), races)
                origins.update(dict.fromkeys(map(id, trails), scenario))
            self._note_bounds([pooled])
            pooled.complete &= Bound.PATHS not in self.bounds
        for finding in chain(
            check_outcomes(pair, lambda: pair, outputs, aligned=False),
            check_costs(self.machines, pair, aligned=False),
            check_races(self.machines, pair, lambda name: self._may_race(name, pair[BEFORE])),
        ):
            self._record(finding, origins[id(finding.trail)])

    def _note_bounds(self, behaviours: Sequence[Behaviour]) -> None:
        if any(behaviour.bounded for behaviour in behaviours):
            self.bounds.add(Bound.LOOPS)
        if not all(behaviour.complete for behaviour in behaviours):
            self.bounds.add(Bound.STATES)

    def _may_race(self, variable: str, before: Behaviour) -> bool:
        cut_short = not before.complete or (before.bounded and not self.aligned)
        return cut_short and variable.partition("[")[0] in self.controls[BEFORE].bits

    def _record(self, finding: Finding, scenario: Scenario) -> None:
        number, message, side, trail = finding
        if number in self.guarantees and number not in self.violations:
            inputs, schedule = replay(self.machines[side], scenario, unroll(trail))
            self.violations[number] = Violation(number, message, inputs, SIDES[side], schedule)


def draw_inputs(
    machines: Sequence[Machine], arguments: Sequence[str], rng: random.Random
) -> Iterator[Valuation]:
    """Every variable gets a value, so that reading an unset temporary shows."""
    variables = list(dict.fromkeys(name for machine in machines for name in machine.variables))
    atoms = (atom for step in machines[0].steps for atom in operands_of(step.node.statement))
    constants = {int(atom.text) for atom in atoms if isinstance(atom, Const)}
    inputs = sorted({name for machine in machines for name in machine.possible_inputs()})
    arrays = list(dict.fromkeys(name for machine in machines for name in machine.arrays))
    given = parse_inputs(arguments, variables, arrays)
    return valuations([*variables, *arrays], inputs, constants, given, rng)

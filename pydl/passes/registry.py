"""The passes by name, and running a list of them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import NamedTuple

from pydl.datalog import RuleSet
from pydl.facts.export import ProgramFacts
from pydl.facts.narrowing import narrow
from pydl.passes.solver import Changes, Solver
from pydl.program.graph import Edit, Program
from pydl.support.errors import PydlError, suggest

ALL_GUARANTEES = frozenset({1, 2, 3, 4, 5})
NO_COST_GUARANTEES = frozenset({1, 4, 5})


class Pass(NamedTuple):
    """A pass's main rule file has the pass's name."""

    location: str  # module and function, imported when the pass first runs
    needs: Edit
    guarantees: frozenset[int] = ALL_GUARANTEES

    def run(self, program: Program, solver: Solver) -> Changes:
        module, function = self.location.split(".")
        run: Callable[[Program, Solver], Changes]
        run = getattr(import_module(f"{__package__}.{module}"), function)
        changes: Changes = +run(program, solver)
        return changes


PASSES = {
    "pcm": Pass("motion.pcm", Edit.TERMS),
    "lcm": Pass("motion.lcm", Edit.TERMS),
    "dce": Pass("dead_code.dce", Edit.STATEMENTS),
    "pdce": Pass("dead_code.pdce", Edit.STATEMENTS),
    "am": Pass("assignment_motion.am", Edit.STATEMENTS),
    "copyprop": Pass("copies.copyprop", Edit.STATEMENTS),
    "constprop": Pass("constants.constprop", Edit.STATEMENTS),
    "jumps": Pass("jumps.jumps", Edit.CONTROL),
    "sr": Pass("strength.sr", Edit.STATEMENTS, NO_COST_GUARANTEES),
    "reif1": Pass("reif.reif1", Edit.TERMS, NO_COST_GUARANTEES),
    "reif2": Pass("reif.reif2", Edit.TERMS, NO_COST_GUARANTEES),
    "schedule": Pass("schedule.schedule", Edit.STATEMENTS, NO_COST_GUARANTEES),
}


class Step(NamedTuple):
    """What one pass did to a program."""

    name: str
    changes: Changes
    refusal: str | None = None

    def __str__(self) -> str:
        done = ", ".join(f"{what}: {count}" for what, count in self.changes.items())
        return f"{self.name}: {self.refusal or done or 'no change'}"


class DoesNotApply(Exception):
    """A pass cannot work on this program, and has left it as it was."""


def find_pass(name: str) -> Pass:
    if name not in PASSES:
        hint = suggest(name, list(PASSES)) or f"the passes are {', '.join(PASSES)}"
        raise PydlError(f"no pass is called {name!r}", hint=hint)
    return PASSES[name]


def guarantees_of(names: Sequence[str] | None) -> frozenset[int]:
    return ALL_GUARANTEES.intersection(*(find_pass(name).guarantees for name in names or ()))


def run_pass(name: str, program: Program, solver: Solver) -> Step:
    chosen = find_pass(name)
    if chosen.needs not in program.source.edits:
        return Step(name, Changes(), f"does not apply to {program.source.language}")
    try:
        return Step(name, chosen.run(program, solver))
    except DoesNotApply as reason:
        return Step(name, Changes(), f"does not apply: {reason}")


def run_passes(
    program: Program,
    names: Sequence[str] | None = None,
    *,
    rules: RuleSet | None = None,
    engine: str = "auto",
    timeout: float | None = None,
) -> list[Step]:
    """Edit the program in place. No names means the default pipeline, or `pcm` given `rules`.

    `rules` stands in for the rule file of the first pass.
    """
    narrow(program, ProgramFacts(program), rules, timeout)
    if not names and rules is None:
        from pydl.passes.pipeline import run_pipeline

        return run_pipeline(program, Solver(engine, timeout))
    names = names or ["pcm"]
    for name in names:
        find_pass(name)
    solver = Solver(engine, timeout, {names[0]: rules} if rules else {})
    return [run_pass(name, program, solver) for name in names]

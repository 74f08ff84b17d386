"""Running passes by name: what the rest of pydl uses of this folder."""

from __future__ import annotations

from collections.abc import Sequence

from pydl.datalog import RuleSet
from pydl.facts.export import ProgramFacts
from pydl.facts.narrowing import narrow
from pydl.passes.catalog import PASSES, chosen_passes, find_pass, guarantees_of
from pydl.passes.log import Log, Remark, Step
from pydl.passes.pipeline import run_pipeline
from pydl.passes.runner import Runner
from pydl.program.graph import Program
from pydl.program.linking import link

__all__ = ["PASSES", "Log", "Remark", "Step", "find_pass", "guarantees_of", "run_passes"]


def run_passes(
    program: Program,
    names: Sequence[str] | None = None,
    *,
    rules: RuleSet | None = None,
    engine: str = "auto",
    timeout: float | None = None,
    log: Log | None = None,
) -> list[Step]:
    """Edit the program in place. `chosen_passes` says what the names and the rules select."""
    passes = chosen_passes(names, rules)
    if rules is not None:
        narrow(program, ProgramFacts(program), rules, timeout)
    runner = Runner(program, engine, timeout, log)
    if passes is None:
        steps = run_pipeline(program, runner)
    else:
        steps = [runner.step(chosen, program) for chosen in passes]
    if program.parts:
        program.become(link(program.parts))
    return steps

"""Passes that are not yet rule files."""

from importlib import import_module
from typing import Any

from pydl.passes.log import Changes
from pydl.passes.solver import Solver

LEGACY = {"constprop": "constants", "reif1": "reif", "reif2": "reif", "schedule": "schedule"}


def run_legacy(runner: Any, chosen: Any, program: Any, options: Any) -> Changes:
    solver = Solver(
        runner.engine, runner.timeout, {chosen.name: chosen.copy} if chosen.copy else {}
    )
    run = getattr(import_module(f"pydl.passes.{LEGACY[chosen.name]}"), chosen.name)
    changes: Changes = run(program, solver, **({"keep_copies": True} if options else {}))
    return +changes

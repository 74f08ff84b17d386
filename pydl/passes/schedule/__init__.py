"""Graph scheduling: the program becomes a graph of dependences, and that a tree again."""

from __future__ import annotations

from pydl.datalog.core import Row
from pydl.facts.export import ProgramFacts
from pydl.facts.export.graph_ir import graph_ir
from pydl.passes.schedule.edits import apply_tree
from pydl.passes.schedule.tree import DECISIONS, Unschedulable, build_tree
from pydl.passes.schedule.windows import windows
from pydl.passes.solver import Changes, Solver
from pydl.program.graph import Program
from pydl.support.errors import PydlError


def schedule(program: Program, solver: Solver) -> Changes:
    facts = ProgramFacts(program)
    graph = facts.memo(graph_ir)
    # Edited rules may read any fact, and must see the program whole.
    parts = [facts] if "schedule" in solver.overrides else windows(graph)
    decisions: dict[str, set[Row]] = {name: set() for name in DECISIONS}
    for part in parts:
        for name, rows in solver.solve("schedule", part, DECISIONS).items():
            decisions[name].update(rows)
    try:
        return apply_tree(graph, build_tree(facts, decisions))
    except Unschedulable as fault:
        raise PydlError(str(fault), solver.rules("schedule").path) from None

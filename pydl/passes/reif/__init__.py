"""Reif's code motion along dominator chains.

The rules state the definitions, which are quadratic. On larger programs the chapter's own
algorithms derive the same relation Hoist.
"""

from __future__ import annotations

from collections import ChainMap, defaultdict

from pydl.datalog.core import Relation, Relations, Row
from pydl.facts.export import ProgramFacts
from pydl.passes.motion import apply_motion
from pydl.passes.reif.chains import FROM_RULES, Chains, Inputs
from pydl.passes.runner import DoesNotApply
from pydl.passes.solver import Changes, Solver
from pydl.program.graph import Program

MAX_NODES_FOR_RULES = 300
MAX_IRREDUCIBLE_NODES = 5_000


def reif1(program: Program, solver: Solver) -> Changes:
    return _move("reif1", program, solver)


def reif2(program: Program, solver: Solver) -> Changes:
    return _move("reif2", program, solver)


def _move(name: str, program: Program, solver: Solver) -> Changes:
    facts = ProgramFacts(program)
    by_rules = name in solver.overrides or len(facts.nodes) <= MAX_NODES_FOR_RULES
    hoists = (hoists_by_rules if by_rules else hoists_by_algorithms)(name, facts, solver)
    changes = Changes()
    for decisions in _by_par_depth(program, hoists):
        changes += apply_motion(facts, decisions, str(solver.rules(name).path))
    return changes


def hoists_by_rules(name: str, facts: Relations, solver: Solver) -> Relation:
    return solver.solve(name, facts, ["Hoist"])["Hoist"]


def hoists_by_algorithms(name: str, facts: Relations, solver: Solver) -> Relation:
    """Only the rules can give reif1's C2 in an irreducible function."""
    inputs = Inputs(facts, solver.solve(name, facts, FROM_RULES))
    hoists: list[Row] = []
    irreducible: list[Row] = []
    for (start,) in facts["Start"]:
        chains = Chains(inputs, str(start))
        if name == "reif2":
            hoists += chains.hoists(chains.first_of_m2())
        elif chains.graph.is_reducible():
            hoists += chains.hoists(chains.first_of_m1())
        elif len(chains.graph) <= MAX_IRREDUCIBLE_NODES:
            irreducible.append((start,))
        else:
            raise DoesNotApply(
                f"an irreducible function has {len(chains.graph):,} nodes, and the limit is "
                f"{MAX_IRREDUCIBLE_NODES:,}; reif2 has no such limit"
            )
    if irreducible:
        hoists += hoists_by_rules(name, ChainMap({"Start": irreducible}, facts), solver)  # type: ignore[arg-type]
    return hoists


def _by_par_depth(program: Program, hoists: Relation) -> list[Relations]:
    """The edits in rounds, since a component may read an outer temporary and also have its own."""
    depths: dict[str | None, int] = {None: 0}
    rounds: dict[int, dict[str, list[Row]]] = defaultdict(
        lambda: {"Insert": [], "Replace": [], "OwnTemp": []}
    )
    for node, term, place in hoists:
        component = program.nodes[str(place)].component if place in program.nodes else None
        if component not in depths:
            depths[component] = _depth(program, component)
        decisions = rounds[depths[component]]
        decisions["Insert"].append((place, term))
        decisions["Replace"].append((node, term))
        if component is not None:
            decisions["OwnTemp"].append((component, term))
    return [rounds[depth] for depth in sorted(rounds)]


def _depth(program: Program, component: str | None) -> int:
    depth = 0
    while component is not None:
        component = program.enclosing(component)
        depth += 1
    return depth

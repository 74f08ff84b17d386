"""Reif's code motion along dominator chains.

The rules state the definitions, which are quadratic. On larger programs the chapter's own
algorithms derive the same relation Hoist.
"""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Callable, Sequence

from pydl.datalog.core import Relation, Relations, Row
from pydl.passes.reif.chains import FROM_RULES, Chains, Inputs
from pydl.support.errors import DoesNotApply

MAX_IRREDUCIBLE_NODES = 5_000

Solve = Callable[[Relations, Sequence[str]], dict[str, Relation]]


def inputs_of(formulation: str, facts: Relations, solve: Solve) -> Inputs:
    names = {f"{namespace or formulation}.{name}": name for name, namespace in FROM_RULES.items()}
    return Inputs(facts, {names[full]: rows for full, rows in solve(facts, list(names)).items()})


def hoists(formulation: str, facts: Relations, solve: Solve) -> Relation:
    """Only the rules can give reif1's C2 in an irreducible function."""
    inputs = inputs_of(formulation, facts, solve)
    found: list[Row] = []
    irreducible: list[Row] = []
    for (start,) in facts["Start"]:
        chains = Chains(inputs, str(start))
        if formulation == "reif2":
            found += chains.hoists(chains.first_of_m2())
        elif chains.graph.is_reducible():
            found += chains.hoists(chains.first_of_m1())
        elif len(chains.graph) <= MAX_IRREDUCIBLE_NODES:
            irreducible.append((start,))
        else:
            raise DoesNotApply(
                f"an irreducible function has {len(chains.graph):,} nodes, and the limit is "
                f"{MAX_IRREDUCIBLE_NODES:,}; reif2 has no such limit"
            )
    if irreducible:
        found += solve(ChainMap({"Start": irreducible}, facts), ["Hoist"])["Hoist"]  # type: ignore[arg-type]
    return found

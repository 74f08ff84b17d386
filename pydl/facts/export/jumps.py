"""The relations of rules/schema/jumps.dl."""

from __future__ import annotations

from pydl.datalog.core import Row
from pydl.facts.export import Exporter, ProgramFacts
from pydl.program.statements import Assign, term_of


def _first_edge(facts: ProgramFacts) -> list[Row]:
    reached = {node.name for node in facts.nodes}
    ways_in = ((n.name, [m for m in n.predecessors if m in reached]) for n in facts.nodes)
    return [(edges[0], name) for name, edges in ways_in if len(edges) > 1]


def _negates(facts: ProgramFacts) -> list[Row]:
    return [
        (node.name, variable)
        for node in facts.nodes
        if isinstance(node.statement, Assign) and (term := term_of(node.statement))
        if term.op == "!"
        for variable in term.variables
    ]


EXPORTS: dict[str, Exporter] = {"FirstEdge": _first_edge, "Negates": _negates}

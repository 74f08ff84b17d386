"""The relations of rules/schema/graph_ir.dl."""

from __future__ import annotations

from pydl.facts.export import Exporter, ProgramFacts
from pydl.program.graph_ir import RELATIONS, GraphIR


def graph_ir(facts: ProgramFacts) -> GraphIR:
    return GraphIR(facts.program)


def _exporter(relation: str) -> Exporter:
    return lambda facts: facts.memo(graph_ir).rows[relation]


EXPORTS: dict[str, Exporter] = {relation: _exporter(relation) for relation in RELATIONS}

"""The relations of rules/schema/graph_ir.dl."""

from __future__ import annotations

from pydl.facts.dependences import RELATIONS, GraphIR
from pydl.facts.export import Exporter, ProgramFacts
from pydl.facts.export.blocks import outlines


def graph_ir(facts: ProgramFacts) -> GraphIR:
    return GraphIR(facts.program, facts.memo(outlines), facts)


def _exporter(relation: str) -> Exporter:
    return lambda facts: facts.memo(graph_ir).rows[relation]


EXPORTS: dict[str, Exporter] = {relation: _exporter(relation) for relation in RELATIONS}

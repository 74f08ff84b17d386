"""All that is known about one input, and its picture as SVG or DOT."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from pydl.datalog import Relations, RuleSet
from pydl.passes.log import Remark, Step
from pydl.program.graph import Program
from pydl.report.drawing.dot import to_dot
from pydl.report.drawing.flow import flow_graph
from pydl.report.drawing.overlays import NO_SUBJECT, overlays_of
from pydl.report.drawing.svg import draw_standalone
from pydl.report.placement import place
from pydl.support.errors import PydlError, suggest

_DOMAIN_BY_TYPE = {"Term": "IsTerm", "Variable": "IsVariable"}


class After(NamedTuple):
    """What the passes made of the program."""

    caption: str
    program: Program  # read from the written text, so that its places are those of that text
    steps: Sequence[Step]
    remarks: Sequence[Remark]
    asked_for: bool  # by naming passes, or by rules that drive one


class Document(NamedTuple):
    title: str
    rules: RuleSet
    facts: Relations
    results: Relations  # the chosen relations, and any that were derived on the way
    chosen: tuple[str, ...]
    program: Program | None  # a bare fact directory has none
    stored: bool  # the facts come from a directory
    term: str | None
    function: str | None
    after: After | None = None
    notes: Sequence[str] = ()

    def check_term(self) -> None:
        """That no relation holds for a term is worth seeing too, so any known term will do."""
        if self.term is None:
            return
        known: set[str] = set()
        for name in self.chosen:
            for index, column in enumerate(self.rules.declarations[name].columns):
                if column.type not in NO_SUBJECT:
                    known.update(str(row[index]) for row in self.results[name])
                if (domain := _DOMAIN_BY_TYPE.get(column.type, "")) in self.facts:
                    known.update(str(row[0]) for row in self.facts[domain])
        if self.term not in known:
            raise PydlError(f"has no term {self.term}", hint=suggest(self.term, sorted(known)))

    def picture(self, format: str) -> str:
        whole = flow_graph(self.facts, self.program)
        graph = whole if self.function is None else whole.only(self.function)
        placement = place(self.rules, {n: self.results[n] for n in self.chosen}, whole.boxes)
        overlays = overlays_of(self.rules, placement, graph.boxes)
        overlays = [each.about(self.term) if self.term else each for each in overlays]
        if format == "dot":
            return to_dot(graph, overlays)
        graph.check_size()
        return draw_standalone(graph, overlays, self.term)

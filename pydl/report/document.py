"""Gathers the results on one input, and renders them as HTML, SVG or DOT."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from pydl import api
from pydl.api.inputs import Input
from pydl.datalog import Relations, RuleSet, evaluate
from pydl.facts.derive import killed_terms
from pydl.facts.export import ProgramFacts
from pydl.passes.catalog import PASSES, is_pass
from pydl.report.drawing.dot import to_dot
from pydl.report.drawing.flow import FlowGraph, flow_graph, mark_changes
from pydl.report.drawing.overlays import Overlay, overlays_of, subjects_of
from pydl.report.drawing.svg import draw_standalone
from pydl.report.page import Contents, Version, render_page
from pydl.report.placement import Placement, place, spell_tuple
from pydl.report.terminal import counted
from pydl.support.errors import PydlError, suggest

_DOMAIN_BY_TYPE = {"Term": "IsTerm", "Variable": "IsVariable"}


class _Analysis(NamedTuple):
    facts: Relations
    graph: FlowGraph
    placement: Placement
    overlays: list[Overlay]
    subjects: list[str]


class Document(NamedTuple):
    rules: RuleSet
    relations: tuple[str, ...]
    passes: tuple[str, ...] | None
    term: str | None
    function: str | None
    engine: str
    timeout: float | None
    format: str

    def render(self, source: Input) -> str:
        analysis = self._analyze(source)
        if self.format == "html":
            return render_page(self._contents(source, analysis))
        overlays = [each.about(self.term) if self.term else each for each in analysis.overlays]
        if self.format == "dot":
            return to_dot(analysis.graph, overlays)
        return draw_standalone(analysis.graph, overlays, self.term)

    def _analyze(self, source: Input) -> _Analysis:
        facts = source.facts(self.rules, self.relations)
        whole = flow_graph(facts, source.shown_program())
        graph = self._drawn(whole)
        results = evaluate(
            self.rules, facts, engine=self.engine, outputs=self.relations, timeout=self.timeout
        )
        placement = place(self.rules, results, whole.boxes)
        overlays = overlays_of(self.rules, placement, graph.boxes)
        subjects = self._subjects(facts, overlays)
        if self.term is not None and self.term not in subjects:
            raise PydlError(f"has no term {self.term}", hint=suggest(self.term, subjects))
        return _Analysis(facts, graph, placement, overlays, subjects)

    def _subjects(self, facts: Relations, overlays: Sequence[Overlay]) -> list[str]:
        """That no relation holds for a term is worth seeing too."""
        columns = (c for name in self.relations for c in self.rules.declarations[name].columns)
        domains = {_DOMAIN_BY_TYPE.get(column.type, "") for column in columns}
        known = (str(row[0]) for name in domains if name in facts for row in facts[name])
        return sorted({*subjects_of(overlays), *known})

    def _drawn(self, graph: FlowGraph) -> FlowGraph:
        graph = graph if self.function is None else graph.only(self.function)
        if self.format != "dot":
            graph.check_size()
        return graph

    def _contents(self, source: Input, analysis: _Analysis) -> Contents:
        facts, graph, placement, overlays, subjects = analysis
        computes, modifies = _roles(facts)
        text, after = None, None
        remarks: list[str] = []
        if (program := source.shown_program()) is not None:
            text = program.source.text
            try:
                after, remarks = self._optimize(source, graph)
            except PydlError as error:  # the first picture may well show what is wrong
                remarks = [f"There is no After: {error}"]
        sizes = f"{counted(len(graph.boxes), 'node')} · {counted(len(facts['IsTerm']), 'term')}"
        return Contents(
            title=source.name,
            summary=f"{self.rules.path.name} · {sizes}",
            before=Version(graph, text, source.main_path.name),
            after=after,
            overlays=overlays,
            subjects=subjects,
            subject=self.term or _most_telling(overlays),
            computes=computes,
            modifies=modifies,
            remarks=[*remarks, *source.notes],
            other_tuples=[
                spell_tuple(name, row) for name, rows in placement.elsewhere.items() for row in rows
            ],
        )

    def _optimize(self, source: Input, before: FlowGraph) -> tuple[Version, list[str]]:
        """Unless passes are named, show the motion that the rules derive, or else the pipeline."""
        name = self.rules.path.stem
        drives_a_pass = name in PASSES or is_pass(self.rules) or _moves_terms(self.rules)
        passes, rules = self.passes, self.rules if drives_a_pass and not self.passes else None
        result = api.optimize(source, passes, rules=rules, engine=self.engine, timeout=self.timeout)
        graph = flow_graph(ProgramFacts(result.program), result.program)
        graph = graph if self.function is None else graph.only(self.function)
        caption = name if rules else ", ".join(passes or ["the default pipeline"])
        remarks = [str(step) for step in result.steps]
        return Version(mark_changes(graph, before), result.text, caption), remarks


def _moves_terms(rules: RuleSet) -> bool:
    found = [rules.declarations.get(name) for name in ("Insert", "Replace")]
    return all(each and [c.type for c in each.columns] == ["Node", "Term"] for each in found)


def _roles(facts: Relations) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """For each term or variable, the nodes that compute or read it, and those that modify it."""
    computes: defaultdict[str, list[str]] = defaultdict(list)
    modifies: defaultdict[str, list[str]] = defaultdict(list)
    for name in filter(facts.__contains__, ("Comp", "Use")):
        for node, subject in facts[name]:
            computes[str(subject)].append(str(node))
    if "Mod" in facts and "Operand" in facts:
        for node, terms in killed_terms(facts).items():
            for term in terms:
                modifies[str(term)].append(str(node))
        for node, variable in facts["Mod"]:
            modifies[str(variable)].append(str(node))
    return computes, modifies


def _most_telling(overlays: Sequence[Overlay]) -> str | None:
    """The subject that the most relations have something to say about."""
    mentions = Counter(subject for overlay in overlays for subject in subjects_of([overlay]))
    return max(mentions, key=mentions.__getitem__, default=None)

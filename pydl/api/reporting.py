"""Run the rules and the passes that a report tells of."""

from __future__ import annotations

from typing import NamedTuple

from pydl.api.alarms import evaluate_with_alarms
from pydl.api.inputs import Input
from pydl.api.optimizing import optimize
from pydl.datalog import RuleSet
from pydl.passes.catalog import PASSES, is_pass
from pydl.report.document import After, Document
from pydl.report.findings import races
from pydl.report.page import render_page
from pydl.report.placement import check_showable
from pydl.support.errors import PydlError

# Of a program up to this long, the page also holds the relations that were derived on the way.
_SHORT_LINES = 500


class Reporter(NamedTuple):
    rules: RuleSet
    relations: tuple[str, ...]
    passes: tuple[str, ...] | None
    term: str | None
    function: str | None
    engine: str
    timeout: float | None
    format: str

    def render(self, source: Input) -> str:
        document = self._analyze(source)
        document.check_term()
        if self.format != "html":
            return document.picture(self.format)
        after, notes = None, []
        if document.program is not None:
            try:
                after = self._optimize(source)
            except PydlError as error:  # the rest of the page may well show what is wrong
                notes = [f"There is no After: {error}"]
        return render_page(document._replace(after=after, notes=[*notes, *source.notes]))

    def _analyze(self, source: Input) -> Document:
        rules, chosen = self.rules, self.relations
        names = [*chosen, *(races.needed(rules, chosen) if self.format == "html" else ())]
        facts = source.facts(rules, names)
        if self.format == "html" and _is_short(source):
            names += sorted(_on_the_way(rules, names))
        results, alarms = evaluate_with_alarms(
            rules, facts, self.engine, list(dict.fromkeys(names)), self.timeout
        )
        check_showable({name: results[name] for name in chosen})
        for alarm in alarms:
            source.remark(f"warning: {alarm}")
        program, stored = source.shown_program(), source.path.is_dir()
        return Document(
            source.name, rules, facts, results, chosen, program, stored, self.term, self.function
        )

    def _optimize(self, source: Input) -> After:
        """Unless passes are named, show the motion that the rules derive, or else the pipeline."""
        name = self.rules.path.stem
        drives_a_pass = name in PASSES or is_pass(self.rules) or _moves_terms(self.rules)
        passes, rules = self.passes, self.rules if drives_a_pass and not self.passes else None
        result = optimize(source, passes, rules=rules, engine=self.engine, timeout=self.timeout)
        changed = any(step.changes for step in result.steps)
        return After(
            name if rules else ", ".join(passes or ["the default pipeline"]),
            result.reread.program if changed else source.program,
            result.steps,
            result.changes,
            asked_for=bool(passes or rules),
        )


def _is_short(source: Input) -> bool:
    if source.path.is_dir():
        files = (file for file in source.path.iterdir() if file.is_file())
        return sum(file.stat().st_size for file in files) <= 1000 * _SHORT_LINES
    parts = source.program.parts or [source.program]
    return sum(part.source.text.count("\n") for part in parts) <= _SHORT_LINES


def _on_the_way(rules: RuleSet, names: list[str]) -> set[str]:
    reached, pending = set(names), list(names)
    while pending:
        fresh = set(rules.dependencies.get(pending.pop(), ())) - reached
        reached |= fresh
        pending += fresh
    return reached.intersection(rules.declarations).difference(rules.inputs, rules.alarms(names))


def _moves_terms(rules: RuleSet) -> bool:
    found = [rules.declarations.get(name) for name in ("Insert", "Replace")]
    return all(each and [c.type for c in each.columns] == ["Node", "Term"] for each in found)

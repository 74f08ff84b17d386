"""The job of `pydl analyze`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from pydl.api.alarms import evaluate_with_alarms
from pydl.api.inputs import Input
from pydl.batch.task import Outcome
from pydl.datalog import Relation, Relations, RuleSet
from pydl.report.findings import RaceReport, races
from pydl.report.findings.sources import Sources
from pydl.report.findings.text import format_report
from pydl.report.outputs import Output, write_outputs
from pydl.report.placement import check_showable
from pydl.report.terminal import BOLD, Terminal, printable

if TYPE_CHECKING:
    from pydl.program.graph import Program


class Analyze(NamedTuple):
    rules: RuleSet
    outputs: tuple[Output, ...]
    engine: str
    timeout: float | None
    json: bool
    terminal: Terminal
    most_listed: int | None  # tuples of one relation
    strict: bool = False  # a finding sets the exit status
    sarif: bool = False  # the outcome carries the findings

    def __call__(self, source: Input, destination: Path | None) -> Outcome:
        return self.present(source, self.solve(source), destination)

    def solve(self, source: Input) -> dict[str, Relation]:
        names = self._names()
        names += [name for name in races.needed(self.rules, names) if name not in names]
        facts = source.facts(self.rules, names)
        results, warnings = evaluate_with_alarms(
            self.rules, facts, self.engine, names, self.timeout
        )
        for warning in warnings:
            source.remark(f"warning: {warning}")
        return results

    def present(self, source: Input, results: Relations, destination: Path | None) -> Outcome:
        report = None
        if races.has_report(results):
            report = races.report_of(results, Sources(source.shown_program(), source.path.is_dir()))
        results = self.outputs_among(results)
        outcome = self._present(source, results, report, destination)
        if not self.strict and not self.sarif:
            return outcome
        from pydl.report.findings.tuples import findings_of

        others = {name: rows for name, rows in results.items() if name not in races.covered(report)}
        found = [*(report.findings if report else ())]
        found += findings_of(self.rules, others, source.shown_program())
        if self.strict and not all(finding.silenced for finding in found):
            outcome = outcome._replace(status="finding")
        return outcome._replace(findings=found)

    def outputs_among(self, results: Relations) -> Relations:
        return {name: results[name] for name in self._names()}

    def _names(self) -> list[str]:
        return list(dict.fromkeys(output.declaration.name for output in self.outputs))

    def _present(
        self, source: Input, results: Relations, report: RaceReport | None, destination: Path | None
    ) -> Outcome:
        """Results go to files or into a listing. JSON takes the listing's place."""
        printed, notes = "", ""
        if destination is not None:
            written = write_outputs(self.outputs, results, destination)
            printed, notes = written.printed, "\n".join(written.notes)
        counts = {name: len(rows) for name, rows in results.items()}
        listed = {name: results[name] for name in self._listed()}
        if self.json:
            check_showable(listed)
            relations = {name: self._as_json(name, rows) for name, rows in listed.items()}
            nodes = _positions(source.shown_program())
            details = {"counts": counts, "relations": relations, "nodes": nodes}
            if report:
                details["findings"] = [finding.as_json() for finding in report.findings]
            return Outcome(remarks=notes, details=details)
        text = printable(printed) if destination else self._listing(source, listed, report)
        sizes = printable(", ".join(f"{name} {count:,}" for name, count in counts.items()))
        heading = f"{self.terminal.paint(printable(source.name), BOLD)}: {sizes}\n"
        explained = races.covered(report)
        return Outcome("ok", heading + text, notes, {"counts": counts}, explained=explained)

    def _as_json(self, name: str, relation: Relation) -> Sequence[object]:
        from pydl.facts.store.json_form import as_json

        columns, rows = self.rules.declarations[name].columns, sorted(relation)
        if any(column.base in ("float", "record") for column in columns):
            return [as_json(row, columns) for row in rows]
        return rows

    def _listing(self, source: Input, results: Relations, report: RaceReport | None) -> str:
        from pydl.report.listing import format_listing

        results = {
            name: rows for name, rows in results.items() if name not in races.covered(report)
        }
        most = self.most_listed
        short = {name: rows for name, rows in results.items() if not most or len(rows) <= most}
        text = format_listing(self.rules, short, source.shown_program(), self.terminal)
        if long := [name for name in results if name not in short]:
            text += printable(f"too long to list unless named with --only: {', '.join(long)}\n")
        return text + (format_report(report, self.terminal) if report else "\n")

    def legend(self, outcomes: Sequence[Outcome]) -> str:
        from pydl.report.listing import format_legend

        listings = [outcome for outcome in outcomes if not outcome.failed]
        names = [n for n in self._listed() if any(n not in each.explained for each in listings)]
        return format_legend(self.rules, names, self.terminal)

    def _listed(self) -> list[str]:
        return list({each.declaration.name: None for each in self.outputs if not each.size_only})


def _positions(program: Program | None) -> dict[str, object]:
    if program is None:
        return {}
    return {
        node.name: {"line": node.line, "column": node.column, "statement": str(node.statement)}
        | ({"file": program.part_of(node.name).path} if program.parts else {})
        for node in program.nodes.values()
    }

"""The page's list: findings and changes, each with the places that it tells of."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pydl.report.document import Document
from pydl.report.findings import Finding, Message, Place, races
from pydl.report.findings.sources import Sources
from pydl.report.findings.text import summary_of
from pydl.report.findings.wording import ASSUMPTIONS
from pydl.report.page.files import Files
from pydl.report.placement import row_order
from pydl.report.terminal import printable


class Stop(NamedTuple):
    """One sentence of an entry, with its place."""

    text: str
    file: int = 0
    line: int = 0
    node: str | None = None
    access: bool = False  # the place takes part in the race


class Entry(NamedTuple):
    kind: str  # race, possible, silenced or change
    stops: list[Stop]
    tag: str = ""  # the pass that made a change


class Entries(list[Entry]):
    def __init__(
        self, document: Document, files: Files, nodes: Mapping[str, tuple[int, int, int]]
    ) -> None:
        super().__init__()
        self._files, self._nodes = files, nodes
        self._node_at: dict[Place, str] = {}  # for places whose source is not at hand
        self.verdict: str | None = None  # only if races were looked for
        self.notes: list[str] = []
        if races.has_report(document.results):
            sources = Sources(document.program, document.stored)
            report = races.report_of(document.results, sources)
            if document.program is None:
                self._node_at = _nodes_by_place(document)
            self.extend(map(self._finding, report.findings))
            self.verdict = summary_of(report)
            self.notes = [ASSUMPTIONS] if report.count_of("free") else []
        elif "Race" in document.chosen and _pairs_nodes(document):
            self.extend(self._racing_nodes(document))
            self.verdict = "" if self else "The rules derive no race."
        self.sort(key=lambda entry: ("race", "possible", "silenced").index(entry.kind))
        changes = [
            Entry("change", [self._stop(Message(Place(*each[:3]), each.reason))], each.kind)
            for each in (document.after.remarks if document.after else ())
        ]
        self.extend(sorted(changes, key=lambda entry: entry.stops[0][1:3]))

    def data(self) -> list[dict[str, object]]:
        return [
            {"kind": kind, "tag": printable(tag), "stops": [stop._asdict() for stop in stops]}
            for kind, stops, tag in self
        ]

    def _finding(self, finding: Finding) -> Entry:
        kind = "silenced" if finding.silenced else "race" if finding.rule == "race" else "possible"
        stops = [self._stop(finding.message, kind)]
        stops += [self._stop(note, kind if note.access else "") for note in finding.notes]
        return Entry(kind, stops)

    def _stop(self, message: Message, access: str = "") -> Stop:
        place, text = message.place, printable(message.text)
        if place is None or not place.line:
            return Stop(text)
        if (file := self._files.number(place.file)) is None:
            where = printable(place._replace(file=os.path.basename(place.file)))
            return Stop(f"{text} ({where})", node=self._node_at.get(place), access=bool(access))
        if access:
            self._files[file].before.mark_access(place.line, place.column, access)
        return Stop(text, file, place.line, access=bool(access))

    def _racing_nodes(self, document: Document) -> Iterator[Entry]:
        """Two writes race with each other, which is one finding."""
        rows = set(document.results["Race"])
        for write, other, variable in sorted(rows, key=row_order):
            mutual = (other, write, variable) in rows
            if not mutual or row_order((write,)) <= row_order((other,)):
                head = f"data race on {variable}: written here"
                note = f"another thread {'writes' if mutual else 'reads'} it here"
                stops = ((write, head), (other, note))
                yield Entry("race", [self._access(str(n), str(variable), t) for n, t in stops])

    def _access(self, node: str, variable: str, text: str) -> Stop:
        file, line, column = self._nodes.get(node, (0, 0, 0))
        if line:
            self._files[file].before.mark_access(line, column, "race", variable.partition("@")[0])
        return Stop(printable(text), file, line, printable(node), access=True)


def _nodes_by_place(document: Document) -> dict[Place, str]:
    nodes = {op: printable(node) for op, node in document.facts.get("code.AtNode", ())}
    return {
        Place(str(file), int(str(line)), int(str(column))): nodes[op]
        for op, file, line, column, _ in document.results["finding.Shown"]
        if op in nodes
    }


def _pairs_nodes(document: Document) -> bool:
    types = [column.type for column in document.rules.declarations["Race"].columns]
    return len(types) == 3 and types[:2] == ["Node", "Node"]

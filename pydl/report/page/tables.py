"""Relations for the page. A row holds numbers into one list of values, as most values recur."""

from __future__ import annotations

from collections.abc import Container, Iterator
from contextlib import suppress

from pydl.datalog import Column, Relation, Value
from pydl.report.document import Document
from pydl.report.drawing.overlays import NO_SUBJECT, Overlay, mark_for
from pydl.report.drawing.svg import COLORS
from pydl.report.listing import meaning_of
from pydl.report.operations import OP_TYPE, Operations
from pydl.report.page.files import Files
from pydl.report.placement import row_order
from pydl.report.spelling import spell_value
from pydl.report.terminal import printable
from pydl.support.errors import PydlError

MAX_FURTHER_ROWS = 100_000  # in all the relations that were not asked for
_ROLES = ("Comp", "Use", "Mod", "Operand")  # they show where a term is used and modified


class Tables:
    def __init__(self, document: Document, files: Files, nodes: Container[str]) -> None:
        self._document, self._files, self._nodes = document, files, nodes
        self._operations = document.program and Operations(document.program)
        self._numbers: dict[tuple[str, type, Value], int] = {}
        self.values: list[object] = []  # a text, or an object if the value has a place
        self.overlays: list[Overlay] = []
        self.relations = [self._chosen(name) for name in document.chosen]
        self.relations += sorted(self._further(), key=lambda table: str(table["name"]))

    def _chosen(self, name: str) -> dict[str, object]:
        relation, index = self._document.results[name], len(self.overlays)
        kinds = self._kinds(name, relation)
        nodes = (row[at] for at, kind in enumerate(kinds) if kind == "node" for row in relation)
        mark = mark_for(name, {overlay.mark for overlay in self.overlays})
        self.overlays.append(Overlay(name, mark, {str(node): [] for node in nodes}))
        looks = {"mark": printable(mark), "color": f"color{index % COLORS}"}
        return self._table(name, "Results", relation, whole=True) | looks

    def _further(self) -> Iterator[dict[str, object]]:
        """The smallest first, while there is room."""
        document, rules = self._document, self._document.rules
        found = {name: ("Derived on the way", rows) for name, rows in document.results.items()}
        for name in (*rules.needed_inputs(document.chosen), *_ROLES):
            with suppress(PydlError):  # a directory need not hold what the rules do not read
                if name in rules.declarations and name in document.facts:
                    found.setdefault(name, ("Facts", document.facts[name]))
        room = MAX_FURTHER_ROWS
        for name in sorted(found, key=lambda name: (name not in _ROLES, len(found[name][1]))):
            if name not in document.chosen:
                group, rows = found[name]
                fits = len(rows) <= room
                room -= len(rows) * fits
                yield self._table(name, group, rows, whole=fits)

    def _table(self, name: str, group: str, relation: Relation, whole: bool) -> dict[str, object]:
        declaration, chosen = self._document.rules.declarations[name], group == "Results"
        kinds = self._kinds(name, relation)
        rows = sorted(set(relation), key=row_order) if whole else None
        return {
            "name": printable(name),
            "group": group,
            "meaning": printable(meaning_of(declaration.doc)),
            "columns": [
                {"name": printable(column.name), "type": printable(column.type), "kind": kind}
                for column, kind in zip(declaration.columns, kinds, strict=True)
            ],
            "count": len(relation if rows is None else rows),
            "rows": rows
            and [
                [self._number(kind, value, chosen) for kind, value in zip(kinds, row, strict=True)]
                for row in rows
            ],
        }

    def _kinds(self, name: str, relation: Relation) -> list[str]:
        columns = self._document.rules.declarations[name].columns
        kinds = list(map(_kind, columns))
        untyped = "node" not in kinds and columns and columns[0].type == "symbol"
        if untyped and relation and all(row[0] in self._nodes for row in relation):
            kinds[0] = "node"
        return kinds

    def _number(self, kind: str, value: Value, chosen: bool) -> int:
        key = kind, type(value), value
        if (number := self._numbers.get(key)) is None:
            number = self._numbers[key] = len(self.values)
            self.values.append(self._described(kind, value, chosen))
        return number

    def _described(self, kind: str, value: Value, chosen: bool) -> object:
        text = spell_value(value)
        if kind == "node" and value in self._nodes:
            return {"text": text, "node": printable(value)}
        if kind == "op" and self._operations and (shown := self._operations.find(value)):
            file = self._files.number(shown.position.file, add=chosen)
            place = {} if file is None else {"file": file, "line": shown.position.line}
            return {"text": text, "code": printable(shown.text), **place}
        return text


def _kind(column: Column) -> str:
    if column.type in ("Node", OP_TYPE):
        return "node" if column.type == "Node" else "op"
    return "number" if column.type in NO_SUBJECT else "subject"

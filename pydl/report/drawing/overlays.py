"""Relations as marks on the nodes of a picture."""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import NamedTuple

from pydl.datalog import Row, RuleSet
from pydl.report.operations import OP_TYPE
from pydl.report.placement import Placement, spell_rest

NO_SUBJECT = ("Node", OP_TYPE, "number", "unsigned", "float")


class Entry(NamedTuple):
    """A tuple, as seen from its node."""

    text: str
    subject: str | None  # what it is about, such as a term or a variable


class Overlay(NamedTuple):
    relation: str
    mark: str  # a letter or two, so that colour alone need not tell overlays apart
    at: dict[str, list[Entry]]

    def about(self, subject: str) -> Overlay:
        """Without the entries that concern another subject."""
        at = {
            node: kept
            for node, entries in self.at.items()
            if (kept := [entry for entry in entries if entry.subject in (None, subject)])
        }
        return self._replace(at=at)


def overlays_of(rules: RuleSet, placement: Placement, drawn: Container[str]) -> list[Overlay]:
    overlays: list[Overlay] = []
    for name, by_node in placement.at_node.items():
        declaration = rules.declarations[name]
        types = [column.type for column in declaration.columns]
        del types[placement.column[name]]
        at = {
            node: [_entry(rest, types) for rest in rests]
            for node, rests in by_node.items()
            if node in drawn
        }
        mark = mark_for(name, {overlay.mark for overlay in overlays})
        overlays.append(Overlay(name, mark, at))
    return overlays


def _entry(rest: Row, types: Sequence[str]) -> Entry:
    typed = [(str(value), type) for value, type in zip(rest, types, strict=True)]
    subject = next((value for value, type in typed if type not in NO_SUBJECT), None)
    return Entry(spell_rest(rest), subject)


def mark_for(relation: str, taken: Container[str]) -> str:
    name = relation.rpartition(".")[2]
    first, capitals = name[0].upper(), [letter for letter in name[1:] if letter.isupper()]
    serials = map(str, range(2, 100))
    marks = (first + tail for tail in ("", *capitals[::-1], *name[1:], *serials))
    return next((mark for mark in marks if mark not in taken), first)

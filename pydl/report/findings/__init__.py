"""Findings: what an analysis says about places in the source, for listings, SARIF and pages."""

from __future__ import annotations

from typing import Literal, NamedTuple

Level = Literal["warning", "note"]


class Place(NamedTuple):
    file: str
    line: int
    column: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


class Message(NamedTuple):
    place: Place | None
    text: str
    source: str | None = None  # the line at the place, where it is worth showing
    access: bool = False  # a note's place is one of the accesses that race


class Finding(NamedTuple):
    rule: str  # race, possible-race, or the name of a relation
    level: Level
    message: Message
    notes: tuple[Message, ...] = ()
    subject: str = ""  # what it is about, such as a variable
    silenced: bool = False  # by a comment in the source

    def as_json(self) -> dict[str, object]:
        head, *notes = (
            {**(each.place._asdict() if each.place else {}), "text": each.text}
            for each in (self.message, *self.notes)
        )
        about = {"rule": self.rule, "subject": self.subject, "silenced": self.silenced}
        return {**about, **head, "notes": notes}


class RaceReport(NamedTuple):
    findings: tuple[Finding, ...]
    verdicts: tuple[tuple[Place, str], ...]  # of each parallel construct: race, possible or free

    def count_of(self, verdict: str) -> int:
        return sum(found == verdict for _, found in self.verdicts)

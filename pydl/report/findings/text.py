"""A report on races as a compiler would print it."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator

from pydl.report.findings import Finding, RaceReport
from pydl.report.findings.wording import ASSUMPTIONS
from pydl.report.terminal import BOLD, DIM, Terminal, counted, printable


def format_report(report: RaceReport, terminal: Terminal) -> str:
    loud = [finding for finding in report.findings if not finding.silenced]
    lines = [line for finding in loud for line in _lines(finding, terminal)]
    if silenced := len(report.findings) - len(loud):
        lines.append(f"{counted(silenced, 'finding')} silenced by a comment")
    if report.count_of("free"):
        lines += (terminal.paint(line, DIM) for line in textwrap.wrap(ASSUMPTIONS, terminal.width))
    return "".join(f"{line}\n" for line in (*lines, summary_of(report)))


def summary_of(report: RaceReport) -> str:
    race, possible, free = map(report.count_of, ("race", "possible", "free"))
    return (
        f"{counted(len(report.verdicts), 'parallel construct')}: {race} with a race,"
        f" {possible} with a possible race, {free} free of races"
    )


def _lines(finding: Finding, terminal: Terminal) -> Iterator[str]:
    quoted = set()
    for message in (finding.message, *finding.notes):
        label = "warning" if message is finding.message else "note"
        where = terminal.paint(printable(f"{message.place}:"), BOLD)
        yield f"{where} {label}: {printable(message.text)}"
        if message.place and message.source and message.place[:2] not in quoted:
            quoted.add(message.place[:2])
            yield terminal.paint(f"{message.place.line:5} | {message.source}", DIM)

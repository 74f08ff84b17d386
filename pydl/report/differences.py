"""The tuples on which two runs, or several engines, differ."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Set

from pydl.datalog import Crosscheck, Row
from pydl.report.placement import spell_tuple
from pydl.report.terminal import DIM, GREEN, RED, Terminal, counted, printable

Snapshot = Mapping[str, Set[Row]]
_MOST_SHOWN = 40  # of one kind, for each relation


def format_crosscheck(subject: str, check: Crosscheck) -> str:
    engines = f"{', '.join(check.engines[:-1])} and {check.engines[-1]}"
    compared = f"{counted(check.rows, 'tuple')} in {counted(len(check.relations), 'relation')}"
    verdict = "agree on" if check.agree else f"differ on {len(check.differences):,} of"
    if check.agree and check.inconclusive:
        verdict = f"agree on all but {len(check.inconclusive):,} of"
    lines = [f"{subject}: {engines} {verdict} {compared}"]
    lines += [f"  note: {note}" for note in check.notes]
    for name in check.relations:
        differences = [found for found in check.differences if found.relation == name]
        for _, row, derived_by in differences[:_MOST_SHOWN]:
            others = ", ".join(engine for engine in check.engines if engine not in derived_by)
            lines.append(f"  {spell_tuple(name, row)}: from {', '.join(derived_by)}, not {others}")
        if len(differences) > _MOST_SHOWN:
            more = len(differences) - _MOST_SHOWN
            lines.append(f"  and {more:,} more of {name}; --summary FILE lists them all")
    return "".join(f"{printable(line)}\n" for line in lines)


def format_changes(subject: str, before: Snapshot, after: Snapshot, terminal: Terminal) -> str:
    lines: list[str] = []
    came = went = 0
    for name in {**before, **after}:
        old, new = before.get(name, set()), after.get(name, set())
        lost, gained = old - new, new - old
        lines += _signed("-", name, lost, RED, terminal)
        lines += _signed("+", name, gained, GREEN, terminal)
        came, went = came + len(gained), went + len(lost)
    total = f"{came:,} came, {went:,} went" if lines else "no tuple changed"
    lines.append(printable(f"{subject}: {total}"))
    return "".join(f"{line}\n" for line in lines)


def _signed(sign: str, name: str, rows: Set[Row], color: int, terminal: Terminal) -> Iterator[str]:
    for row in sorted(rows)[:_MOST_SHOWN]:
        yield terminal.paint(printable(f"{sign} {spell_tuple(name, row)}"), color)
    if len(rows) > _MOST_SHOWN:
        more = f"{sign} and {len(rows) - _MOST_SHOWN:,} more of {name}"
        yield terminal.paint(printable(more), DIM)

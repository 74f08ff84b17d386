"""The answers to a query, as a table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from pydl.datalog import Column, Relation
from pydl.report.placement import row_order
from pydl.report.places import describer
from pydl.report.spelling import spell_value
from pydl.report.terminal import BOLD, DIM, Terminal, counted, pad, printable, width_of

if TYPE_CHECKING:
    from pydl.program.graph import Program

_WIDEST = 40  # one long value must not push all the other rows aside


def format_answers(
    columns: Sequence[Column],
    rows: Relation,
    program: Program | None,
    terminal: Terminal,
    limit: int | None = None,
) -> str:
    """A row ends with the place and the statement of its first node or operation."""
    if not columns:
        return "yes\n" if rows else "no\n"
    if not rows:
        return "no answers\n"
    shown = sorted(rows, key=row_order)[:limit]
    cells = [[column.name for column in columns], *([spell_value(v) for v in r] for r in shown)]
    widths = [min(max(map(width_of, each)), _WIDEST) for each in zip(*cells, strict=True)]
    heading, *lines = ("  ".join(map(pad, row, widths)) for row in cells)
    placed = [index for index, column in enumerate(columns) if column.type in ("Node", "code.Op")]
    if program is not None and placed:
        describe, index = describer(program), placed[0]
        places = (terminal.paint(printable(describe(row[index]) or ""), DIM) for row in shown)
        lines = [f"{line}  {place}" for line, place in zip(lines, places, strict=True)]
    total = counted(len(rows), "answer")
    if len(shown) < len(rows):
        total = f"the first {len(shown):,} of {total}"
    lines = [terminal.paint(heading.rstrip(), BOLD), *lines, terminal.paint(total, DIM)]
    return "".join(f"{line.rstrip()}\n" for line in lines)

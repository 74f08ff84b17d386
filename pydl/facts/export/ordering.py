"""The relations of rules/schema/ordering.dl."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from pydl.datalog.core import Row
from pydl.facts.export import Exporter, ProgramFacts
from pydl.program.statements import Opaque


def _reached(facts: ProgramFacts) -> set[str]:
    return {node.name for node in facts.nodes}


def _rows(field: str, node_columns: int) -> Exporter:
    """A field of the program's Ordering, less the rows about nodes that are never reached."""

    def export(facts: ProgramFacts) -> Iterable[Row]:
        listed = getattr(facts.program.ordering, field)
        rows = ((row,) if isinstance(row, str) else row for row in listed)
        return dict.fromkeys(r for r in rows if facts.memo(_reached).issuperset(r[:node_columns]))

    return export


def _unjudged(facts: ProgramFacts) -> Iterator[Row]:
    yield from _rows("unjudged", 1)(facts)
    for node in facts.nodes:
        if isinstance(step := node.statement, Opaque):
            yield from ((node.name, v) for v in sorted(step.may_read.difference(step.args)))


EXPORTS: dict[str, Exporter] = {
    "Acquires": _rows("acquires", 1),
    "Releases": _rows("releases", 1),
    "Role": _rows("role", 0),
    "TeamBarrier": _rows("team_barrier", 1),
    "League": _rows("league", 1),
    "Serial": _rows("serial", 1),
    "LoopExit": _rows("loop_exit", 2),
    "Detached": _rows("detached", 1),
    "AwaitsChildren": _rows("awaits_children", 1),
    "AwaitsAll": _rows("awaits_all", 1),
    "DependsIn": _rows("depends_in", 1),
    "DependsOut": _rows("depends_out", 1),
    "Invokes": _rows("invokes", 2),
    "Static": _rows("static", 0),
    "Unjudged": _unjudged,
}

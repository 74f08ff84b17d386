"""Each tuple of any relation as a finding, at the first node or operation that it names."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pydl.datalog import Relations, RuleSet
from pydl.report.findings import Finding, Message, Place
from pydl.report.operations import OP_TYPE, Operations
from pydl.report.placement import check_showable, row_order, spell_tuple

if TYPE_CHECKING:
    from pydl.program.graph import Program


def findings_of(rules: RuleSet, results: Relations, program: Program | None) -> Iterator[Finding]:
    check_showable(results)
    operations = program and Operations(program)

    def place_of(type_: str, value: object) -> Place | None:
        if program and type_ == "Node" and (node := program.nodes.get(str(value))):
            return Place(program.part_of(node.name).path, max(node.line, 1), max(node.column, 1))
        if operations and type_ == OP_TYPE and (shown := operations.find(str(value))):
            return Place(*shown.position)
        return None

    for name, relation in results.items():
        types = [column.type for column in rules.declarations[name].columns]
        for row in sorted(relation, key=row_order):
            places = list(filter(None, map(place_of, types, row)))
            first = places[0] if places else None
            notes = tuple(Message(place, "named by the tuple") for place in places[1:])
            yield Finding(name, "warning", Message(first, spell_tuple(name, row)), notes)

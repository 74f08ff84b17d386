"""Results as a compiler prints them, so that an editor can jump to each."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from pydl.datalog import Row, RuleSet
from pydl.report.placement import Placement, spell_rest
from pydl.report.terminal import BOLD, DIM, Terminal, printable, source_lines

if TYPE_CHECKING:
    from pydl.program.graph import Program

_Place = tuple[str, int, int]  # file, line and column
_Message = tuple[_Place, str]


def format_diagnostics(
    rules: RuleSet, placement: Placement, program: Program, terminal: Terminal
) -> Iterator[str]:
    texts = {part.path: source_lines(part.source.text) for part in program.parts or [program]}
    groups: list[list[_Message]] = []
    items: defaultdict[_Place, dict[str, dict[str, None]]] = defaultdict(dict)
    for relation, by_node in placement.at_node.items():
        types = [column.type for column in rules.declarations[relation].columns]
        if relation == "Race" and types == ["Node", "Node", "Variable"]:
            groups += _races(by_node, program)
            continue
        del types[placement.column[relation]]
        for node, rests in by_node.items():
            found = items[_place(program, node)].setdefault(relation, {})
            found.update((spell_rest(_located(rest, types, program)), None) for rest in rests)
    for _, places in groupby(sorted(items), key=lambda place: place[:2]):
        groups.append([(place, _summary(items[place])) for place in places])
    for group in sorted(groups, key=lambda group: group[0][0]):
        for index, (place, text) in enumerate(group, 1):
            where = terminal.paint(printable(f"{_spell(place)}:"), BOLD)
            yield f"{where} {printable(text)}"
            ends_line = index == len(group) or group[index][0][:2] != place[:2]
            lines, line = texts[place[0]], place[1]
            if ends_line and line <= len(lines):
                yield terminal.paint(f"{line:5} | {lines[line - 1]}", DIM)


def _summary(found: dict[str, dict[str, None]]) -> str:
    return "; ".join(f"{relation}: {', '.join(items)}" for relation, items in found.items())


def _races(by_write: dict[str, list[Row]], program: Program) -> Iterator[list[_Message]]:
    """Each pair of places once, although two writes race in both orders."""
    races = {
        (_place(program, write), _place(program, str(other)), variable)
        for write, rests in by_write.items()
        for other, variable in rests
        if other in program.nodes
    }
    for write, other, variable in sorted(races):
        warning = f"warning: data race on {variable}: written here"
        if write == other:
            yield [(write, f"{warning}, by several threads")]
        elif (other, write, variable) not in races:
            yield [(write, warning), (other, "note: another thread reads it here")]
        elif write < other:
            yield [(write, warning), (other, "note: another thread writes it here")]


def _located(rest: Row, types: Sequence[str], program: Program) -> Row:
    return tuple(
        _spell(_place(program, str(value))) if type == "Node" and value in program.nodes else value
        for value, type in zip(rest, types, strict=True)
    )


def _place(program: Program, name: str) -> _Place:
    node = program.nodes[name]
    return program.part_of(name).path, max(node.line, 1), max(node.column, 1)


def _spell(place: _Place) -> str:
    return ":".join(map(str, place))

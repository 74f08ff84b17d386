"""Says of an operation such as `main#7` where it stands and how it is written."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from pydl.datalog import Row, RuleSet, Value
from pydl.report.placement import spell_rest
from pydl.report.spelling import spell_value
from pydl.report.terminal import BOLD, DIM, Terminal, printable, source_lines

if TYPE_CHECKING:
    from pydl.program.code import Position
    from pydl.program.code.naming import Code
    from pydl.program.graph import Program

OP_TYPE = "code.Op"
_NAME = re.compile(r"(?P<op>.*#[0-9]+)(?:\.(?P<mark>[a-z]+))?")
_ALLOCATED = re.compile(r"@(.*#[0-9]+)")
_LONGEST = 60


class Shown(NamedTuple):
    position: Position
    text: str

    @property
    def place(self) -> str:
        return ":".join(map(str, self.position))


class Operations:
    def __init__(self, program: Program) -> None:
        self._program = program

    @cached_property
    def _code(self) -> Code:
        from pydl.facts.export import ProgramFacts

        return ProgramFacts(self._program).code

    def find(self, name: Value) -> Shown | None:
        """The operation or mark of this name."""
        from pydl.program.code.spelling import spelled

        match = _NAME.fullmatch(str(name))
        if match is None or (op := self._code.ops.get(match["op"])) is None:
            return None
        function = self._code.home_of[op].function
        text = f"{function.name}()" if function and function.body is op else spelled(op)
        text = text if len(text) <= _LONGEST else text[: _LONGEST - 3] + "..."
        return Shown(op.position, f"{text} ({match['mark']})" if match["mark"] else text)

    def on_line(self, file: str, line: int) -> list[Value]:
        return [name for op, name in self._code.op_names.items() if op.position[:2] == (file, line)]

    def listing(
        self, rules: RuleSet, results: Mapping[str, Sequence[Row]], terminal: Terminal
    ) -> Iterator[str]:
        """Each tuple at its first operation, as a compiler would, and then those that have none."""
        found: defaultdict[tuple[Shown, str], dict[str, list[str]]] = defaultdict(dict)
        others = []
        for relation, rows in results.items():
            columns = rules.declarations[relation].columns
            at = [index for index, column in enumerate(columns) if column.type == OP_TYPE]
            for row in rows:
                if at and (shown := self.find(row[at[0]])):
                    rest = self._rest(row, at)
                    found[shown, str(row[at[0]])].setdefault(relation, []).append(rest)
                else:
                    others.append(f"{relation}({', '.join(map(spell_value, row))})")
        parts = self._program.parts or [self._program]
        texts = {part.path: source_lines(part.source.text) for part in parts}
        for (file, line), keys in groupby(sorted(found), lambda key: key[0].position[:2]):
            for shown, name in keys:
                said = "; ".join(_said(*each) for each in found[shown, name].items())
                where = terminal.paint(printable(f"{shown.place}:"), BOLD)
                yield f"{where} {printable(f'`{shown.text}` ({name}): {said}')}"
            if 0 < line <= len(texts.get(file, ())):
                yield terminal.paint(f"{line:5} | {texts[file][line - 1]}", DIM)
        yield from map(printable, others)
        for note in self._allocations(row for rows in results.values() for row in rows):
            yield terminal.paint(printable(note), DIM)

    def _rest(self, row: Row, at: Sequence[int]) -> str:
        if len(at) == 1:
            rest = row[: at[0]] + row[at[0] + 1 :]
            return spell_rest(rest) if rest else ""
        values = [
            f"`{shown.text}` at {shown.place}"
            if index in at and (shown := self.find(value))
            else spell_value(value)
            for index, value in enumerate(row)
            if index != at[0]
        ]
        return values[0] if len(values) == 1 else f"({', '.join(values)})"

    def _allocations(self, rows: Iterable[Row]) -> list[str]:
        """An object such as malloc@main#7 is named after an operation."""
        values = {value for row in rows for value in row if isinstance(value, str) and "@" in value}
        names = {match[1] for value in values if (match := _ALLOCATED.search(value))}
        shown = sorted((each, name) for name in names if (each := self.find(name)))
        return [f"{name} is `{each.text}` at {each.place}" for each, name in shown]


def _said(relation: str, rests: Sequence[str]) -> str:
    return f"{relation}: {', '.join(rests)}" if any(rests) else relation

"""The results of an analysis beside the lines of the program."""

from __future__ import annotations

import textwrap
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from pydl.datalog import Relations, RuleSet
from pydl.program.statements import Skip
from pydl.report.diagnostics import format_diagnostics
from pydl.report.operations import Operations
from pydl.report.placement import Placement, natural_order, place, spell_rest, spell_tuple
from pydl.report.table import TableRow, format_table
from pydl.report.terminal import DIM, Terminal, printable, source_lines

if TYPE_CHECKING:
    from pydl.program.graph import Node, Program


def format_listing(
    rules: RuleSet, results: Relations, program: Program | None, terminal: Terminal
) -> str:
    filled = {name: relation for name, relation in results.items() if relation}
    types = {column.type for name in filled for column in rules.declarations[name].columns}
    # A linked program builds its flow graph only when asked for it.
    has_nodes = program is not None and not types.isdisjoint(("Node", "symbol"))
    placement = place(rules, filled, program.nodes if program and has_nodes else None)
    lines: Iterable[str]
    if not placement.at_node:
        lines = ()
    elif program is None or (program.parts and program.source.language.lower() != "c"):
        lines = format_table(list(placement.at_node), _node_rows(placement), terminal)
    elif program.source.language.lower() == "c":
        lines = format_diagnostics(rules, placement, program, terminal)
    else:
        lines = format_table(list(placement.at_node), _program_rows(placement, program), terminal)
    others: Iterable[str]
    if program is None:
        rows = ((name, row) for name, rows in placement.elsewhere.items() for row in rows)
        others = (printable(spell_tuple(name, row)) for name, row in rows)
    else:
        others = Operations(program).listing(rules, placement.elsewhere, terminal)
    return "".join(f"{line}\n" for part in (lines, others) for line in part)


def format_legend(rules: RuleSet, relations: Sequence[str], terminal: Terminal) -> str:
    """What each relation means, from the comment above its declaration."""
    lines = []
    for declaration in map(rules.declaration, relations):
        signature = spell_tuple(declaration.name, tuple(c.name for c in declaration.columns))
        text = printable(f"{signature}: {meaning_of(declaration.doc)}".removesuffix(": "))
        lines += textwrap.wrap(text, terminal.width, subsequent_indent="    ")
    return "".join(terminal.paint(line, DIM) + "\n" for line in lines)


def meaning_of(doc: str) -> str:
    """A comment on one line, without its indented examples."""
    return " ".join(line for line in doc.splitlines() if line and not line.startswith("  "))


def _cells(placement: Placement, node: str) -> list[list[str]]:
    return [
        [printable(spell_rest(rest)) for rest in by_node.get(node, ())]
        for by_node in placement.at_node.values()
    ]


def _node_rows(placement: Placement) -> list[TableRow]:
    nodes = dict.fromkeys(node for by_node in placement.at_node.values() for node in by_node)
    ordered = sorted(nodes, key=natural_order)
    return [TableRow("", "", printable(node), _cells(placement, node)) for node in ordered]


def _program_rows(placement: Placement, program: Program) -> list[TableRow]:
    lines = source_lines(program.source.text) or [""]
    nodes_at: defaultdict[int, list[Node]] = defaultdict(list)
    for node in program.nodes.values():
        if node.column or any(node.name in by_node for by_node in placement.at_node.values()):
            nodes_at[node.line if 0 < node.line <= len(lines) else 0].append(node)
    rows = []
    for number, text in enumerate(lines, 1):
        rows += _line_rows(placement, str(number), text, nodes_at[number])
    return rows + (_line_rows(placement, "", "", nodes_at[0]) if nodes_at[0] else [])


def _line_rows(placement: Placement, number: str, text: str, nodes: list[Node]) -> list[TableRow]:
    """The text goes beside the line's first statement; entries and joins go above and below."""
    if not nodes:
        return [TableRow(number, text, "", [])]
    first = next((node for node in nodes if node.column), nodes[0])
    indent = " " * (len(text) - len(text.lstrip()) + 4)
    rows = []
    for node in nodes:
        name, cells = printable(node.name), _cells(placement, node.name)
        if node is first:
            rows.append(TableRow(number, text, name, cells))
        else:
            step = "" if isinstance(node.statement, Skip) else printable(node.statement)
            rows.append(TableRow("", step and indent + step, name, cells))
    return rows

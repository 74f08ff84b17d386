"""Reads the relations of rules/schema/graph_ir.dl from a directory, and checks that they fit."""

from __future__ import annotations

from collections import defaultdict
from functools import cache
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from pydl.datalog import Declaration, FileFormat, Row, Value
from pydl.datalog.rulebook import open_rules
from pydl.facts.schema import SCHEMA_DIR
from pydl.facts.store.folder import Folder
from pydl.facts.store.stored import check_column
from pydl.facts.store.table import Table
from pydl.program.dominators import FlowGraph
from pydl.support.errors import suggest

FREQUENCIES = ("hot", "normal", "cold")
_REQUIRED = ("TopBlock", "Stm", "BlockResult")
_PATH_SEPARATOR = " > "  # in the names of scopes
_ROOT = "\t"  # no symbol holds a tab

Tables = dict[str, Table]


@cache
def graph_ir_schema() -> dict[str, Declaration]:
    return open_rules(SCHEMA_DIR / "graph_ir.dl").declarations


def read_graph_ir(folder: Folder) -> Tables:
    """A file that a graph can do without may be missing."""
    tables = {}
    for name, declaration in graph_ir_schema().items():
        table = folder.read(declaration, FileFormat(), names_only=True)
        if table is None and (name in _REQUIRED or folder.lookalike(name)):
            raise folder.missing(name)
        tables[name] = table or Table([], folder.file(name))
    if not tables["TopBlock"].rows:
        raise tables["TopBlock"].error(None, "no block is named to start from")
    _check_names(tables)
    _check_cycles(tables)
    _check_binding(tables)
    return tables


def _check_names(tables: Tables) -> None:
    kinds: dict[Value, str] = {}
    for name, column, kind in (
        ("Stm", 0, "statement"),
        ("TopBlock", 0, "top block"),
        ("StmBlock", 1, "block of a statement"),
    ):
        for row in tables[name].rows:
            if (symbol := row[column]) in kinds:
                raise tables[name].error(row, f"{symbol} is already defined, as a {kinds[symbol]}")
            if name != "Stm" and _PATH_SEPARATOR in str(symbol):
                raise tables[name].error(row, f"a block's name cannot hold {_PATH_SEPARATOR!r}")
            kinds[symbol] = kind
    statements = {symbol for symbol, kind in kinds.items() if kind == "statement"}
    blocks = kinds.keys() - statements
    binders: dict[Value, Value] = {}
    for block, symbol in (bound := tables["BoundSyms"]).rows:
        if symbol in blocks:
            raise bound.error((block, symbol), f"{symbol} is a block, and cannot be bound")
        if binders.setdefault(symbol, block) != block:
            raise bound.error((block, symbol), f"{symbol} is already bound by {binders[symbol]}")
    for name, column in (("StmBlock", 0), ("Syms", 0), ("SoftSyms", 0), ("SoftSyms", 1)):
        check_column(tables[name], column, "statement", statements, "Stm")
    for name in ("BlockResult", "BoundSyms"):
        check_column(tables[name], 0, "block", blocks, "TopBlock with StmBlock")
    for name in ("BlockResult", "Syms"):
        check_column(tables[name], 1, "symbol", {*statements, *binders}, "Stm with BoundSyms")
    for row in tables["StmBlock"].rows:
        if row[2] not in FREQUENCIES:
            hint = suggest(str(row[2]), list(FREQUENCIES)) or f"use {', '.join(FREQUENCIES)}"
            raise tables["StmBlock"].error(row, f"{row[2]} is no frequency", hint)


def _uses(tables: Tables) -> list[tuple[str, Row]]:
    """Each row begins with a user and what it uses."""
    return [(name, r) for name in ("Syms", "BlockResult", "StmBlock") for r in tables[name].rows]


def _check_cycles(tables: Tables) -> None:
    """Only a function or a loop may refer to itself, and only from inside."""
    uses = {row[:2]: (name, row) for name, row in _uses(tables) if row[2:] != ("hot",)}
    sorter: TopologicalSorter[Value] = TopologicalSorter()
    for user, symbol in uses:
        sorter.add(symbol, user)
    try:
        sorter.prepare()
    except CycleError as error:
        cycle = error.args[1]
        name, row = next(uses[use] for use in pairwise(cycle) if uses[use][0] != "StmBlock")
        message = f"each of these needs the next: {', '.join(cycle)}"
        hint = "a cycle must pass through a hot block, such as a function's body"
        raise tables[name].error(row, message, hint) from None


def _check_binding(tables: Tables) -> None:
    """All paths to a bound symbol lead through its block: the block dominates it."""
    uses = _uses(tables)
    edges = defaultdict(list, {_ROOT: [str(block) for (block,) in tables["TopBlock"].rows]})
    for _, row in uses:
        edges[str(row[0])].append(str(row[1]))
    graph = FlowGraph(_ROOT, edges)

    def inside(block: Value, symbol: Value) -> bool:
        below, above = graph.number.get(str(symbol)), graph.number.get(str(block))
        return below is None or (above is not None and graph.dominates(above, below))

    for block, symbol in tables["BoundSyms"].rows:
        if not inside(block, symbol):
            name, row = next(u for u in uses if u[1][1] == symbol and not inside(block, u[1][0]))
            message = f"{row[0]} uses {symbol} outside {block}, the block that binds it"
            raise tables[name].error(row, message)

"""Schedules a fact directory that describes a graph, and writes the tree as text."""

from __future__ import annotations

from pathlib import Path

from pydl.datalog import Relations, RuleSet
from pydl.facts.derive import grouped
from pydl.facts.store.folder import Folder
from pydl.facts.store.graph_ir import graph_ir_schema, read_graph_ir
from pydl.frontends import FRONT_END_BY_SUFFIX
from pydl.passes.schedule.tree import DECISIONS, Placed, Scope, Unschedulable, build_tree
from pydl.passes.solver import Solver
from pydl.support.errors import PydlError

_INDENT = "  "


def describes_graph(path: Path) -> bool:
    """Whether the folder holds a graph, and no program that the graph stands for."""
    folder = Folder(path, graph_ir_schema())
    if not any(map(folder.find, graph_ir_schema())):
        return False
    return not any(entry.suffix.lower() in FRONT_END_BY_SUFFIX for entry in path.iterdir())


def schedule_directory(
    path: Path, *, rules: RuleSet | None = None, engine: str = "auto", timeout: float | None = None
) -> str:
    tables = read_graph_ir(Folder(path, graph_ir_schema()))
    facts = {name: table.rows for name, table in tables.items()}
    solver = Solver(engine, timeout, {"schedule": rules} if rules else {})
    try:
        return format_tree(facts, build_tree(facts, solver.solve("schedule", facts, DECISIONS)))
    except Unschedulable as fault:
        if fault.fact is None:
            raise PydlError(str(fault), rules.path if rules else path) from None
        name, row = fault.fact
        hint = "a statement that must stay in a block has to be in its BoundSyms"
        raise tables[name].error(row, str(fault), hint) from None


def format_tree(facts: Relations, tops: list[Scope]) -> str:
    """A block shows its parameters, its statements, and the results that are not its effects."""
    texts = {symbol: text for symbol, text in facts["Stm"]}
    results, bound = grouped(facts["BlockResult"]), grouped(facts["BoundSyms"])
    lines = []
    pending: list[tuple[int, Scope | Placed | str]] = [(0, top) for top in reversed(tops)]
    while pending:
        depth, item = pending.pop()
        inside: list[Scope | Placed | str] = []
        if isinstance(item, Placed):
            line, inside = f"{item.symbol} = {texts[item.symbol]}", [*item.inner]
        elif isinstance(item, Scope):
            own = set(bound[item.block])
            parameters = ", ".join(str(s) for s in bound[item.block] if s not in texts)
            line = f"{item.block}({parameters}):" if parameters else f"{item.block}:"
            values = [str(s) for s in results[item.block] if s not in own or s not in texts]
            inside = [*item.statements, *([f"yield {', '.join(values)}"] if values else [])]
        else:
            line = item
        lines.append(_INDENT * depth + line)
        pending += ((depth + 1, part) for part in reversed(inside))
    return "".join(f"{line}\n" for line in lines)

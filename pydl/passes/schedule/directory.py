"""Schedules a fact directory that describes a graph, and writes the tree as text."""

from __future__ import annotations

from pathlib import Path

from pydl.datalog import Relations, RuleSet, evaluate
from pydl.datalog.rulebook import open_rules
from pydl.facts.derive import grouped
from pydl.facts.store.folder import Folder
from pydl.facts.store.graph_ir import graph_ir_schema, read_graph_ir
from pydl.passes.catalog import chosen_passes
from pydl.passes.schedule.tree import DECISIONS, Placed, Scope, Unschedulable, build_tree
from pydl.support.errors import PydlError

_INDENT = "  "


def describes_graph(path: Path) -> bool:
    """Whether the folder holds the facts of a graph."""
    return any(map(Folder(path, graph_ir_schema()).find, graph_ir_schema()))


def schedule_directory(
    path: Path, *, rules: RuleSet | None = None, engine: str = "auto", timeout: float | None = None
) -> str:
    tables = read_graph_ir(Folder(path, graph_ir_schema()))
    facts = {name: table.rows for name, table in tables.items()}
    chosen_passes(["schedule"], rules)  # refuses rules that lack its outputs
    deciding = rules or open_rules("schedule")
    decisions = evaluate(deciding, facts, engine=engine, outputs=DECISIONS, timeout=timeout)
    try:
        return format_tree(facts, build_tree(facts, decisions))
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

"""A program's graph in parts whose levels together are those of the whole.

The rules relate blocks to statements, which takes memory by the product of their numbers.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence

from pydl.datalog.core import Relation, Relations, Row
from pydl.facts.dependences import RELATIONS, GraphIR
from pydl.facts.export import ProgramFacts
from pydl.facts.export.graph_ir import graph_ir
from pydl.passes.schedule.tree import DECISIONS


def levels(
    facts: ProgramFacts, solve: Callable[[Relations, Sequence[str]], dict[str, Relation]]
) -> dict[str, Relation]:
    found: dict[str, set[Row]] = {name: set() for name in DECISIONS}
    for part in windows(facts.memo(graph_ir)):
        for name, rows in solve(part, DECISIONS).items():
            found[name].update(rows)
    return dict(found)


def windows(graph: GraphIR) -> list[Relations]:
    """Each part has a window's statements and the blocks around them.

    What it reads from an earlier window is bound, and appears as a parameter of its block.
    """
    rows = graph.rows
    window_of = {
        symbol: graph.windows[step]
        for symbols in (graph.values, graph.effects)
        for step, symbol in symbols.items()
    }
    binder = {symbol: block for block, symbol in rows["BoundSyms"]}
    holder = {row[1]: row for row in rows["StmBlock"]}
    texts = {symbol: text for symbol, text in rows["Stm"]}
    parts: dict[int, dict[str, set[Row]]] = defaultdict(lambda: {name: set() for name in RELATIONS})

    def add_with_its_blocks(symbol: str, part: dict[str, set[Row]]) -> None:
        while (symbol, texts[symbol]) not in part["Stm"]:
            part["Stm"].add((symbol, texts[symbol]))
            if (block := binder.get(symbol)) is None:
                return
            part["BoundSyms"].add((block, symbol))
            part["BlockResult"].add((block, symbol))
            if block not in holder:
                part["TopBlock"].add((block,))
                return
            part["StmBlock"].add(holder[block])
            symbol = holder[block][0]

    for symbol, window in window_of.items():
        add_with_its_blocks(symbol, parts[window])
    for name in ("StmBlock", "Syms", "SoftSyms"):
        for row in rows[name]:
            part = parts[window_of[row[0]]]
            part[name].add(row)
            if name == "Syms" and row[1] in binder:
                part["BoundSyms"].add((binder[row[1]], row[1]))
    return list(parts.values())

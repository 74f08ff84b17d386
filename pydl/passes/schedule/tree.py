"""From the levels that the rules derive to a tree, with each scope in topological order."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from heapq import heappop, heappush

from pydl.datalog.core import Relations, Row, Value
from pydl.facts.derive import grouped
from pydl.support import trampoline
from pydl.support.graphs import strong_components
from pydl.support.trampoline import Recursive

DECISIONS = ("Level", "InnerScope")


class Unschedulable(Exception):
    """No tree meets the dependences. If one fact is to blame, it is named."""

    def __init__(self, message: str, fact: tuple[str, Row] | None = None) -> None:
        super().__init__(message)
        self.fact = fact


@dataclass(eq=False, slots=True)
class Scope:
    block: str
    depth: int
    owner: Placed | None = None
    statements: list[Placed] = field(default_factory=list)


@dataclass(eq=False, slots=True)
class Placed:
    """One copy of a statement. What it must follow is on its own level."""

    symbol: str
    scope: Scope
    inner: list[Scope] = field(default_factory=list)
    operands: list[str] = field(default_factory=list)
    needed_inside: list[str] = field(default_factory=list)
    not_before: dict[str, Row] = field(default_factory=dict)  # with the row of SoftSyms


def build_tree(facts: Relations, decisions: Relations) -> list[Scope]:
    """The top scopes. Statements keep the order of Stm wherever the dependences allow it."""
    builder = _Builder(facts, decisions)
    tops = [Scope(str(block), 0) for (block,) in facts["TopBlock"]]
    for top in tops:
        trampoline.run(builder.fill(top, top.block))
    for row in facts["SoftSyms"]:
        for later in builder.copies.get(row[0], ()):
            for earlier in builder.copies.get(row[1], ()):
                _keep_in_order(earlier, later, row)
    for scope in scopes_of(tops):
        scope.statements = _sorted(scope.statements)
    return tops


def scopes_of(tops: Iterable[Scope]) -> Iterator[Scope]:
    pending = list(tops)
    while pending:
        scope = pending.pop()
        yield scope
        pending += (inner for placed in scope.statements for inner in placed.inner)


class _Builder:
    def __init__(self, facts: Relations, decisions: Relations) -> None:
        self.rank = {symbol: rank for rank, (symbol, _) in enumerate(facts["Stm"])}
        self.operands = grouped(facts["Syms"])
        self.results = grouped(facts["BlockResult"])
        self.blocks = grouped(facts["StmBlock"])
        self.levels = grouped(decisions["Level"])
        self.scopes = {(outer, block): name for name, outer, block in decisions["InnerScope"]}
        self.copies: dict[Value, list[Placed]] = defaultdict(list)
        self.visible: dict[Value, Placed] = {}
        self.path: list[Placed] = []  # the statement being filled in, at each depth

    def fill(self, scope: Scope, name: Value) -> Recursive[None]:
        level = self.levels.get(name, [])
        for symbol in sorted(level, key=lambda symbol: self.rank.get(symbol, -1)):
            if symbol not in self.rank or symbol in self.visible:
                fault = "is already in scope" if symbol in self.rank else "is no statement"
                raise Unschedulable(f"Level({name}, {symbol}) holds, but {symbol} {fault}")
            self.visible[symbol] = placed = Placed(str(symbol), scope)
            self.copies[symbol].append(placed)
            scope.statements.append(placed)
        for symbol in self.results.get(scope.block, ()):
            self.use(scope.block, symbol, scope.depth + 1)
        for placed in scope.statements:
            self.path.append(placed)
            for symbol in self.operands.get(placed.symbol, ()):
                self.use(placed.symbol, symbol, scope.depth)
            for block in self.blocks.get(placed.symbol, ()):
                if (name, block) not in self.scopes:
                    raise Unschedulable(f"{block} has no InnerScope in {name}")
                placed.inner.append(Scope(str(block), scope.depth + 1, placed))
                yield self.fill(placed.inner[-1], self.scopes[name, block])
            self.path.pop()
        for symbol in level:
            del self.visible[symbol]

    def use(self, user: str, symbol: Value, depth: int) -> None:
        """Whichever statement holds the user on the symbol's level has to follow the symbol."""
        if symbol not in self.rank:
            return  # a parameter
        if symbol not in self.visible:
            raise Unschedulable(f"{user} needs {symbol}, which is on no Level around it")
        level = self.visible[symbol].scope.depth
        if level < len(self.path):
            holder = self.path[level]
            (holder.operands if level == depth else holder.needed_inside).append(str(symbol))


def _keep_in_order(earlier: Placed, later: Placed, row: Row) -> None:
    """An anti-dependence orders the statements that hold its two ends on a common level."""
    while earlier.scope is not later.scope:
        if earlier.scope.depth < later.scope.depth:
            assert later.scope.owner is not None
            later = later.scope.owner
        elif earlier.scope.owner is None:
            return
        else:
            earlier = earlier.scope.owner
    if earlier is not later:
        later.not_before[earlier.symbol] = row


def _sorted(statements: list[Placed]) -> list[Placed]:
    needs = {placed.symbol: placed.operands + placed.needed_inside for placed in statements}
    try:
        return _topological(statements, needs)
    except CycleError:
        _drop_back_edges(statements, needs)
    try:
        return _topological(statements, needs)
    except CycleError as error:
        cycle = error.args[1]
    rows = (
        placed.not_before.get(cycle[cycle.index(placed.symbol, 1) - 1])
        for placed in statements
        if placed.symbol in cycle
    )
    row = next(filter(None, rows), None)
    message = f"these statements must each come before the next: {', '.join(cycle)}"
    raise Unschedulable(message, ("SoftSyms", row) if row else None)


def _drop_back_edges(statements: list[Placed], needs: dict[str, list[str]]) -> None:
    """Recursive statements need not precede each other, but all precede what needs one of them."""
    group = {symbol: members for members in strong_components(needs) for symbol in members}
    for placed in statements:
        own = group[placed.symbol]
        outside = [s for s in needs[placed.symbol] if group[s] is not own]
        needs[placed.symbol] = placed.operands + [m for s in outside for m in group[s]]


def _topological(statements: list[Placed], needs: dict[str, list[str]]) -> list[Placed]:
    rank = {placed.symbol: index for index, placed in enumerate(statements)}
    before = {p.symbol: [*needs[p.symbol], *p.not_before] for p in statements}
    if all(rank[other] < rank[symbol] for symbol, others in before.items() for other in others):
        return statements
    sorter = TopologicalSorter(before)
    sorter.prepare()
    ready: list[int] = []
    order = []
    while sorter.is_active():
        for symbol in sorter.get_ready():
            heappush(ready, rank[symbol])
        order.append(statements[heappop(ready)])
        sorter.done(order[-1].symbol)
    return order

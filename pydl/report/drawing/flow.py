"""The flow graph as it is drawn. It comes from facts, so a bare fact directory has one too."""

from __future__ import annotations

from typing import NamedTuple

from pydl.datalog import Relations
from pydl.facts.derive import grouped
from pydl.program.graph import Node, Program
from pydl.program.statements import Branch, Skip
from pydl.report.placement import natural_order
from pydl.support.errors import PydlError, suggest

# Layout time grows faster than the graph, and nobody reads a larger picture.
MAX_DRAWN_NODES = 5_000


class Box(NamedTuple):
    name: str
    text: str  # the statement; empty for a skip
    role: str  # start, end, fork or join, else empty
    function: str
    component: str | None
    line: int
    change: str = ""  # inserted, deleted, moved or changed


class Arrow(NamedTuple):
    source: str
    target: str
    back: bool
    label: str = ""  # on the arms of a test


class Lane(NamedTuple):
    """A component."""

    entry: str
    exit: str
    par: str
    join: str
    replicated: bool


class FlowGraph(NamedTuple):
    boxes: dict[str, Box]
    arrows: list[Arrow]
    lanes: list[Lane]

    @property
    def functions(self) -> list[str]:
        return list(dict.fromkeys(box.function for box in self.boxes.values()))

    def lanes_by_par(self) -> dict[str, list[Lane]]:
        lanes: dict[str, list[Lane]] = {}
        for lane in self.lanes:
            lanes.setdefault(lane.par, []).append(lane)
        return lanes

    def by_function(self) -> dict[str, FlowGraph]:
        graphs = {function: FlowGraph({}, [], []) for function in self.functions}
        for name, box in self.boxes.items():
            graphs[box.function].boxes[name] = box
        for arrow in self.arrows:
            graph = graphs[self.boxes[arrow.source].function]
            if arrow.target in graph.boxes:
                graph.arrows.append(arrow)
        for lane in self.lanes:
            graphs[self.boxes[lane.entry].function].lanes.append(lane)
        return graphs

    def only(self, function: str) -> FlowGraph:
        return self.by_function()[self.named(function)]

    def named(self, function: str) -> str:
        """A linked program's function needs its file in front only if it has a namesake."""
        functions = self.functions
        fitting = [name for name in functions if function in (name, name.rpartition(":")[2])]
        if len(fitting) != 1:
            hint = suggest(function, functions) or f"it has {', '.join(fitting or functions)}"
            raise PydlError(f"has no function {function}", hint=hint)
        return fitting[0]

    def check_not_empty(self) -> None:
        if not self.boxes:
            raise PydlError("has no function, so there is nothing to draw")

    def check_size(self) -> None:
        self.check_not_empty()
        if len(self.boxes) > MAX_DRAWN_NODES:
            other = "pick one function with --function, or " if len(self.functions) > 1 else ""
            raise PydlError(
                f"{len(self.boxes):,} nodes are too many to draw; the limit is {MAX_DRAWN_NODES:,}",
                hint=f"{other}use `pydl analyze`",
            )


def flow_graph(facts: Relations, program: Program | None) -> FlowGraph:
    roles = {node: "start" for (node,) in facts["Start"]} | {n: "end" for (n,) in facts["End"]}
    for fork, join in facts["Par"]:
        roles |= {fork: "fork", join: "join"}
    component = {node: str(entry) for node, entry in facts["InComponent"]}
    names = sorted((str(name) for (name,) in facts["IsNode"]), key=natural_order)
    # Stored facts may have been edited since they were exported from the program.
    nodes = program.nodes if program and all(name in program.nodes for name in names) else {}
    if nodes:
        names.sort(key={name: index for index, name in enumerate(nodes)}.__getitem__)
    computed = {} if nodes else grouped(facts["Comp"])
    boxes = {}
    for name in names:
        text, function, line = ", ".join(map(str, computed.get(name, ()))), "main", 0
        if node := nodes.get(name):
            text = "" if isinstance(node.statement, Skip) else str(node.statement)
            function, line = node.function, node.line
        boxes[name] = Box(name, text, roles.get(name, ""), function, component.get(name), line)
    joins = {fork: str(join) for fork, join in facts["Par"]}
    back, replicated = set(facts["BackEdge"]), set(facts["Replicated"])
    arrows = [
        Arrow(str(a), str(b), (a, b) in back, _arm(nodes.get(str(a)), str(b)))
        for a, b in dict.fromkeys(facts["Edge"])
    ]
    lanes = [
        Lane(str(entry), str(exit), str(par), joins[par], (entry,) in replicated)
        for par, entry, exit in facts["Component"]
    ]
    # Stored rows come in any order, and the order decides what is left and what is right.
    rank = {name: index for index, name in enumerate(names)}
    arrows.sort(key=lambda arrow: (rank[arrow.source], rank[arrow.target]))
    return _with_own_joins(FlowGraph(boxes, arrows, sorted(lanes, key=lambda c: rank[c.entry])))


def _with_own_joins(graph: FlowGraph) -> FlowGraph:
    """Where one node joins a par and forks the next, as stored facts may have it, draw two."""
    forks = graph.lanes_by_par()
    twins = {lane.join: f"{lane.join}\t" for lane in graph.lanes if lane.join in forks}
    if not twins:
        return graph
    boxes = dict(graph.boxes)
    for name, twin in twins.items():  # no stored name holds a tab
        boxes[twin] = boxes[name]._replace(name=twin, role="join")
        boxes[name] = boxes[name]._replace(role="fork")
    arrows = [
        arrow._replace(target=twins.get(arrow.target, arrow.target)) for arrow in graph.arrows
    ]
    arrows += [Arrow(twin, name, False) for name, twin in twins.items()]
    lanes = [lane._replace(join=twins.get(lane.join, lane.join)) for lane in graph.lanes]
    return FlowGraph(boxes, arrows, lanes)


def _arm(node: Node | None, target: str) -> str:
    if node is None or not isinstance(node.statement, Branch) or node.statement.value is None:
        return ""
    if len(set(node.successors)) != 2:
        return ""
    return "yes" if target == node.successors[0] else "no"

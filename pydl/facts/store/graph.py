"""Check the flow graph of a fact directory, and derive what its author left out."""

from __future__ import annotations

from collections import Counter

from pydl.datalog.core import Value
from pydl.facts.derive import back_edges, grouped
from pydl.facts.store.stored import Stored
from pydl.facts.store.table import HEADER_HINT


def complete_nodes(facts: Stored) -> set[Value]:
    edges = facts["Edge"]
    home = "IsNode.facts" if "IsNode" in facts else "Edge.facts"
    if "IsNode" not in facts:
        rows = [*edges, *facts.rows("Start"), *facts.rows("End")]
        facts.derive("IsNode", dict.fromkeys((node,) for row in rows for node in row))
        _check_first_edge(facts)
    nodes = {node for (node,) in facts["IsNode"]}
    facts.check_members("Node", nodes, home)
    return nodes


def _check_first_edge(facts: Stored) -> None:
    """A header with words of its own would pass for an edge, and the blame would fall elsewhere."""
    first, *others = facts["Edge"] or [()]
    named = (*others, *facts.rows("Start"), *facts.rows("End"))
    if others and all(node not in first for row in named for node in row):
        message = f"dangling edge {first[0]} -> {first[1]}: no other edge touches it"
        raise facts.error("Edge", first, message, HEADER_HINT)


def complete_boundary(facts: Stored, nodes: set[Value]) -> None:
    """Paths begin at a Start and stop at an End, and nowhere else."""
    sources = nodes - {to for _, to in facts["Edge"]}
    sinks = nodes - {origin for origin, _ in facts["Edge"]}
    # Control never comes to the end of a function or a component that loops for ever.
    excused = {exit for _, _, exit in facts.rows("Component")}
    excused |= sources & sinks if len(nodes) > 1 and "End" not in facts else set()
    excused |= {node for (node,) in facts.rows("End")}
    _complete_side(facts, "Start", sources, sources - excused, "predecessor")
    _complete_side(facts, "End", sinks, sinks, "successor")
    if nodes and not facts["Start"]:
        raise facts.error("Edge", None, "no node starts the program", "add one that has no edge in")


def _complete_side(
    facts: Stored, name: str, possible: set[Value], required: set[Value], neighbour: str
) -> None:
    if name not in facts:
        # A second one is more often a slip in an edge than another function.
        facts.derive(name, [(n,) for (n,) in facts["IsNode"] if n in required][:1])
    for row in facts[name]:
        if row[0] not in possible:
            side = 1 if name == "Start" else 0
            edge = next(edge for edge in facts["Edge"] if edge[side] == row[0])
            message = f"this edge contradicts {name}({row[0]}): that node may have no {neighbour}"
            raise facts.error("Edge", edge, message)
    if stray := required - {node for (node,) in facts[name]}:
        where = "Edge" if any(stray.intersection(edge) for edge in facts["Edge"]) else "IsNode"
        row = next(row for row in facts[where] if stray.intersection(row))
        node = next(node for node in row if node in stray)
        listed = f", besides {facts[name][0][0]}" if facts[name] else ""
        hint = f"add an edge, or list it in {name}.facts{listed}"
        raise facts.error(where, row, f"dangling node {node}: it has no {neighbour}", hint)


def complete_back_edges(facts: Stored) -> None:
    if "BackEdge" not in facts:
        facts.derive("BackEdge", back_edges(facts))
        return
    hint = "remove BackEdge.facts, and pydl derives it"
    listed = set(facts["BackEdge"])
    if strangers := listed.difference(facts["Edge"]):
        raise facts.error("BackEdge", min(strangers), "contradicts Edge.facts: no such edge", hint)
    forward = [edge for edge in facts["Edge"] if edge not in listed]
    successors, waiting = grouped(forward), Counter(to for _, to in forward)
    ready = [node for node in successors if not waiting[node]]
    while ready:
        for successor in successors.get(ready.pop(), ()):
            waiting[successor] -= 1
            if not waiting[successor]:
                ready.append(successor)
    if waiting.total():
        edge = next(back_edges({**facts, "Edge": forward}))
        raise facts.error("Edge", edge, "closes a cycle that BackEdge.facts does not have", hint)

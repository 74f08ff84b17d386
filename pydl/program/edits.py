"""Edits on the flow graph. A statement is replaced by assigning to `Node.statement`."""

from __future__ import annotations

from collections.abc import Iterable

from pydl.program.graph import Node, Program
from pydl.program.statements import SKIP, Skip, Statement


def new_temporary(
    program: Program,
    function: str,
    type: str,
    component: str | None = None,
    stem: str = "h",
    name: str | None = None,
) -> str:
    """A fresh variable. With a component, each copy of that component has its own."""
    while name is None or name in program.reserved:
        name = next_name(program, stem)
    program.reserved.add(name)
    owner = program.functions[function]
    owner.temporaries.add(name)
    owner.types[name] = type
    if component is not None:
        owner.private[name] = component
    return name


def insert_at_entry(program: Program, name: str, statements: Iterable[Statement]) -> list[Node]:
    """Run the statements whenever control reaches the node, inside the node's component."""
    node = program.nodes[name]
    assert not node.sealed, name
    if _opens_a_run(program, node):
        return insert_after(program, name, statements)
    added = []
    for statement in statements:
        new = _new_beside(program, node, statement)
        new.predecessors, node.predecessors = node.predecessors, []
        for predecessor in new.predecessors:
            relink(program.nodes[predecessor].successors, name, new.name)
        program.link(new.name, name)
        added.append(new)
    return added


def insert_after(program: Program, name: str, statements: Iterable[Statement]) -> list[Node]:
    """Run the statements right after a node that has one successor, in the same component."""
    node = program.nodes[name]
    added = []
    for statement in statements:
        (successor,) = node.successors
        new = _new_beside(program, node, statement)
        new.successors, node.successors = node.successors, []
        relink(program.nodes[successor].predecessors, node.name, new.name)
        program.link(node.name, new.name)
        added.append(new)
        node = new
    return added


def remove(program: Program, name: str) -> None:
    """Drop a statement. A node from the source stays as a skip, to hold its place."""
    node = program.nodes[name]
    if node.anchor == name or len(node.predecessors) != 1:
        node.statement = SKIP
    else:
        splice_out(program, name)


def splice_out(program: Program, name: str) -> None:
    """Delete a node that has one edge in and one out."""
    node = program.nodes.pop(name)
    (predecessor,), (successor,) = node.predecessors, node.successors
    relink(program.nodes[predecessor].successors, name, successor)
    relink(program.nodes[successor].predecessors, name, predecessor)


def _opens_a_run(program: Program, node: Node) -> bool:
    """Code for a start, an entry, a join or a meeting point goes behind that skip."""
    if not isinstance(node.statement, Skip) or len(node.successors) != 1:
        return False
    if len(node.predecessors) != 1 or node.name in program.components:
        return True
    inner = program.nodes[node.predecessors[0]].component
    return inner != node.component


def _new_beside(program: Program, node: Node, statement: Statement) -> Node:
    while (name := next_name(program, "@new")) in program.nodes:
        pass
    new = program.add(
        name, node.function, statement, component=node.component, line=node.line, column=node.column
    )
    new.anchor = node.anchor
    return new


def next_name(program: Program, stem: str) -> str:
    program.serials[stem] = serial = program.serials.get(stem, 0) + 1
    return f"{stem}{serial}"


def relink(names: list[str], old: str, new: str) -> None:
    """Change a neighbour in place, since the order of edges has a meaning."""
    names[names.index(old)] = new

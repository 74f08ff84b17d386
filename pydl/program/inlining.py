"""Puts a copy of a function in the place of a call. `control.settle` must follow."""

from __future__ import annotations

from dataclasses import replace

from pydl.program.edits import new_temporary, next_name, relink
from pydl.program.graph import Function, Node, Program
from pydl.program.statements import (
    SKIP,
    Assign,
    Atom,
    Opaque,
    Statement,
    operands_of,
    target_of,
    with_operands,
)

_CALL = "call @"


def callee_of(program: Program, node: Node) -> Function | None:
    """Of a call in Bril, which names it."""
    step = node.statement
    if not isinstance(step, Opaque) or not step.op.startswith(_CALL):
        return None
    if program.parts:
        label = node.function.rpartition(":")[0]
        return program.functions.get(f"{label}:{step.op.removeprefix(_CALL)}")
    return program.functions.get(step.op.removeprefix(_CALL))


def inline(program: Program, call: Node) -> None:
    """A parameter that the function never writes becomes its argument."""
    step, callee = call.statement, callee_of(program, call)
    assert isinstance(step, Opaque) and callee is not None
    body = _body(program, callee)
    written = {target_of(node.statement) for node in body}
    arguments = dict(zip(callee.parameters, step.args, strict=True))
    names: dict[str, Atom] = {name: atom for name, atom in arguments.items() if name not in written}
    for node in body:
        for name in (*operands_of(node.statement), target_of(node.statement)):
            if isinstance(name, str) and name not in names:
                names[name] = new_temporary(
                    program, call.function, callee.types[name], stem=f"{name}."
                )

    def add(like: Node, statement: Statement) -> Node:
        name = next_name(program, "@inline")
        return program.add(name, call.function, statement, line=like.line, column=like.column)

    (after,) = call.successors
    call.statement, call.successors, last = SKIP, [], call
    for name, atom in arguments.items():
        if name in written:
            program.link(last.name, (last := add(call, Assign(str(names[name]), atom))).name)
    copies = {node.name: add(node, _renamed(node.statement, names, step.target)) for node in body}
    for node in body:
        copies[node.name].successors = [copies[name].name for name in node.successors]
        copies[node.name].predecessors = [copies[n].name for n in node.predecessors if n in copies]
    program.link(last.name, copies[callee.start].name)
    copies[callee.end].successors.append(after)
    relink(program.nodes[after].predecessors, call.name, copies[callee.end].name)


def _body(program: Program, function: Function) -> list[Node]:
    found = {name: program.nodes[name] for name in (function.start, function.end)}
    pending = [function.start]
    while pending:
        for name in program.nodes[pending.pop()].successors:
            if name not in found:
                found[name] = program.nodes[name]
                pending.append(name)
    return list(found.values())


def _renamed(statement: Statement, names: dict[str, Atom], result: str | None) -> Statement:
    statement = with_operands(statement, names)
    if isinstance(statement, Opaque) and statement.op == "ret":
        return SKIP if result is None else Assign(result, statement.args[0])
    if isinstance(statement, Assign | Opaque) and statement.target is not None:
        return replace(statement, target=str(names[statement.target]))
    return statement

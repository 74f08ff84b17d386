"""Says of a node where it is in its program, and what it does there."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from pydl.datalog import Value
from pydl.report.operations import Operations

if TYPE_CHECKING:
    from pydl.program.graph import Program


def describer(program: Program) -> Callable[[Value], str | None]:
    """A function from a node's or an operation's name to its place, and its text or its role."""
    from pydl.program.statements import Skip

    operations = Operations(program)
    roles: dict[str, str] = {}
    for function in program.functions.values():
        whole = function.name if len(program.functions) > 1 else "the program"
        roles |= {function.start: f"the start of {whole}", function.end: f"the end of {whole}"}
    for par in program.pars.values():
        roles |= {par.begin: "the fork of the par", par.join: "the join of the par"}
        for number, entry in enumerate(par.components, 1):
            roles[entry] = f"the entry of component {number}"
            roles[program.components[entry].exit] = f"the exit of component {number}"

    def describe(name: Value) -> str | None:
        if (node := program.nodes.get(str(name))) is None:
            shown = operations.find(name)
            return shown and f"{shown.position.file}:{shown.position.line}  {shown.text}"
        if not isinstance(node.statement, Skip):
            what = str(node.statement)
        elif node.name in roles:
            what = f"({roles[node.name]})"
        else:
            what = "(where paths meet)" if len(node.predecessors) > 1 else "(no statement)"
        return f"{program.part_of(node.name).path}:{node.line}  {what}" if node.line else what

    return describe

"""Gives programs that print nothing something to be compared by."""

from __future__ import annotations

from pydl.frontends.par.steps import Access
from pydl.program.edits import insert_at_entry
from pydl.program.graph import Program
from pydl.program.statements import Branch, Opaque, target_of
from pydl.verify.par.steps import Kind, kind_of


def final_print(before: Program, after: Program) -> Opaque | None:
    """A print of all that is assigned, if neither program prints and no assignment has moved.

    Where one has moved or gone, the change may rely on the value being unobservable.
    """
    nodes = [*before.nodes.values(), *after.nodes.values()]
    if any(kind_of(node) is Kind.PRINT for node in nodes):
        return None
    (function,) = before.functions.values()
    assigned = {name for node in before.nodes.values() if (name := target_of(node.statement))}
    assigned -= function.temporaries
    if _layout(before, assigned) != _layout(after, assigned):
        return None
    steps = (node.statement for node in nodes)
    arrays = frozenset(s.array for s in steps if isinstance(s, Access) and not s.target)
    shown = tuple(sorted(assigned | arrays))
    return Opaque("print", shown, may_read=arrays) if shown else None


def ending_with(program: Program, statement: Opaque) -> Program:
    program = program.copy()
    (function,) = program.functions.values()
    insert_at_entry(program, function.end, [statement])
    return program


def _layout(program: Program, variables: set[str]) -> list[str]:
    """The assignments to the variables in order, between marks for where paths part and meet."""
    marks = []
    for node in program.nodes.values():
        if (target := target_of(node.statement)) is not None:
            marks += [target] if target in variables else []
        elif isinstance(node.statement, Branch) or node.name in program.pars:
            marks.append("(")
        elif any(len(program.nodes[name].predecessors) > 1 for name in node.successors):
            marks.append(")")
    return marks

"""Several files as one program.

Its flow graph is a view for reading: each node and function has its file in front, as in
`a.c:3:5`. Edits go to the parts, which are then linked again.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields, replace

from pydl.program.graph import Component, Par, Program
from pydl.support.errors import PydlError


def link(parts: Sequence[Program]) -> Program:
    first = parts[0]
    if len(parts) == 1:
        return first
    whole = Program(first.path, first.source, parts=tuple(parts))
    whole.worst_case = all(part.worst_case for part in parts)
    for part in parts:
        if part.source.language != first.source.language:
            message = f"cannot be linked with {first.path}, which is in another language"
            raise PydlError(message, part.path)
        if part.source.language == "par":
            raise PydlError("a .par file is a whole program, and cannot be linked", part.path)
    if any(part.pending for part in parts):
        whole.defer(_add_parts)
    else:
        _add_parts(whole)
    return whole


def _add_parts(whole: Program) -> None:
    from pydl.program.code.naming import file_labels  # a single program does without

    labels = file_labels([part.path for part in whole.parts])
    for label, part in zip(labels, whole.parts, strict=True):
        _add(whole, part, f"{label}:")


def _add(whole: Program, part: Program, prefix: str) -> None:
    def named(name: str) -> str:
        return prefix + name

    for node in part.nodes.values():
        whole.nodes[named(node.name)] = replace(
            node,
            name=named(node.name),
            function=named(node.function),
            anchor=named(node.anchor),
            component=node.component and named(node.component),
            successors=list(map(named, node.successors)),
            predecessors=list(map(named, node.predecessors)),
        )
    for function in part.functions.values():
        whole.files[named(function.name)] = part
        whole.functions[named(function.name)] = replace(
            function,
            name=named(function.name),
            start=named(function.start),
            end=named(function.end),
            private={variable: named(where) for variable, where in function.private.items()},
            parts={named(node): named(reader) for node, reader in function.parts.items()},
        )
    for begin, join, components in part.pars.values():
        whole.pars[named(begin)] = Par(named(begin), named(join), tuple(map(named, components)))
    for entry, exit_, par, replicated in part.components.values():
        whole.components[named(entry)] = Component(
            named(entry), named(exit_), named(par), replicated
        )
    for relation in fields(part.ordering):
        rows = getattr(whole.ordering, relation.name)
        for row in getattr(part.ordering, relation.name):
            values = [row] if isinstance(row, str) else row
            renamed = tuple(named(value) if value in part.nodes else value for value in values)
            rows.append(renamed[0] if isinstance(row, str) else renamed)

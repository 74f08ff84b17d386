"""The sections of a `sections` construct, each as one block."""

from __future__ import annotations

from pydl.frontends.c.read.structure import statements_of, unbraced
from pydl.frontends.c.read.syntax import Kind, Syntax


def unclear_section(node: Syntax) -> Syntax | None:
    """A statement at which the text does not show where a section begins or ends."""
    container = node.children[0]
    unclear = (
        statement
        for statement in statements_of(container)
        if not (statement.plain and container.plain)
        or statement.kind in (Kind.UNSEEN, Kind.DECLARATIONS)
    )
    return next(unclear, None)


def sections_of(node: Syntax) -> list[Syntax]:
    """A section runs up to the next `section` directive. The first one needs none of its own."""
    container = node.children[0]
    container.fixed = True
    groups: list[tuple[Syntax, list[Syntax]]] = []
    for statement in statements_of(container):
        if statement.directive and statement.directive.constructs == ("section",):
            inner = [b.children[:-1] if not b.braced else [b] for b in statement.children]
            groups.append((statement, inner[0] if inner else []))
        elif groups:
            groups[-1][1].append(statement)
        else:
            groups.append((container, [statement]))
    blocks = []
    for parent, statements in groups:
        if statements:
            blocks.append(block := unbraced(statements))
            block.parent = block.parent or parent
    return blocks or [container]

"""The sections of a `sections` construct, each as one block."""

from __future__ import annotations

from pydl.frontends.c.read.structure import statements_of
from pydl.frontends.c.read.syntax import Kind, NotModelled, Syntax


def sections_of(node: Syntax) -> list[Syntax]:
    """A section runs up to the next `section` directive. The first one needs none of its own."""
    container = node.children[0]
    container.fixed = True
    groups: list[tuple[Syntax, list[Syntax]]] = []
    for statement in statements_of(container):
        if not (statement.plain and container.plain) or statement.kind in _UNFIT:
            raise NotModelled(statement.first, "it is not clear where a section begins or ends")
        if statement.directive and statement.directive.constructs == ("section",):
            inner = [b.children[:-1] if not b.braced else [b] for b in statement.children]
            groups.append((statement, inner[0] if inner else []))
        elif groups:
            groups[-1][1].append(statement)
        else:
            groups.append((container, [statement]))
    if not (bodies := [_as_block(*group) for group in groups if group[1]]):
        raise NotModelled(node.first, "a sections construct is empty")
    return bodies


_UNFIT = (Kind.UNSEEN, Kind.DECLARATIONS)


def _as_block(parent: Syntax, statements: list[Syntax]) -> Syntax:
    if len(statements) == 1 and statements[0].kind is Kind.BLOCK:
        return statements[0]
    first, last = statements[0].first, statements[-1].last
    children = [*statements, Syntax(Kind.END, last, last)]
    block = Syntax(Kind.BLOCK, first, last, children, parent=parent, braced=False)
    for child in children:
        child.parent = block
    return block

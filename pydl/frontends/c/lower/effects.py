"""What each subtree may do, and which variables can be reached without their name."""

from __future__ import annotations

from pydl.frontends.c.openmp.directives import WRITING
from pydl.frontends.c.read.syntax import Category, Kind, Syntax

LVALUES = (Kind.VARIABLE, Kind.SUBSCRIPT, Kind.MEMBER, Kind.DEREFERENCE)
_ACTING = (Kind.CALL, Kind.STATEMENTS, Kind.UNKNOWN, Kind.ASSEMBLY)
_OPERATORS = (Kind.BINARY, Kind.UNARY, Kind.CAST, Kind.LOGICAL, Kind.CONDITIONAL, Kind.COMMA)
_FOLDING = (Kind.PARENS, Kind.IMPLICIT, Kind.CAST, Kind.UNARY, Kind.BINARY, Kind.SIZEOF)
_BY_VALUE = (Kind.IMPLICIT, Kind.STEP, Kind.SIZEOF, Kind.CAST, Kind.EXPRESSION, Kind.PRAGMA)


def summarize(nodes: list[Syntax], local_names: set[str]) -> None:
    """`nodes` has parents before children. A constant means the same all over the function."""
    for node in reversed(nodes):
        kind = node.kind
        constant = kind in _FOLDING and not (kind is Kind.SIZEOF and node.text)
        for child in node.children:
            if child.writes:
                node.writes = node.writes | child.writes if node.writes else child.writes
            node.acts |= child.acts
            node.computes |= child.computes
            constant &= child.constant
        if node.directive:
            node.writes = node.writes.union(
                node.directive.listed(*WRITING), *(each.writes for each in node.directive.operands)
            )
        if kind is Kind.ASSIGN or kind is Kind.STEP:
            if target := node.children[0].scalar:
                node.writes |= {target}
            else:
                node.acts = True
        elif kind is Kind.VARIABLE and node.declaration and not _is_used_by_value(node):
            node.declaration.escapes = True
        node.acts |= kind in _ACTING or (node.type.volatile and kind in LVALUES)
        node.computes |= kind in _OPERATORS and not constant
        if kind is Kind.NAME:
            # The text of an `enum e` has a blank in it. The function may have a tag of its own.
            constant = node.type.is_number and " " not in node.text and node.text not in local_names
        node.constant = constant or kind is Kind.NUMBER


def is_direct(lvalue: Syntax) -> bool:
    """Whether it lies within an object that it names, so that it cannot be a scalar variable."""
    node = lvalue.bare
    while node.kind is Kind.SUBSCRIPT or node.kind is Kind.MEMBER:
        whole = Category.ARRAY if node.kind is Kind.SUBSCRIPT else Category.OTHER
        node = node.children[0].bare
        type_ = node.declaration.type if node.declaration else node.type
        if type_.category is not whole or type_.volatile:
            return False
    declaration = node.declaration
    return declaration is not None and not (declaration.static and declaration.has_attributes)


def _is_used_by_value(variable: Syntax) -> bool:
    user = next(node for node in variable.ancestors() if node.kind is not Kind.PARENS)
    return user.kind in _BY_VALUE or user.kind is Kind.ASSIGN

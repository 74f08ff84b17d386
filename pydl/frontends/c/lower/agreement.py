"""Asks the real compiler whether it gives the operands of terms the types that libclang does.

If it does not, a temporary would get the wrong type. Each operand `x` of type T is wrapped as
`_Generic(x, T: x)`, which compiles only if the compiler agrees.
"""

from __future__ import annotations

from bisect import bisect_right

from pydl.frontends.c.lower.terms import OPERATORS
from pydl.frontends.c.read.syntax import Category, Definition, Kind, Syntax
from pydl.frontends.c.read.unit import Unit

_SELECTION = "__extension__ _Generic"


def check_types(trees: dict[Definition, list[Syntax]], unit: Unit) -> None:
    """Fixes the functions on which the two differ."""
    rewritten = [definition for definition in trees if definition.fixed is None]
    text = unit.without_pragmas()
    changes = [
        change
        for definition in rewritten
        for node in trees[definition]
        if _may_be_term(node) and text[node.start] != " "
        for change in _wrappers(node, text)
    ]
    if not changes or not unit.command.compiler:
        return
    pieces, position = [], 0
    for offset, _, insertion in sorted(changes):
        pieces += [text[position:offset], insertion]
        position = offset
    errors = unit.command.errors_in(unit.path, "".join([*pieces, text[position:]]))
    rows, starts = unit.source.rows, unit.source.starts
    for definition in rewritten:
        body = definition.body
        lines = range(bisect_right(starts, body.start), bisect_right(starts, body.end - 1) + 1)
        for line in sorted(line for line in errors if line == 0 or line in lines)[:1]:
            token = unit.origins.token_at(rows[line - 1].start) if line else definition.first
            differs = "generic" in errors[line].lower()
            reason = "gives an operand another type than libclang" if differs else "refuses it"
            definition.fix(token, f"the compiler {reason}" + f": {errors[line]}" * (not differs))


def _may_be_term(node: Syntax) -> bool:
    computes = node.kind is Kind.CAST or (node.kind in _OPERATING and node.text in OPERATORS)
    return computes and bool(node.type.name) and not node.constant


_OPERATING = (Kind.BINARY, Kind.UNARY)


def _wrappers(term: Syntax, text: str) -> list[tuple[int, int, str]]:
    """Insertions, each with its offset and its rank among those at that offset."""
    is_cast = term.kind is Kind.CAST
    operands = term.children[-1:] if is_cast else term.children
    checked = []
    for operand in operands:
        while operand.kind is Kind.IMPLICIT:
            operand = operand.children[0]
        if operand.type.is_number and (operand.constant or operand.scalar):
            sample, type_ = text[operand.start : operand.end], operand.type.full
            if operand.type.category is Category.ENUM:  # what counts is the type that it adds as
                sample, type_ = f"+({sample})", term.type.full if not is_cast else ""
                sample = f"({sample}) + ({type_})0"
            checked += [(operand, sample, type_)] * bool(type_)
    if is_cast:
        checked.append((term, f"{text[term.start : operands[0].start]}0", term.type.full))
    return [
        change
        for node, sample, type_ in checked
        for change in (
            (
                node.start,
                1 + len(text) - node.end,
                f" {_SELECTION}({sample}, {type_}: ".replace("\n", " "),
            ),
            (node.end, -node.start, ")"),
        )
    ]

"""Asks the real compiler whether it gives the operands of terms the types that libclang does.

If it does not, a temporary would get the wrong type. Each operand `x` of type T is wrapped as
`_Generic(x, T: x)`, which compiles only if the compiler agrees.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from pydl.frontends.c.lower.terms import OPERATORS
from pydl.frontends.c.openmp.loops import counter_of, header_of, starts_true
from pydl.frontends.c.read.syntax import Category, Definition, Kind, Syntax
from pydl.frontends.c.read.unit import Unit

_OPERATING = (Kind.BINARY, Kind.UNARY)


class _Claim(NamedTuple):
    """The sample has this type. It is put around the node, so that it stands in its scope."""

    node: Syntax
    sample: str
    type: str


def check_types(trees: dict[Definition, list[Syntax]], unit: Unit) -> None:
    """Fixes the functions on which the two differ."""
    rewritten = [definition for definition in trees if definition.fixed is None]
    text = unit.for_the_compiler()
    claims = [
        claim
        for definition in rewritten
        for node in trees[definition]
        for claim in _claims(node, text)
        if text[claim.node.start] != " "  # which leaves out those in clauses
    ]
    if not claims or not unit.command.compiler:
        return
    errors = unit.command.errors_in(unit.path, _wrapped(text, claims))
    rows, starts = unit.source.rows, unit.source.starts
    for definition in rewritten:
        body = definition.body
        lines = range(bisect_right(starts, body.start), bisect_right(starts, body.end - 1) + 1)
        for line in sorted(line for line in errors if line == 0 or line in lines)[:1]:
            token = unit.origins.token_at(rows[line - 1].start) if line else definition.first
            if "generic" in errors[line].lower():
                definition.fix(token, "the compiler gives an operand another type than libclang")
            else:
                definition.fix(token, f"the compiler refuses it: {errors[line]}")


def _claims(node: Syntax, text: str) -> Iterator[_Claim]:
    if node.kind is Kind.FOR and starts_true(header := header_of(node)):
        start = counter_of(header.start)
        assert start and header.test
        first, bound = start[1], header.test.children[1]
        runs = f"({text[first.start : first.end]}) < ({text[bound.start : bound.end]})"
        yield _Claim(bound, f"(char (*)[1 + ({runs})])0", "char (*)[2]")
    is_cast = node.kind is Kind.CAST
    computes = is_cast or (node.kind in _OPERATING and node.text in OPERATORS)
    if not computes or not node.type.name or node.constant:
        return
    type_, operands = node.type.full, node.children[-1:] if is_cast else node.children
    if is_cast:
        yield _Claim(node, f"{text[node.start : operands[0].start]}0", type_)
    for operand in operands:
        while operand.kind is Kind.IMPLICIT:
            operand = operand.children[0]
        if operand.type.is_number and (operand.constant or operand.scalar):
            sample = text[operand.start : operand.end]
            if operand.type.category is not Category.ENUM:
                yield _Claim(operand, sample, operand.type.full)
            elif not is_cast and node.text not in ("<<", ">>"):  # its type may have no name
                yield _Claim(operand, f"({sample}) + ({type_})0", type_)


def _wrapped(text: str, claims: list[_Claim]) -> str:
    """Every line stays where it is."""
    changes = []
    for node, sample, type_ in claims:
        opening = f" __extension__ _Generic({sample}, {type_}: ".replace("\n", " ")
        changes += [(node.start, 1, -node.end, opening), (node.end, 0, 0, ")")]
    pieces, position = [], 0
    for offset, _, _, insertion in sorted(changes):
        pieces += [text[position:offset], insertion]
        position = offset
    return "".join([*pieces, text[position:]])

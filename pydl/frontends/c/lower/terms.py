"""Which C operators are terms, which of them can trap, and how they are spelled."""

from __future__ import annotations

import re
from collections.abc import Sequence

from pydl.frontends.c.read.syntax import Category, Kind, Syntax
from pydl.program.statements import Term

OPERATORS = frozenset([*"+-*/%&|^~", "<<", ">>"])


class CastingTerm(Term):
    """A term whose operands stand behind integer casts. Its `op` is a pattern: `(long){} * {}`.

    Such a cast costs nothing, so it moves only as part of the operator around it.
    """

    __slots__ = ()

    def __str__(self) -> str:
        return re.sub(r"(?<=\}) (\S+) ", r"\1", self.op).format(*self.args)


def with_casts(term: Term, casts: Sequence[str]) -> Term:
    if not any(casts):
        return term
    return CastingTerm(_applied(term.op, [cast + "{}" for cast in casts]), *term[1:])


def spell_term(term: Term, operands: Sequence[str]) -> str:
    if isinstance(term, CastingTerm):
        return term.op.format(*operands)
    return _applied(term.op, operands)


def _applied(op: str, operands: Sequence[str]) -> str:
    return op + operands[0] if len(operands) == 1 else f" {op} ".join(operands)


def is_floating(node: Syntax) -> bool:
    return node.type.category is Category.FLOATING


def can_trap(node: Syntax, positive_literal: bool) -> bool:
    """Whether some operands make it undefined. `positive_literal` describes the last one."""
    if is_floating(node):
        return False
    if node.kind is Kind.CAST:
        return True  # from a floating value that may not fit
    if node.text in ("/", "%"):
        return not positive_literal
    signed = node.type.category is Category.SIGNED
    return node.text in ("<<", ">>") or (signed and node.text in ("+", "-", "*"))

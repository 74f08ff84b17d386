"""Refuses text that nests so deeply that clang, which recurses, would overflow its stack."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from pydl.frontends.c.read.tokens import Tokens
from pydl.support.errors import PydlError
from pydl.support.limits import MAX_NESTING

_OPENING = frozenset({"if", "while", "for", "do", "switch", "?", "=", "sizeof"})
_OPERATORS = frozenset([*"+-*/%&|^~!<>", "++", "--", "<<", ">>", "&&", "||"])
# An operator between two operands takes far less of the stack than any other level.
_LEVELS_PER_OPERATOR = 0.1


@dataclass(slots=True)
class _Bracket:
    depth: float
    is_list: bool  # of initializers, whose commas are no operators
    commas: int = 0


def check_depth(path: Path, text: str) -> None:
    """clang itself limits how brackets nest. This counts what nests without them."""
    tokens = Tokens(text, (), ())
    shapes = tokens.shapes
    brackets = [_Bracket(0, is_list=False)]
    depth = 0.0
    for index, word in enumerate(shapes):
        previous = shapes[index - 1]
        labels = word == ":" and shapes[index - 2] == ":"
        if word in _OPENING or labels or (word in _OPERATORS and previous in _OPERATORS):
            depth += 1
        elif word in _OPERATORS or word == ":":
            depth += _LEVELS_PER_OPERATOR
        elif word in ("(", "[", "{"):
            depth += word == "(" and previous == ")"
            brackets.append(_Bracket(depth, brackets[-1].is_list or previous + word == "={"))
        elif word in (")", "]", "}") and len(brackets) > 1:
            depth = brackets.pop().depth
        around = brackets[-1]
        if word == ",":
            around.commas += not around.is_list
            depth = around.depth + around.commas * _LEVELS_PER_OPERATOR
        elif word in (";", "}") and shapes[index + 1] != "else":
            depth, around.commas = around.depth, 0
        if depth > MAX_NESTING:
            message = f"it nests deeper than the limit of {MAX_NESTING:,}"
            raise PydlError(message, path, *tokens.position(index))

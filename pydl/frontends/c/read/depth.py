"""Refuses text that nests so deeply that clang, which recurses, would overflow its stack."""

from __future__ import annotations

from dataclasses import dataclass

from pydl.support.limits import MAX_NESTING

_OPENING = frozenset({"if", "while", "for", "do", "switch", "?", "=", "sizeof"})
_OPERATORS = frozenset([*"+-*/%&|^~!<>", "++", "--", "<<", ">>", "&&", "||"])
_COUNTED = _OPENING | _OPERATORS | frozenset("()[]{},;:")
# An operator between two operands takes far less of the stack than any other level.
_LEVELS_PER_OPERATOR = 0.1


@dataclass(slots=True)
class _Bracket:
    depth: float
    is_list: bool  # of initializers, whose commas are no operators
    commas: int = 0
    ifs: int = 0  # those that an `else` may still belong to


def too_deep(words: list[str]) -> int | None:
    """The word at which it is. clang itself limits brackets; this counts what nests without."""
    brackets = [around := _Bracket(0, is_list=False)]
    depth = 0.0
    for index, word in enumerate(words):
        if word not in _COUNTED:
            continue
        previous = words[index - 1]
        labels = word == ":" and words[index - 2] == ":"
        if word in _OPENING or labels or (word in _OPERATORS and previous in _OPERATORS):
            depth += 1
            around.ifs += word == "if"
        elif word in _OPERATORS or word == ":":
            depth += _LEVELS_PER_OPERATOR
        elif word in "([{":
            depth += word == "(" and previous == ")"
            brackets.append(around := _Bracket(depth, around.is_list or previous + word == "={"))
        elif word in ")]}" and len(brackets) > 1:
            depth, around = brackets.pop().depth, brackets[-1]
        if word == ",":
            around.commas += not around.is_list
            depth = around.depth + around.ifs + around.commas * _LEVELS_PER_OPERATOR
        elif word in ";}":
            around.ifs *= words[index + 1 : index + 2] == ["else"]
            depth, around.commas = around.depth + around.ifs, 0
        if depth > MAX_NESTING:
            return index
    return None

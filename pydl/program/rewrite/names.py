"""From the symbols in rules to names and literals that are safe in all three languages."""

from __future__ import annotations

import re
from collections.abc import Container
from itertools import count

from pydl.program.edits import new_temporary
from pydl.program.graph import Program
from pydl.program.statements import Const

_MAX_LENGTH = 40
_WORDS = {
    **{"+": "plus", "-": "minus", "*": "times", "/": "over", "%": "mod", "~": "not", "!": "not"},
    **{"&": "and", "|": "or", "^": "xor", "<<": "shl", ">>": "shr", "&&": "and", "||": "or"},
    **{"<": "lt", ">": "gt", "<=": "le", ">=": "ge", "==": "eq", "!=": "ne"},
}
_TOKEN = re.compile(r"[A-Za-z0-9_]+|->|<<|>>|&&|\|\||[<>=!]=|\S")
_NUMBERED = re.compile(r"(\w*)@\d+")  # the flow graph's names for namesakes and parts of terms
_KEYWORDS = frozenset(
    """alignas alignof asm auto barrier bool break case char const constexpr continue default do
    double else enum extern false float for goto if inline int long nullptr par print register
    repeat restrict return short signed sizeof skip static static_assert struct switch thread_local
    true typedef typeof union unsigned until void volatile while""".split()  # noqa: SIM905
)


LITERAL = re.compile(r"-?(?:0|[1-9][0-9]{0,18})(?:\.[0-9]+(?:e[-+]?[0-9]{1,3})?)?|true|false")


def literal_of(spelling: str) -> Const:
    if spelling in ("true", "false"):
        return Const(spelling, "bool")
    return Const(repr(float(spelling)), "float") if "." in spelling else Const(str(int(spelling)))


def new_variable(
    program: Program, function: str, wish: str, type: str, component: str | None = None
) -> str:
    """A temporary of the flow graph."""
    if wish.endswith("#"):
        return new_temporary(program, function, type, component, identifier(wish))
    return new_temporary(program, function, type, component, name=free_name(wish, program.reserved))


def identifier(wish: str) -> str:
    """`a+b` gives a_plus_b, `C[i][j]` gives C_i_j, and `*p` gives at_p."""
    words: list[str] = []
    for token in _TOKEN.findall(_NUMBERED.sub(lambda match: match[1] or "part", wish)):
        if token == "*" and not words:
            words.append("at")
        elif word := _WORDS.get(token) or (token.strip("_") if token.isascii() else ""):
            words += [word] if word[0].isalnum() else []
    name = "_".join(words)
    if len(name) > _MAX_LENGTH:
        name = name[:_MAX_LENGTH].rpartition("_")[0] or name[:_MAX_LENGTH]
    return name if name[:1].isalpha() else f"t_{name}".rstrip("_")


def free_name(wish: str, taken: Container[str]) -> str:
    stem = identifier(wish)
    if wish.endswith("#"):
        names = (f"{stem}{serial}" for serial in count(1))
    else:
        names = (f"{stem}_{serial}" if serial > 1 else stem for serial in count(1))
    return next(name for name in names if name not in taken and name not in _KEYWORDS)

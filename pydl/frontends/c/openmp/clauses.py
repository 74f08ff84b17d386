"""Parses the clauses of an OpenMP directive, and tells their words from their expressions."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydl.frontends.c.read.syntax import Clause, Expression

if TYPE_CHECKING:
    from lark import Lark, Token, Tree

SECTION = "__pydl_section"  # a[i:n] is handed to clang as a[SECTION(i, n)]
ABSENT = "__pydl_absent"
_WHOLE = f"[{SECTION}({ABSENT}, {ABSENT})]"


def names(words: str) -> frozenset[str]:
    return frozenset(words.split())


_PLACES = names(
    "private firstprivate lastprivate shared reduction in_reduction task_reduction copyin"
    " copyprivate depend map to from flush threadprivate is_device_ptr has_device_addr"
    " use_device_ptr use_device_addr affinity allocate nontemporal inclusive exclusive detach"
    " depobj init use destroy uniform link enter linear aligned"
)
_VALUES = names(
    "if num_threads collapse ordered final priority filter hint device num_teams thread_limit"
    " safelen simdlen grainsize num_tasks nowait sizes partial novariants nocontext align"
    " allocator doacross holds schedule dist_schedule"
)
_KEYWORDS = names("source omp_all_memory omp_cur_iteration")
_LINEAR = names("val ref uval")
_TERMINALS = {"(": "OPEN", ")": "CLOSE", "[": "LEFT", "]": "RIGHT", "?": "QUESTION"}
_TERMINALS |= {":": "_COLON", ",": "_COMMA"}


@cache
def _parser() -> Lark:
    from lark import Lark, Token
    from lark.lexer import Lexer

    class Words(Lexer):
        def __init__(self, _: object) -> None:
            pass

        def lex(self, words: Any) -> Iterator[Token]:  # type: ignore[override]
            for index, word in words:
                kind = _TERMINALS.get(word, "NAME" if word.isidentifier() else "OTHER")
                yield Token(kind, word, index)

    grammar = Path(__file__).with_name("grammar.lark").read_text()
    return Lark(grammar, parser="lalr", lexer=Words)


def parse_clauses(words: list[str], start: int) -> list[Clause] | None:
    """None if the words from `start` on are not well formed."""
    from lark import LarkError

    try:
        tree: Any = _parser().parse(list(enumerate(words))[start:])
        return [_clause(words, *clause.children) for clause in tree.children]
    except (LarkError, RecursionError):
        return None


def _clause(words: list[str], name: Any, group: Any = None) -> Clause:
    clause = Clause(str(name), name.start_pos, (group.children[-1] if group else name).start_pos)
    sides = _sides(group) if group else [[]]
    is_place = clause.name in _PLACES
    values: list[Tree[Token]] = []
    if clause.name in ("linear", "aligned"):
        modifiers, listed = [], sides[0]
        if listed and _applied(listed[0]) in _LINEAR:
            modifiers, listed = listed[:1], _sides(listed[0].children[1])[0]
        for item in (item for side in sides[1:] for item in side):
            if _applied(item) == "step":
                values += _sides(item.children[1])[0]
            else:
                (modifiers if item.children[0] in _LINEAR else values).append(item)
    elif clause.name == "num_teams":
        modifiers, listed = [], [item for side in sides for item in side]
    elif is_place or clause.name in _VALUES:
        modifiers, listed = [item for side in sides[:-1] for item in side], sides[-1]
        if clause.name.endswith("schedule"):
            modifiers, listed = modifiers + listed[:1], listed[1:]
    else:
        modifiers, listed = [item for side in sides for item in side], []
    for item in modifiers:
        if _applied(item) == "iterator":
            inner = words[_first(item) : _last(item) + 1]
            clause.iterators += [inner[at - 1] for at, word in enumerate(inner) if word == "="]
        brief = _applied(item) in ("iterator", *_LINEAR)
        spelled = words[_first(item) : (_first(item) if brief else _last(item)) + 1]
        clause.words += spelled if all(map(str.isidentifier, spelled)) else [" ".join(spelled)]
    is_place &= "sink" not in clause.words
    for item in listed:
        if item.children[0] in _KEYWORDS:
            clause.words.append(str(item.children[0]))
        else:
            clause.expressions.append(Expression(_as_c(item), is_place))
    clause.expressions += [Expression(_as_c(item), False) for item in values]
    return clause


def _sides(group: Any) -> list[list[Any]]:
    return [side.children for side in group.children[1:-1]]


def _applied(item: Any) -> str:
    """The name, if the item is like `step(2)`."""
    parts = item.children
    return str(parts[0]) if len(parts) == 2 and getattr(parts[1], "data", "") == "group" else ""


def _first(part: Any) -> int:
    return int(part.start_pos) if isinstance(part, str) else _first(part.children[0])  # type: ignore[attr-defined]


def _last(part: Any) -> int:
    if isinstance(part, str):
        return int(part.start_pos)  # type: ignore[attr-defined]
    return _last(part.children[-1]) + int(part.data == "choice")


def _as_c(item: Any) -> list[int | str]:
    if pointer := _shaped(item):  # all that it points to
        return [*range(_first(pointer[0]), _last(pointer[-1]) + 1), _WHOLE]
    pieces: list[int | str] = []
    for part in item.children:
        if isinstance(part, str) or part.data != "section":
            pieces += range(_first(part), _last(part) + 1)
            continue
        first, length, *stride = (_as_c(side[0]) if side else [ABSENT] for side in _sides(part))
        if stride:  # the section is then taken to reach to the end
            length = [ABSENT]
        pieces += [_first(part), f"{SECTION}(", *first, ",", *length, ")", _last(part)]
    return pieces


def _shaped(item: Any) -> list[Any]:
    """The pointer behind the shape, if the item starts like `([n][m])p` or `(([n][m])p)`."""
    start = item.children[0]
    inner = _sides(start)[0] if getattr(start, "data", "") == "group" else []
    if inner and getattr(inner[0].children[0], "data", "") == "subscript":
        return list(item.children[1:])
    return _shaped(inner[0]) if inner else []

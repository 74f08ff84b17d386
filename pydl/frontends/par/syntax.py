"""The syntax tree. Offsets point into the text; lowering fills in the names of the nodes."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from pydl.program.statements import Atom, Statement

# From the loosest binding to the tightest, as in C.
_LEVELS = ("||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %")
PRECEDENCE = {op: level for level, ops in enumerate(_LEVELS) for op in ops.split()}


ELEMENT = "[]"

Span = tuple[int, int]


class Expression(NamedTuple):
    """An operator on its arguments, the ELEMENT of the array `atom`, or that atom alone."""

    op: str
    args: tuple[Expression, ...]
    atom: Atom
    span: Span
    outer: Span  # with the parentheses around it


class Label(NamedTuple):
    name: str
    line: int
    column: int


@dataclass(slots=True)
class Block:
    statements: list[Stmt]
    span: Span  # with its braces
    close: int  # of the closing brace, or the end of the file
    close_line: int
    braced: bool = True  # false for the `if` of an `else if`
    first: str | None = None  # the skips that frame it
    last: str | None = None


@dataclass(slots=True)
class Stmt:
    keyword: str  # ":=" for an assignment
    line: int
    column: int
    start: int  # of its first label
    text_start: int  # behind the labels
    end: int
    labels: tuple[Label, ...] = ()
    name: str = ""  # the variable or array assigned, or the label jumped to
    target_end: int = 0  # of the variable or element assigned
    # None for a free choice. An assignment to an element has the index and then the value.
    expressions: list[Expression] = field(default_factory=list)
    condition_span: Span = (0, 0)  # inside the parentheses
    blocks: list[Block] = field(default_factory=list)

    steps: dict[str, Statement] = field(default_factory=dict)  # three-address code, by node
    falls_in: str | None = None  # the edge from the statement before, where a goto lands too
    landing: str | None = None
    loop_entry: str | None = None
    loop_head: str | None = None
    missing_block: str | None = None  # the edge of an absent else or repeat block
    join: str | None = None

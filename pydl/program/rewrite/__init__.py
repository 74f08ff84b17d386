"""Edits as values: what is to change, where, and the new code. Rules derive them.

Edits of nodes are made in the flow graph (`graph.py`). Edits of operations are made in the text,
by the front end, and the program is then read again.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple, Protocol

from pydl.program.code import Op, Variable
from pydl.program.code.naming import Code
from pydl.program.graph import Node, Program
from pydl.program.statements import Assign, Term


class Form(StrEnum):
    """What new code is, by the relation that defines it. Each comment lists the parts."""

    LITERAL = "Literal"  # none; `text` is its spelling
    VARIABLE = "Variable"  # none; `text` is its name, and among operations `variable` is set
    TEMPORARY = "Temporary"  # none; `text` is the wish for a name; see `like` and `private`
    UNARY = "Unary"  # value; `text` is the operator
    BINARY = "Binary"  # left, right; likewise
    ELEMENT = "Element"  # pointer, index
    DEREFERENCE = "Dereference"  # pointer
    CALL = "Call"  # arguments; `text` is the function's name
    ASSIGN = "Assign"  # place, value
    DEFINE = "Define"  # temporary, value
    BLOCK = "Block"  # statements
    IF = "If"  # test, statement, and perhaps another
    DIRECTIVE = "Directive"  # none, or its statement; see `words` and `clauses`
    CLAUSE = "Clause"  # places and values; `text` is its name; see `words`


STATEMENT_FORMS = frozenset({Form.ASSIGN, Form.DEFINE, Form.BLOCK, Form.IF, Form.DIRECTIVE})


@dataclass(slots=True, eq=False)
class New:
    """Code that rules have built. It may be a part of several others."""

    name: str
    form: Form
    text: str = ""
    parts: tuple[Piece, ...] = ()
    words: tuple[str, ...] = ()
    clauses: tuple[Piece, ...] = ()
    variable: Variable | None = None
    like: Op | Variable | Term | str | None = None  # a string is a variable of the flow graph
    private: frozenset[str] = field(default_factory=frozenset)  # components


Piece = New | Op | Node | Term | Assign
Site = Op | Node


class Action(StrEnum):
    """What an edit does, by the relation that asks for it."""

    REPLACE = "Replace"
    DELETE = "Delete"
    INSERT_BEFORE = "InsertBefore"
    INSERT_AFTER = "InsertAfter"
    MOVE_BEFORE = "MoveBefore"
    MOVE_AFTER = "MoveAfter"
    ADD_CLAUSE = "AddClause"
    WRAP = "Wrap"
    UNWRAP = "Unwrap"
    RECAST = "Recast"
    SUBSTITUTE = "Substitute"
    RENAME = "Rename"
    DECIDE = "Decide"
    SWAP_ARMS = "SwapArms"
    REDIRECT = "Redirect"
    DUPLICATE = "Duplicate"
    GATHER = "Gather"
    INLINE = "Inline"


class Request(NamedTuple):
    """One edit."""

    action: Action
    row: tuple[object, ...]  # as it was derived; it holds what is neither site nor code
    site: Site
    other: Site | None = None  # where a move leads, the last to wrap, a goal, a meeting point
    code: Piece | None = None

    def __str__(self) -> str:
        return f"edit.{self.action}({', '.join(map(str, self.row))})"


class Rewriter(Protocol):
    """The side of a `Source` that edits operations. Both methods change the program in place."""

    def refresh(self, program: Program) -> None:
        """Make all operations editable, after edits of the flow graph."""

    def rewrite(self, program: Program, code: Code, requests: Sequence[Request]) -> None:
        """Make all the edits, or else none."""


class Unwritable(Exception):
    """An edit cannot be made. The reason continues "the rules derive EDIT, but"."""

    def __init__(self, reason: str, request: Request | None = None, hint: str | None = None):
        super().__init__(reason)
        self.reason, self.request, self.hint = reason, request, hint


@contextmanager
def blaming(request: Request) -> Iterator[None]:
    """What turns out to be unwritable meanwhile is this edit's fault, unless another is named."""
    try:
        yield
    except Unwritable as fault:
        fault.request = fault.request or request
        raise


def conflict(request: Request, other: Request) -> Unwritable:
    return Unwritable(f"that conflicts with {other}", request, "derive only one of the two")


def nearest(requests: Sequence[Request], line: int) -> Request:
    """The edit of an operation to blame for a fault on this line."""

    def distance(request: Request) -> int:
        ops = (op for op in (request.site, request.other) if isinstance(op, Op))
        return min(abs(op.position.line - line) for op in ops)

    return min(requests, key=distance)


def pieces_of(code: Piece) -> Iterator[Piece]:
    """The code and all that new code within it is made of, each once."""
    pending, seen = [code], set()
    while pending:
        yield (piece := pending.pop())
        if isinstance(piece, New) and piece not in seen:
            seen.add(piece)
            pending += reversed((*piece.clauses, *piece.parts))

"""What the patcher has to be told about a language."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from pydl.frontends.patching.layout import Patch, Span
from pydl.program.code import Function, Op, Variable
from pydl.program.rewrite import Form, New, Request


class Dialect(Protocol):
    name: str
    assign: str  # the operator
    nothing: str  # the statement that does nothing
    empty_blocks: bool  # whether a block may be without statements
    forms: frozenset[Form]  # the new code that it has

    def extent(self, statement: Op) -> Span | None:
        """The text of a whole statement, with its semicolon."""

    def taken(self, function: Function) -> set[str]:
        """The names that a new variable must not have."""

    def declarator(self, function: Function, name: str, temporary: New) -> str:
        """What stands left of the assignment that introduces a variable."""

    def conversion(self, cast: Op) -> str:
        """What keeps an implicit conversion when its value is used elsewhere."""

    def check_visible(self, variable: Variable, site: Op) -> None:
        """Refuse a variable that its name would not mean at the site."""

    def directive(
        self, constructs: Sequence[str], clauses: Sequence[str], governs: bool, indent: str
    ) -> str:
        """The line of a new directive."""

    def header_patch(self, directive: Op, request: Request, text: str) -> Patch:
        """Adds the text as a clause, or puts it in place of the constructs."""

"""Edits of operations in a `.par` text."""

from __future__ import annotations

from collections.abc import Sequence

from pydl.frontends.patching.layout import Patch, Span
from pydl.frontends.patching.splicing import Splicer
from pydl.program.code import Function, Kind, Op, Variable
from pydl.program.code.naming import Code
from pydl.program.graph import Program
from pydl.program.rewrite import Form, New, Request, Unwritable
from pydl.program.rewrite.tree import TreeEdits


def rewritten(program: Program, code: Code, requests: Sequence[Request]) -> str:
    return Splicer(program.source.text, TreeEdits(code, requests), _Par(program, code)).result()


class _Par:
    name = "par"
    assign = ":="
    nothing = "skip;"
    empty_blocks = False
    forms = frozenset(Form) - {Form.DEREFERENCE, Form.CALL, Form.CLAUSE}

    def __init__(self, program: Program, code: Code) -> None:
        self.program, self.code = program, code

    def extent(self, statement: Op) -> Span | None:
        return None if statement.kind is Kind.LABEL else statement.span

    def taken(self, function: Function) -> set[str]:
        return set(self.program.reserved)

    def declarator(self, function: Function, name: str, temporary: New) -> str:
        return name

    def conversion(self, cast: Op) -> str:
        return ""

    def check_visible(self, variable: Variable, site: Op) -> None:
        """All variables are global."""

    def directive(
        self, constructs: Sequence[str], clauses: Sequence[str], governs: bool, indent: str
    ) -> str:
        if tuple(constructs) != ("barrier",) or governs:
            raise Unwritable("par has no directive but a barrier, which stands alone")
        return f"{indent}barrier;"

    def header_patch(self, directive: Op, request: Request, text: str) -> Patch:
        raise Unwritable("a barrier in par has no other form")

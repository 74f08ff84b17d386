"""Spells new statements, each with its indentation."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from pydl.frontends.patching.layout import Layout
from pydl.frontends.patching.values import Context, Values
from pydl.program.code import Kind, Op
from pydl.program.rewrite import Form, New, Piece, Unwritable


class Line(str):
    """A statement's text. It is `loose` if it needs braces to be the body of another."""

    loose = False


def loose(text: str) -> Line:
    line = Line(text)
    line.loose = True
    return line


def needs_braces(lines: Sequence[Line]) -> bool:
    return len(lines) != 1 or lines[0].loose


class Statements:
    def __init__(
        self, values: Values, layout: Layout, old: Callable[[Op, Context, str], list[Line]]
    ) -> None:
        self.values, self.dialect, self.layout, self.old = values, values.dialect, layout, old

    def lines(self, piece: Piece, context: Context, indent: str) -> list[Line]:
        if isinstance(piece, Op):
            return self.old(piece, context, indent)
        assert isinstance(piece, New)
        self.values.check_form(piece)
        match piece.form:
            case Form.BLOCK:
                return [line for part in piece.parts for line in self.lines(part, context, indent)]
            case Form.ASSIGN | Form.DEFINE:
                text = f"{indent}{self.values.assignment(piece, context)};"
                return [loose(text) if piece.form is Form.DEFINE else Line(text)]
            case Form.IF:
                test, *arms = piece.parts
                blocks = " else ".join(self._block(arm, context, indent) for arm in arms)
                return [loose(f"{indent}if ({self.values.value(test, context).text}) {blocks}")]
            case Form.DIRECTIVE if piece.parts:
                body = self.lines(piece.parts[0], context, indent)
                return [self.under(piece, context, indent, body, needs_braces(body))]
            case Form.DIRECTIVE:
                return [loose(self._header(piece, context, False, indent))]
            case Form.CALL:
                return [Line(f"{indent}{self.values.value(piece, context).text};")]
        raise Unwritable(f"{piece.name} is a new {piece.form}, where a statement must stand")

    def under(
        self, directive: Piece, context: Context, indent: str, body: Sequence[str], braces: bool
    ) -> Line:
        if not isinstance(directive, New) or directive.form is not Form.DIRECTIVE:
            raise Unwritable("only a new Directive can be put around statements")
        layout, header = self.layout, self._header(directive, context, True, indent)
        if braces:
            inner = [layout.shifted(line, indent, indent + layout.step) for line in body]
            body = [indent + layout.braced(inner, indent)]
        return Line(layout.newline.join([header, *body]))

    def _header(self, directive: New, context: Context, governs: bool, indent: str) -> str:
        last = directive.words[-1]
        clauses = [self.values.clause(clause, context, last) for clause in directive.clauses]
        return self.dialect.directive(directive.words, clauses, governs, indent)

    def _block(self, piece: Piece, context: Context, indent: str) -> str:
        if isinstance(piece, Op) and piece.kind is Kind.BLOCK:
            lines = self.lines(piece, context, indent)
            if len(lines) == 1 and lines[0].lstrip().startswith("{"):
                return lines[0].lstrip()
        inner = indent + self.layout.step
        lines = self.lines(piece, context, inner)
        return self.layout.braced(lines or [inner + self.dialect.nothing], indent)

"""Changes to the text of a C file that follow its layout: new statements, braces and clauses."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import NamedTuple

from pydl.frontends.c.read.syntax import LOOP_KINDS, Kind, Syntax
from pydl.frontends.c.read.tokens import Tokens, comments_of, end_of_words

_BLANKS = re.compile(r"[ \t]*")
_REST_OF_LINE = re.compile(r"[ \t]*(?://[^\r\n\\]*|/\*(?:(?!\*/)[^\r\n])*\*/[ \t]*)?(?=[\r\n])")
_WORD_CHARACTER = re.compile(r"[\w$]")

# The order of changes at one offset.
_CLOSING, _OPENING, _STATEMENT, _PREFIX, _REPLACEMENT = range(5)


class _Change(NamedTuple):
    start: int
    rank: tuple[int, int]
    end: int
    text: str


class Patcher:
    def __init__(self, tokens: Tokens, text: str) -> None:
        self.tokens, self.text = tokens, text
        first_end = re.search(r"\r\n?|\n", self.text)
        self.newline = first_end[0] if first_end else "\n"
        self._changes: list[_Change] = []
        self._statements: defaultdict[Syntax, list[str]] = defaultdict(list)

    def before(self, statement: Syntax, code: list[str]) -> None:
        self._statements[statement] += code

    def prefix(self, expression: Syntax, code: list[str]) -> None:
        """Evaluate the code first, with the comma operator."""
        start, end = self.tokens[expression.first].start, self.tokens[expression.last].end
        parent = expression.parent
        bare = parent is not None and parent.kind in (*LOOP_KINDS, Kind.COMMA)
        depth = _depth(expression)
        self._insert(start, _PREFIX, depth, "(" * (not bare) + "".join(f"{c}, " for c in code))
        if not bare:
            self._insert(end, _CLOSING, -depth, ")")

    def replace(self, expression: Syntax, name: str) -> None:
        start, end = self.tokens[expression.first].start, self.tokens[expression.last].end
        text = " " * bool(_WORD_CHARACTER.match(self.text, start - 1)) + name
        for comment in comments_of(self.text[start:end]):
            text += f" {comment}"
            if comment.startswith("//"):
                text += self.newline + self._indent(expression.last)
        self._changes.append(_Change(start, (_REPLACEMENT, 0), end, text))

    def add_clause(self, line: int, clause: str) -> None:
        token = self.tokens[line]
        self._insert(token.start + end_of_words(token.text), _CLOSING, 0, f" {clause}")

    def result(self) -> str:
        blocks = dict.fromkeys(statement.parent for statement in self._statements)
        for block in list(blocks):
            if block and _is_absent(block) and block.parent:
                blocks[block.parent.children[1]] = None  # or the new else might find another if
        for block in blocks:
            if block and not block.braced:
                self._brace(block)
        for statement, code in self._statements.items():
            if statement.kind is not Kind.END or (statement.parent and statement.parent.braced):
                self._insert_statements(statement, code)
        pieces, position = [], 0
        for change in sorted(self._changes, key=lambda change: change[:2]):
            pieces += [self.text[position : change.start], change.text]
            position = change.end
        return "".join([*pieces, self.text[position:]])

    def _insert(self, offset: int, rank: int, order: int, text: str) -> None:
        self._changes.append(_Change(offset, (rank, order), offset, text))

    def _insert_statements(self, statement: Syntax, code: list[str]) -> None:
        token, depth = self.tokens[statement.first], _depth(statement)
        if self._leads(statement.first):
            indent = self._indent_for(statement)
            lines = "".join(f"{indent}{line}{self.newline}" for line in code)
            self._insert(self.tokens.line_start(token.start), _STATEMENT, depth, lines)
        else:
            ending = self.newline if token.is_line else " "
            self._insert(token.start, _STATEMENT, depth, "".join(line + ending for line in code))

    def _brace(self, block: Syntax) -> None:
        tokens, newline, depth = self.tokens, self.newline, _depth(block)
        assert block.parent is not None
        code = self._statements.get(block.children[-1], [])
        shown = block.parent.children[1] if _is_absent(block) else block
        on_lines = self._leads(shown.first) or (shown.braced and self._leads(shown.last))
        inner = self._indent_for(shown.children[0])
        outer = self._indent(shown.last if shown.braced else shown.first - 1)
        if tokens[block.first - 1].is_line or block.parent.kind is Kind.BLOCK:
            outer = inner
            start = tokens[block.first].start
            if self._leads(block.first):
                self._insert(tokens.line_start(start), _OPENING, depth, f"{outer}{{{newline}")
            else:
                self._insert(
                    start, _OPENING, depth, "{" + (newline if block.children[0].directive else " ")
                )
        elif not _is_absent(block):
            self._insert(tokens[block.first - 1].end, _OPENING, depth, " {")
        text = " else {" if _is_absent(block) else ""
        if on_lines:
            text += "".join(f"{newline}{inner}{line}" for line in code) + f"{newline}{outer}}}"
        else:
            text += "".join(f" {line}" for line in code) + " }"
        # Whatever closes behind one token closes at one offset, innermost first.
        end = tokens[block.last].end
        rest = _REST_OF_LINE.match(self.text, end)
        if rest and (tokens[block.last].is_line or comments_of(rest[0])):
            end = rest.end()
            if tokens[block.last].is_line or "//" in rest[0]:
                text = text if text.startswith(newline) else newline + outer + text.lstrip(" ")
        self._insert(end, _CLOSING, -2 * depth + _is_absent(block), text)

    def _leads(self, token: int) -> bool:
        start = self.tokens[token].start
        return not self.text[self.tokens.line_start(start) : start].strip()

    def _indent(self, token: int) -> str:
        blanks = _BLANKS.match(self.text, self.tokens.line_start(self.tokens[token].start))
        return blanks[0] if blanks else ""

    def _indent_for(self, statement: Syntax) -> str:
        """That of the nearest code in the same block, since directives and labels stand out."""
        assert statement.parent is not None
        siblings = statement.parent.children
        index = siblings.index(statement)
        for near in (statement, *siblings[:index][::-1], *siblings[index:]):
            while near.kind is Kind.PRAGMA and near.children:
                near = near.children[0]
                near = near if near.braced else near.children[0]
            if near.kind not in _OUTDENTED and self._leads(near.first):
                return self._indent(near.first)
        outer = self._indent(statement.first)
        return outer + ("\t" if "\t" in outer else "    ") * (statement.kind is Kind.END)


_OUTDENTED = (Kind.END, Kind.PRAGMA, Kind.UNSEEN, Kind.EMPTY, Kind.LABEL, Kind.CASE, Kind.DEFAULT)


def _is_absent(block: Syntax) -> bool:
    """Whether it is the `else` that an `if` does not have."""
    return block.first > block.last


def _depth(node: Syntax) -> int:
    return sum(1 for _ in node.ancestors())

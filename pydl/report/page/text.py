"""One version of one file, as lines of markup."""

from __future__ import annotations

import html
import re
from bisect import bisect
from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate

from pydl.report.page.tokens import Statement, dialect_of, statements_of, tokens_of
from pydl.report.terminal import printable

_KEYWORDS = re.compile(
    "if|else|while|do|for|switch|case|default|break|continue|return|goto|par|skip|barrier|print"
    "|void|char|short|int|long|float|double|unsigned|signed|bool|ptr|struct|union|enum|typedef"
    "|const|static|extern|volatile|inline|sizeof|true|false|br|jmp|ret|call"
)
_CLASSES = {"comment": "c", "string": "s", "number": "n", "directive": "d"}


class Text:
    def __init__(self, text: str, language: str) -> None:
        self._text = re.sub(r"\r\n?", "\n", text)
        self._dialect = dialect_of(language, self._text)
        self._tokens = tokens_of(self._text, self._dialect)
        self.lines = self._text.removesuffix("\n").split("\n")
        self._starts = [0, *accumulate(len(line) + 1 for line in self.lines)]
        self._token_starts = [token.start for token in self._tokens]
        self._changes: dict[int, str] = {}  # by token
        self._accesses: dict[int, str] = {}

    @cached_property
    def statements(self) -> list[Statement]:
        return statements_of(self._text, self._tokens, self._dialect)

    def line_of(self, offset: int) -> int:
        return bisect(self._starts, offset)

    def mark_change(self, statement: Statement, kind: str) -> None:
        first, last = (bisect(self._token_starts, at - 1) for at in statement[1:3])
        self._changes |= dict.fromkeys(range(first, last), kind)

    def mark_access(self, line: int, column: int, kind: str) -> None:
        if self._accesses.get(index := self._token_at(line, column)) != "race":
            self._accesses[index] = kind

    def change_at(self, line: int, column: int) -> str:
        return self._changes.get(self._token_at(line, column), "")

    def markup(self) -> list[str]:
        return "".join(self._pieces()).split("\n")[: len(self.lines)]

    def _token_at(self, line: int, column: int) -> int:
        if not (0 < line <= len(self.lines) and column):
            return -1
        return bisect(self._token_starts, self._starts[line - 1] + column - 1) - 1

    def _pieces(self) -> Iterator[str]:
        """No element reaches over the end of a line."""
        position = 0
        for index, token in enumerate(self._tokens):
            change, gap = self._changes.get(index, ""), self._text[position : token.start]
            inside = "\n" not in gap and self._changes.get(index - 1) == change
            yield _element(gap, change if inside else "")
            look = "k" if _KEYWORDS.fullmatch(token.text) else _CLASSES.get(token.kind, "")
            yield _element(token.text, look, change, self._accesses.get(index, ""))
            position = token.end
        yield _element(self._text[position:])


def _element(text: str, *classes: str) -> str:
    safe = html.escape(printable(text), quote=False)
    if not (safe and any(classes)):
        return safe
    names = " ".join(filter(None, classes))
    return "\n".join(f"<i class='{names}'>{line}</i>" for line in safe.split("\n"))

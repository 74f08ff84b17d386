"""One version of one file, as lines of markup."""

from __future__ import annotations

import html
import re
from bisect import bisect
from collections.abc import Iterator
from difflib import SequenceMatcher
from functools import cached_property
from itertools import accumulate, groupby

from pydl.report.page.tokens import Statement, dialect_of, statements_of, tokens_of
from pydl.report.terminal import printable

_KEYWORDS = re.compile(
    "if|else|while|do|for|switch|case|default|break|continue|return|goto|par|skip|barrier|print"
    "|void|char|short|int|long|float|double|unsigned|signed|bool|ptr|struct|union|enum|typedef"
    "|const|static|extern|volatile|inline|sizeof|true|false|br|jmp|ret|call"
)
_CLASSES = {"comment": "c", "string": "s", "directive": "d"}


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
        self._differing: set[int] = set()  # within a changed statement

    @cached_property
    def statements(self) -> list[Statement]:
        return statements_of(self._text, self._tokens, self._dialect)

    def line_of(self, offset: int) -> int:
        return bisect(self._starts, offset)

    def mark_change(self, statement: Statement, kind: str) -> None:
        self._changes |= dict.fromkeys(self._within(statement), kind)

    def mark_difference(self, statement: Statement, other: Text, form: Statement) -> None:
        """Picks out the tokens in which a statement and its `form` in the `other` text differ."""
        ours, theirs = self._within(statement), other._within(form)
        words = [self._tokens[i].text for i in ours], [other._tokens[i].text for i in theirs]
        for tag, first, last, start, end in SequenceMatcher(None, *words).get_opcodes():
            if tag != "equal":
                self._differing.update(ours[first:last])
                other._differing.update(theirs[start:end])

    def mark_access(self, line: int, column: int, kind: str, name: str = "") -> None:
        """At the column, or else at the first mention of the `name` in the rest of the line."""
        index = self._token_at(line, column)
        if name and index >= 0:
            rest = range(index, bisect(self._token_starts, self._starts[line] - 1))
            index = next((each for each in rest if self._tokens[each].text == name), index)
        if self._accesses.get(index) != "race":
            self._accesses[index] = kind

    def change_at(self, line: int, column: int) -> str:
        return self._changes.get(self._token_at(line, column), "")

    def markup(self) -> list[str]:
        runs = groupby(self._pieces(), key=lambda piece: piece[1])
        elements = (_element("".join(text for text, _ in run), classes) for classes, run in runs)
        return "".join(elements).split("\n")[: len(self.lines)]

    def _within(self, statement: Statement) -> range:
        return range(*(bisect(self._token_starts, at - 1) for at in statement[1:3]))

    def _token_at(self, line: int, column: int) -> int:
        if not (0 < line <= len(self.lines) and column):
            return -1
        return bisect(self._token_starts, self._starts[line - 1] + column - 1) - 1

    def _pieces(self) -> Iterator[tuple[str, tuple[str, ...]]]:
        position, last = 0, tuple[str, ...]()
        for index, token in enumerate(self._tokens):
            look = "k" if _KEYWORDS.fullmatch(token.text) else _CLASSES.get(token.kind, "")
            marks = self._changes.get(index), self._accesses.get(index)
            classes = tuple(filter(None, (look, *marks, "differs" * (index in self._differing))))
            if gap := self._text[position : token.start]:
                yield gap, () if "\n" in gap else tuple(name for name in classes if name in last)
            yield token.text, classes
            position, last = token.end, classes
        yield self._text[position:], ()


def _element(text: str, classes: tuple[str, ...]) -> str:
    """No element reaches over the end of a line."""
    safe = html.escape(printable(text), quote=False)
    if not classes:
        return safe
    return "\n".join(f"<i class='{' '.join(classes)}'>{line}</i>" for line in safe.split("\n"))

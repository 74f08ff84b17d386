"""A file as the author sees it: tokens, with each macro use and each directive as one token."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

Span = tuple[int, int]

_SPLICE = r"\\[ \t]*(?:\r\n?|\n)"
_COMMENT = rf"/\*.*?\*/|//(?:{_SPLICE}|[^\r\n])*"
_QUOTED = rf"""(?:u8|[uUL])?(?:"(?:{_SPLICE}|\\.|[^"\\\r\n])*+"|'(?:\\.|[^'\\\r\n])*+')"""
_WORD = (
    rf"{_QUOTED}|\.?\d(?:[eEpP][-+]|[\w.])*|[\w$]+"
    r"|\.\.\.|<<=|>>=|->|\+\+|--|<<|>>|&&|\|\||[-+*/%&|^<>=!]=|\S"
)
_DIRECTIVE = rf"(?:\#|%:)(?:{_SPLICE}|{_COMMENT}|{_QUOTED}|[^\r\n])*"
_TOKENS = re.compile(rf"{_SPLICE}|{_COMMENT}|({_DIRECTIVE})|({_WORD})", re.S)
_WORDS = re.compile(rf"{_SPLICE}|({_COMMENT})|({_WORD})", re.S)
_LINE_END = re.compile(r"\r\n?|\n")


class Origin(Enum):
    CODE = auto()
    MACRO = auto()  # a macro's name with its arguments
    DIRECTIVE = auto()  # a preprocessor line
    SKIPPED = auto()  # lines that a conditional leaves out, with the directives around them


class Token(NamedTuple):
    text: str
    start: int
    end: int
    origin: Origin

    @property
    def is_line(self) -> bool:
        return self.origin is Origin.DIRECTIVE or self.origin is Origin.SKIPPED


def words_of(text: str) -> list[str]:
    """The tokens of a piece of text, without its comments."""
    return [word for _, word in _WORDS.findall(re.sub(_SPLICE, "", text)) if word]


def comments_of(text: str) -> list[str]:
    return [comment for comment, _ in _WORDS.findall(text) if comment]


def end_of_words(text: str) -> int:
    """Where only comments and blanks remain."""
    return max(match.end() for match in _WORDS.finditer(text) if match[2])


def directives_of(text: str) -> list[str]:
    return [directive for directive, _ in _TOKENS.findall(text) if directive]


class Tokens:
    def __init__(self, text: str, macros: Iterable[Span], skipped: Iterable[Span]) -> None:
        self.text = text
        spans = [(*span, Origin.MACRO) for span in macros]
        spans += [(*span, Origin.SKIPPED) for span in skipped]
        self.all = _scan(text, sorted(spans, key=lambda span: span[:2], reverse=True))
        self._starts = [token.start for token in self.all]
        self._lines = [0, *(match.end() for match in _LINE_END.finditer(text))]
        # What each token is for a match against the grammar, which no macro may satisfy.
        self.shapes = [t.text if t.origin is Origin.CODE else "#" for t in self.all] + ["#"]

    def __getitem__(self, index: int) -> Token:
        return self.all[index]

    def index_at(self, offset: int) -> int:
        """The token that holds the offset, or else the last one before it."""
        return max(bisect_right(self._starts, offset) - 1, 0)

    def position(self, index: int) -> tuple[int, int]:
        start = self.all[index].start
        line = bisect_right(self._lines, start)
        return line, start - self._lines[line - 1] + 1

    def line_start(self, offset: int) -> int:
        return self._lines[bisect_right(self._lines, offset) - 1]

    def between(self, first: int, last: int) -> str:
        return self.text[self.all[first].start : self.all[last].end]


def _scan(text: str, spans: list[tuple[int, int, Origin]]) -> list[Token]:
    """`spans` are sorted backwards. The tokens that start inside one become a single token."""
    tokens: list[Token] = []
    merge_until = 0
    for match in _TOKENS.finditer(text):
        if not match.lastindex:
            continue
        start, end = match.span()
        while spans and spans[-1][1] <= start:
            spans.pop()
        if start < merge_until:
            tokens[-1] = tokens[-1]._replace(end=end)
        elif spans and spans[-1][0] <= start:
            _, merge_until, origin = spans.pop()
            tokens.append(Token("", start, end, origin))
        else:
            origin = Origin.DIRECTIVE if match.lastindex == 1 else Origin.CODE
            tokens.append(Token(match[0], start, end, origin))
    return [t if t.text else t._replace(text=text[t.start : t.end]) for t in tokens]

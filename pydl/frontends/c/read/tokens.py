"""A file as the author sees it: tokens, with each macro use and each directive as one token."""

from __future__ import annotations

import re
from bisect import bisect_right
from enum import Enum, auto
from typing import NamedTuple

Span = tuple[int, int]

_SPLICE = r"\\[ \t]*(?:\r\n?|\n)"
_COMMENT = rf"/\*.*?\*/|//(?:{_SPLICE}|[^\r\n])*"
QUOTED = rf"""(?:u8|[uUL])?(?:"(?:{_SPLICE}|\\.|[^"\\\r\n])*+"|'(?:\\.|[^'\\\r\n])*+')"""
_WORD = (
    rf"{QUOTED}|\.?\d(?:[eEpP][-+]|[\w.])*|[\w$]+"
    r"|\.\.\.|<<=|>>=|->|\+\+|--|<<|>>|&&|\|\||[-+*/%&|^<>=!]=|\S"
)
_DIRECTIVE = rf"(?:\#|%:)(?:{_SPLICE}|{_COMMENT}|{QUOTED}|[^\r\n])*"
_TOKENS = re.compile(rf"{_SPLICE}|{_COMMENT}|({_DIRECTIVE})|({_WORD})", re.S)
_WORDS = re.compile(rf"{_SPLICE}|({_COMMENT})|({_WORD})", re.S)
PREPROCESSED_WORD = re.compile(_WORD.replace(r"[\w$]+", r"[\w$\\\x80-\xff]+"), re.S | re.A)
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


def tokens_within(text: str, directive: Token) -> list[Token]:
    found = _WORDS.finditer(text, directive.start, directive.end)
    return [Token(match[2], *match.span(), Origin.CODE) for match in found if match[2]]


class Tokens:
    """Without `tokens`, nothing is taken for a macro or left out."""

    def __init__(self, text: str, tokens: list[Token] | None = None) -> None:
        self.text = text
        self.all = _scan(text) if tokens is None else tokens
        self._starts = [token.start for token in self.all]
        self._lines = [0, *(match.end() for match in _LINE_END.finditer(text))]
        # What each token is for a match against the grammar, which no macro may satisfy.
        self.shapes = [t.text if t.origin is Origin.CODE else "#" for t in self.all] + ["#"]

    def __getitem__(self, index: int) -> Token:
        return self.all[index]

    def index_at(self, offset: int) -> int:
        """The token that holds the offset, or else the last one before it."""
        return max(bisect_right(self._starts, offset) - 1, 0)

    def place(self, offset: int) -> tuple[int, int]:
        line = bisect_right(self._lines, offset)
        return line, offset - self._lines[line - 1] + 1

    def position(self, index: int) -> tuple[int, int]:
        return self.place(self.all[index].start)

    def offset_of(self, line: int) -> int:
        return self._lines[line - 1]

    def line_start(self, offset: int) -> int:
        return self._lines[bisect_right(self._lines, offset) - 1]

    def on_line(self, line: int) -> list[Token]:
        """The tokens that reach into it."""
        if not 0 < line <= len(self._lines):
            return []
        start = self._lines[line - 1]
        end = self._lines[line] if line < len(self._lines) else len(self.text)
        near = self.all[self.index_at(start) : self.index_at(end) + 1]
        return [token for token in near if token.end > start and token.start < end]

    def between(self, first: int, last: int) -> str:
        return self.text[self.all[first].start : self.all[last].end]


def _scan(text: str) -> list[Token]:
    origins = (None, Origin.DIRECTIVE, Origin.CODE)
    return [
        Token(match[0], *match.span(), origin)
        for match in _TOKENS.finditer(text)
        if (origin := origins[match.lastindex or 0])
    ]

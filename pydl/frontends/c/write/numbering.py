"""Code that uses its line as a value, as `assert` does, keeps that value through `#line`.

Edits move and copy text. So each such use has its first character swapped for one that occurs
nowhere else, which shifts no offset, and is found again by it in the edited text.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator
from functools import cache
from itertools import count
from typing import TYPE_CHECKING, NamedTuple

from pydl.frontends.c.read.tokens import Origin, Token, Tokens, tokens_within, words_of

if TYPE_CHECKING:
    from pydl.frontends.c.read.unit import Unit

_OF_THE_LINE = frozenset({"__LINE__", "__builtin_LINE"})
_WITHOUT_EXPANSION = ("define", "undef", "ifdef", "ifndef")
_RARE_LETTERS = 0x20000
_WORD_CHARACTER = re.compile(r"\w")
_CONDITION = re.compile(r"(?m)^[ \t]*#[ \t]*(?:el)?if\b.*")
_FRESH_LINE = re.compile(r"(?<![\\\r])(\r\n?|\n)([ \t]*)\Z")


class _Mark(NamedTuple):
    hidden: str
    number: int
    sets: bool  # it stands in a #line, and the number is that of the next line


class Numbering:
    """Make the edits in `marked`, and give the result to `restored`."""

    def __init__(self, unit: Unit) -> None:
        tokens, renumbered = unit.tokens, unit.source.renumbered
        starts, text = sorted(renumbered), tokens.text
        marks = {}
        for offset, user in _uses(unit):
            line = tokens.place(user.start)[0]
            if index := bisect_right(starts, line):
                line += renumbered[starts[index - 1]] - starts[index - 1]
            marks[offset] = _Mark(text[offset], line, sets=False)
        for line, number in renumbered.items() if marks else ():
            if found := _WORD_CHARACTER.search(text, tokens.offset_of(line - 1)):
                marks[found.start()] = _Mark(found[0], number, sets=True)
        taken = set(text) if marks else set()
        letters = (letter for letter in map(chr, count(_RARE_LETTERS)) if letter not in taken)
        self.marks: dict[str, _Mark] = {}
        pieces, position = [], 0
        for offset, letter in zip(sorted(marks), letters, strict=False):
            self.marks[letter] = marks[offset]
            pieces += [text[position:offset], letter]
            position = offset + 1
        self.marked = "".join([*pieces, text[position:]])

    def restored(self, edited: str) -> str:
        if not self.marks:
            return edited
        pieces, position = [], 0
        for offset, directive in self._directives(Tokens(edited)):
            pieces += [edited[position:offset], directive]
            position = offset
        hidden = {ord(letter): mark.hidden for letter, mark in self.marks.items()}
        return "".join([*pieces, edited[position:]]).translate(hidden)

    def _directives(self, tokens: Tokens) -> Iterator[tuple[int, str]]:
        """Each stands before the statement of the first use that has shifted, if it can."""
        text, shift, depth = tokens.text, 0, 0
        newline = found[0] if (found := re.search(r"\r\n?|\n", text)) else "\n"
        statement: Token | None = None  # its first token, if no use has come since
        previous = Token(";", 0, 0, Origin.CODE)
        for token in tokens.all:
            leads = _FRESH_LINE.search(text, previous.end, token.start) is not None
            if leads and not depth and _is_between_statements(previous, token):
                statement = token
            for mark in filter(None, map(self.marks.get, token.text)):
                line = tokens.place(token.start)[0]
                if mark.sets:
                    shift = mark.number - (line + 1)
                elif line + shift != mark.number:
                    shift = mark.number - line
                    first = statement or token
                    number = tokens.place(first.start)[0] + shift
                    if number > 0 and (statement or leads):
                        yield tokens.line_start(first.start), f"#line {number}{newline}"
                    else:
                        yield token.start, f"{newline}#line {mark.number}{newline}"
                statement = None
            if token.is_line and not _is_pragma(token):
                statement = None  # it may lie in a group that is left out
            depth = max(depth + (token.text == "(") - (token.text == ")"), 0)
            previous = token


def _uses(unit: Unit) -> Iterator[tuple[int, Token]]:
    """The offset of a character to mark, and the token whose line counts."""

    @cache
    def tells(word: str) -> bool:
        return not _OF_THE_LINE.isdisjoint(unit.macros.reach([word]))

    text = unit.tokens.text
    for token in unit.tokens.all:
        if token.origin is Origin.CODE:
            if token.text in _OF_THE_LINE:
                yield token.start, token
        elif token.origin is Origin.DIRECTIVE:
            words = tokens_within(text, token)
            if len(words) > 1 and words[1].text not in _WITHOUT_EXPANSION:
                yield from ((word.start, token) for word in words if tells(word.text))
        else:
            left_out = token.origin is Origin.SKIPPED
            read = " ".join(_CONDITION.findall(token.text)) if left_out else token.text
            found = _WORD_CHARACTER.search(text, token.start)
            if found and any(map(tells, words_of(read))):
                yield found.start(), token


def _is_between_statements(previous: Token, token: Token) -> bool:
    if previous.is_line:
        return not _is_pragma(previous)
    return previous.text in (";", "{", "}") and token.text != "else"


def _is_pragma(line: Token) -> bool:
    return words_of(line.text)[1:2] == ["pragma"]

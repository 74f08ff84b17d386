"""Finds which stretch of the preprocessed text each token of a source line became.

The tokens outside macro uses must come out as they went in, and what lies between them is the
expansions. Where that can be done in several ways, the doubtful stretch counts as one macro use.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from pydl.frontends.c.read.preprocessed import Preprocessed, Row
from pydl.frontends.c.read.tokens import PREPROCESSED_WORD, Origin, Token, words_of

_NESTING = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}
_BEYOND_ASCII = re.compile(r"[^\0-\x7f]|\\[uU]")
_PRAGMA = "#pragma"
_CANDIDATES = 20
_CONTEXT = 40  # characters


class Piece(NamedTuple):
    """Tokens of the source, from `first` to before `stop`, and what they must become."""

    first: int
    stop: int
    word: str | None  # None for a macro use
    length: int | None


class Aligned(NamedTuple):
    token: Token
    start: int  # in the preprocessed text. It equals `end` if nothing came of the token
    end: int


class Arguments:
    """Those of one macro use. Code that was written in them stands there, not at the macro."""

    def __init__(self, tokens: list[Token]) -> None:
        self.tokens, self.words = tokens, [token.text for token in tokens]
        self.places: dict[str, list[int]] = {}
        for index, word in enumerate(self.words[1:], 1):
            self.places.setdefault(word, []).append(index)

    def source_of(self, text: str, offset: int) -> Token | None:
        """The token from which the most words, with a name among them, are as in the expansion."""
        first = PREPROCESSED_WORD.match(text, offset)
        places = self.places.get(first[0], [])[:_CANDIDATES] if first else []
        if len(places) == 1 and self.words[places[0]].isidentifier():
            return self.tokens[places[0]]
        ahead = PREPROCESSED_WORD.findall(text, offset, offset + _CONTEXT) if places else []
        best: Sequence[str] = ()
        found = None
        for place in places:
            pairs = zip(ahead, self.words[place : place + len(ahead)], strict=False)
            same = [word for word, _ in takewhile(lambda pair: pair[0] == pair[1], pairs)]
            if len(same) > len(best) and any(word.isidentifier() for word in same):
                best, found = same, self.tokens[place]
        return found


def piece_at(tokens: Sequence[Token], index: int, source: Preprocessed, offset: int) -> Piece:
    """A plain token, or a macro's name with its arguments."""
    macros, word = source.macros, tokens[index].text
    if "\\" in word:  # a string that goes on in the next line
        word = "".join(words_of(word))
    macro = macros.at(word, offset) if word in macros.history else None
    stop = index + 1
    if macro is None:
        return Piece(index, stop, word, 1)
    if macro.parameters and (stop := _behind_parentheses(tokens, stop)) == index + 1:
        return Piece(index, stop, word, 1)
    if _behind_parentheses(tokens, stop) > stop and macros.may_take_more(macro, offset):
        while (further := _behind_parentheses(tokens, stop)) > stop:
            stop = further
    return Piece(index, stop, None, macros.length(word, offset) if stop == index + 1 else None)


def _behind_parentheses(tokens: Sequence[Token], start: int) -> int:
    if start == len(tokens) or tokens[start].text != "(":
        return start
    depth = 0
    for index in range(start, len(tokens)):
        word = tokens[index].text
        depth += (word == "(") - (word == ")")
        if depth == 0:
            return index + 1
    return len(tokens)


def words_in(rows: Sequence[Row], text: str) -> tuple[list[str], list[tuple[int, int]]]:
    words, spans = [], []
    for row in rows:
        if row.pragma:
            words.append(_PRAGMA)
            spans.append((row.start, row.end))
        else:
            found = list(PREPROCESSED_WORD.finditer(text, row.start, row.end))
            words += map(re.Match.group, found)
            spans += map(re.Match.span, found)
    return words, spans


def align(
    text: str,
    tokens: Sequence[Token],
    pieces: list[Piece],
    words: list[str],
    spans: Sequence[tuple[int, int]],
) -> list[Aligned]:
    """`words` and `spans` are the tokens that the pieces became."""
    if [piece.word for piece in pieces] == words:
        return [Aligned(tokens[p.first], *span) for p, span in zip(pieces, spans, strict=True)]
    cuts = _cuts(pieces, words, balanced=True) or _cuts(pieces, words, balanced=False)
    cuts = cuts or [{0}, *[set[int]()] * (len(pieces) - 1), {len(words)}]
    aligned, first, begin = [], 0, 0
    for stop in range(1, len(cuts)):
        if len(cuts[stop]) == 1:
            (end,) = cuts[stop]
            token = tokens[pieces[first].first]
            word = pieces[first].word
            if stop > first + 1 or word is None or end != begin + 1 or _differ(word, words[begin]):
                last = tokens[pieces[stop - 1].stop - 1]
                token = Token(text[token.start : last.end], token.start, last.end, Origin.MACRO)
            extent = (spans[begin][0], spans[end - 1][1]) if end > begin else (0, 0)
            aligned.append(Aligned(token, *extent))
            first, begin = stop, end
    return aligned


def _differ(written: str, word: str) -> bool:
    """The compiler spells what is not ASCII in its own way."""
    return written != word and (written.isascii() or not _BEYOND_ASCII.search(word))


def _cuts(pieces: list[Piece], words: list[str], balanced: bool) -> list[set[int]] | None:
    """Where each piece may start, and the last one end. Most expansions close their brackets."""
    count = len(words)
    unknown = [index for index, piece in enumerate(pieces) if piece.length is None]
    forward: list[dict[int, int]] = [{0: 0}]  # each place, with the one that it was reached from
    for index, (_, _, word, length) in enumerate(pieces):
        starts = forward[-1]
        if length is not None:
            ends = {
                start + length: start
                for start in starts
                if start + length <= count and (word is None or not _differ(word, words[start]))
            }
        elif len(unknown) == 1:
            end = count - sum(piece.length or 0 for piece in pieces[index + 1 :])
            ends = {end: min(starts)} if min(starts) <= end else {}
        else:
            ends = _ends(sorted(starts), words, balanced)
        if not ends:
            return None
        forward.append(ends)
    if count not in forward[-1]:
        return None
    cuts = [{count}]
    for index in reversed(range(len(pieces))):
        reached = {forward[index + 1][end] for end in cuts[-1]}
        if pieces[index].length is None and len(forward[index]) > 1:
            # A later start on the way from an earlier one leads to the same end.
            last = max(cuts[-1])
            reached = {
                start
                for start in forward[index]
                if start <= last and forward[index + 1][start] in reached
            }
        cuts.append(reached)
    return cuts[::-1]


def _ends(starts: list[int], words: list[str], balanced: bool) -> dict[int, int]:
    """Where an expansion may end, each with the earliest start that leads there."""
    ends: dict[int, int] = {}
    for start in starts:
        if start in ends:
            continue
        ends[start] = start
        depth = 0
        for index in range(start, len(words)):
            depth += balanced and _NESTING.get(words[index], 0)
            if depth < 0:
                break
            if depth == 0:
                ends[index + 1] = start
    return ends

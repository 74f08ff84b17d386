"""Where in the source each stretch of the preprocessed text comes from."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path

from pydl.frontends.c.read.alignment import Aligned, Arguments, align, piece_at, words_in
from pydl.frontends.c.read.preprocessed import Preprocessed, Row
from pydl.frontends.c.read.tokens import Origin, Span, Token, Tokens, tokens_within, words_of
from pydl.program.code import Position
from pydl.support.errors import PydlError
from pydl.support.files import read_text

_FRESH_LINE = re.compile(r"(?<![\\\r])(?:\r\n?|\n)[ \t]*\Z")


class Origins:
    """`tokens` is the main file as its author sees it. Other files are matched line by line."""

    def __init__(self, source: Preprocessed, written: Tokens, path: str) -> None:
        self.source, self.path = source, path
        aligned = list(self._align_main(written))
        self.tokens = Tokens(written.text, [each.token for each in aligned])
        self._indexes = [index for index, each in enumerate(aligned) if each.end]
        self._starts = [aligned[index].start for index in self._indexes]
        self._ends = [aligned[index].end for index in self._indexes]
        self._first_at = dict(zip(self._starts, self._indexes, strict=True))
        self._last_at = dict(zip(self._ends, self._indexes, strict=True))
        self._positions: dict[int, Position] = {}
        self._rows: dict[int, tuple[Tokens, list[Aligned]] | None] = {}
        self._uses: dict[int, Arguments] = {}
        self._headers: dict[str, Tokens | None] = {}

    def token_at(self, offset: int) -> int:
        """The token of the main file that the offset comes from, or else the last one before."""
        return self._indexes[index - 1] if (index := bisect_right(self._starts, offset)) else 0

    def span(self, start: int, end: int) -> Span | None:
        """The stretch of the main file that became exactly this one."""
        first, last = self._first_at.get(start), self._last_at.get(end)
        if first is not None and last is not None:
            return self.tokens.all[first].start, self.tokens.all[last].end
        return None

    def locate(self, start: int, end: int) -> tuple[Position, Span | None]:
        position, span = self._positions.get(start) or self.position(start), self.span(start, end)
        if span is None and self.source.probes:
            row = self.source.row_at(start)
            if row.pragma and row.file.main and start > row.start:
                span = self._written(row, start, end)[1]
        return position, span

    def _start_of_pragma(self, offset: int) -> Position:
        """Of the `#` of a pragma, or of the macro that gives it."""
        row = self.source.row_at(offset)
        file = self.tokens if row.file.main else self._header(row)
        if row.file.main or not (file and (tokens := file.on_line(row.line))):
            return self._rough_position(row, offset)
        return Position(row.file.name, *file.place(tokens[0].start))

    def spelling(self, start: int, end: int) -> str | None:
        """The source's words for exactly this stretch, in whatever file."""
        row = self.source.row_at(start)
        text, span = (
            (self.tokens.text, self.span(start, end))
            if row.file.main
            else self._written(row, start, end)
        )
        return " ".join(words_of(text[span[0] : span[1]])) if span else None

    def position(self, offset: int) -> Position:
        if (known := self._positions.get(offset)) is None:
            known = self._positions[offset] = self._position(offset)
        return known

    def _position(self, offset: int) -> Position:
        row = self.source.row_at(offset)
        if row.pragma and offset == row.start:
            return self._start_of_pragma(offset)
        found = self._row(row) if row.pragma or not row.file.main else None
        if found and (
            before := [each for each in found[1] if each.end > 0 and each.start <= offset]
        ):
            return Position(row.file.name, *found[0].place(before[-1].token.start))
        return self._rough_position(row, offset)

    def _rough_position(self, row: Row, offset: int) -> Position:
        if row.file.main:
            token = self.tokens.all[index := self.token_at(offset)]
            if token.origin is Origin.MACRO and token.text.endswith(")"):
                if index not in self._uses:
                    self._uses[index] = Arguments(tokens_within(self.tokens.text, token)[1:])
                token = self._uses[index].source_of(self.source.text, offset) or token
            return Position(self.path, *self.tokens.place(token.start))
        return Position(row.file.name, row.line, offset - row.start + 1)

    def _written(self, row: Row, start: int, end: int) -> tuple[str, Span | None]:
        if found := self._row(row):
            first = next((each for each in found[1] if each.start == start), None)
            last = next((each for each in found[1] if each.end == end), None)
            if first and last:
                return found[0].text, (first.token.start, last.token.end)
        return "", None

    # ---- The main file ----

    def _align_main(self, written: Tokens) -> Iterator[Aligned]:
        source, text = self.source, written.text
        tokens = _without_dead_groups(written, sorted(source.live))
        rows = [row for row in source.rows if row.file.main]
        lines = [row.line for row in rows]
        index = done = 0
        while index < len(tokens):
            offset = rows[done].start if done < len(rows) else len(source.text)
            pieces = []
            while index < len(tokens) and not tokens[index].is_line:
                pieces.append(piece := piece_at(tokens, index, source, offset))
                index = piece.stop
                if index < len(tokens) and _FRESH_LINE.search(
                    text, tokens[index - 1].end, tokens[index].start
                ):
                    break
            index += not pieces
            last, first = written.place(tokens[index - 1].end - 1)[0], done
            while done < len(rows) and lines[done] <= last:
                done += 1
            if pieces:
                yield from align(text, tokens, pieces, *words_in(rows[first:done], source.text))
            elif done > first:
                yield Aligned(tokens[index - 1], rows[first].start, rows[done - 1].end)
            else:
                yield Aligned(tokens[index - 1], 0, 0)

    # ---- Pragmas, and lines of other files ----

    def _row(self, row: Row) -> tuple[Tokens, list[Aligned]] | None:
        if row.start not in self._rows:
            self._rows[row.start] = self._align_row(row)
        return self._rows[row.start]

    def _align_row(self, row: Row) -> tuple[Tokens, list[Aligned]] | None:
        file = self.tokens if row.file.main else self._header(row)
        tokens: Sequence[Token] = file.on_line(row.line) if file else ()
        if file is None or not tokens:
            return None
        if row.pragma is None:
            words, spans = words_in([row], self.source.text)
        elif tokens[0].origin is Origin.DIRECTIVE:
            tokens = tokens_within(file.text, tokens[0])
            words, spans = row.pragma.words, row.pragma.spans
        else:
            return None
        pieces = [piece_at(tokens, 0, self.source, row.start)]
        while pieces[-1].stop < len(tokens):
            pieces.append(piece_at(tokens, pieces[-1].stop, self.source, row.start))
        return file, align(file.text, tokens, pieces, words, spans)

    def _header(self, row: Row) -> Tokens | None:
        name = row.file.name
        if name not in self._headers:
            try:
                self._headers[name] = None if row.file.system else _scanned(read_text(Path(name)))
            except PydlError:
                self._headers[name] = None
        return self._headers[name]


@lru_cache(maxsize=64)
def _scanned(text: str) -> Tokens:
    return Tokens(text)


def _without_dead_groups(written: Tokens, live: list[int]) -> list[Token]:
    """A group of a conditional that left no trace becomes one token, with its directives."""
    tokens: list[Token] = []
    opened: list[int] = []  # where the current group of each open conditional starts in `tokens`
    lines: list[int] = []
    for token in written.all:
        tokens.append(token)
        if token.origin is not Origin.DIRECTIVE:
            continue
        verb = "".join(words_of(token.text.removeprefix("%:").removeprefix("#"))[:1])
        line = written.place(token.start)[0]
        if opened and verb in ("elif", "elifdef", "elifndef", "else", "endif"):
            first, since = opened.pop(), lines.pop()
            if bisect_right(live, since) == bisect_left(live, line):
                start = tokens[first].start
                text = written.text[start : token.end]
                tokens[first:] = [Token(text, start, token.end, Origin.SKIPPED)]
        if verb in ("if", "ifdef", "ifndef", "elif", "elifdef", "elifndef", "else"):
            opened.append(len(tokens) - 1)
            lines.append(line)
    return tokens

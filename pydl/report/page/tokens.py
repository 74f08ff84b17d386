"""A source text as tokens and statements, in any of the languages, whatever its spacing."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

_COMMENT = {"bril": r"\#[^\n]*", "json": "(?!)"}
_TOKEN = r"""
    (?P<comment>%s)
  | (?P<string>"(?:\\.|[^"\\\n])*" | '(?:\\.|[^'\\\n])*')
  | (?P<directive>\#[ \t]*\w+)
  | (?P<number>\d[\w.]*)
  | (?P<word>%s)
  | (?P<sign>:=|[-+*/%%&|^<>=!]=|\S)
"""
_LINE_END = re.compile(r"(?<!\\)\n|\Z")
_QUIET = {("{",), ("}",), ("skip", ";"), (";",), ("else",), ("|", "|")}


class Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


class Statement(NamedTuple):
    words: tuple[str, ...]  # equal words make equal statements
    start: int
    end: int
    quiet: bool = False  # a brace, a label or Bril's jump: it helps to align, and is no change
    begins_block: bool = False  # a label of Bril, whose blocks may be written in another order

    @property
    def target(self) -> tuple[str, ...]:
        """What it assigns to, or else its first word."""
        signs = (index for index, word in enumerate(self.words) if word in ("=", ":="))
        return self.words[: next(signs, 1)]


def dialect_of(language: str, text: str) -> str:
    return "json" if language == "bril" and text.lstrip().startswith("{") else language


def tokens_of(text: str, dialect: str) -> list[Token]:
    comment = _COMMENT.get(dialect, r"//[^\n]*|/\*.*?\*/")
    word = r"@?[\w.%]+" if dialect == "bril" else r"\w+"
    found = re.finditer(_TOKEN % (comment, word), text, re.VERBOSE | re.DOTALL)
    return [Token(str(each.lastgroup), each[0], *each.span()) for each in found]


def statements_of(text: str, tokens: Sequence[Token], dialect: str) -> list[Statement]:
    code = [token for token in tokens if token.kind != "comment" and token.text != "\\"]
    if dialect == "json":
        return list(_instructions(text, code))
    statements = []
    for run in _runs(text, code, dialect):
        words = tuple(token.text for token in run)
        is_label, in_bril = words[-1] == ":", dialect == "bril"
        quiet = (
            words in _QUIET
            or is_label
            or (in_bril and (words[0] == "jmp" or words == ("ret", ";")))
        )
        if in_bril and not is_label:
            words = _as_meant(words)
        statements.append(Statement(words, run[0].start, run[-1].end, quiet, in_bril and is_label))
    return statements


def _as_meant(words: tuple[str, ...]) -> tuple[str, ...]:
    """Bril is written with labels, and with a spelling of floats, of the writer's own."""
    if words[0] == "br":
        return tuple(word for word in words if not word.startswith("."))
    if words[2:5] == ("float", "=", "const"):
        with suppress(ValueError):
            return (*words[:5], repr(float("".join(words[5:-1]))))
    return words


def _runs(text: str, code: Sequence[Token], dialect: str) -> Iterator[list[Token]]:
    """A brace, a label, a directive and the head of a compound statement each stand alone."""
    run: list[Token] = []
    depth, directive_end = 0, -1
    for token in code:
        if token.start < directive_end:
            run.append(token)
            continue
        if run and (directive_end >= 0 or token.kind == "directive" or token.text in ("{", "}")):
            yield run
            run, depth = [], 0
        run.append(token)
        directive_end = -1
        if token.kind == "directive" and (end := _LINE_END.search(text, token.end)):
            directive_end = end.start()
            continue
        depth += (token.text == "(") - (token.text == ")")
        if depth <= 0 and _is_whole(run, dialect):
            yield run
            run, depth = [], 0
    if run:
        yield run


def _is_whole(run: Sequence[Token], dialect: str) -> bool:
    first, last = run[0].text, run[-1].text
    if dialect == "bril":
        return last in (";", "{", "}") or (last == ":" and first.startswith("."))
    if last == ":":
        return len(run) == 2 or first == "case"
    return last in (";", "{", "}", "else", "do") or (
        last == ")" and first in ("if", "for", "while")
    )


def _instructions(text: str, code: Sequence[Token]) -> Iterator[Statement]:
    """In Bril's JSON they are the objects within a function, whose keys come in any order."""
    opened = []
    for token in code:
        if token.text == "{":
            opened.append(token.start)
        elif token.text == "}" and opened:
            start = opened.pop()
            if len(opened) == 2:
                fields = json.loads(text[start : token.end], strict=False)
                head = (str(fields.pop("dest")), "=") if "dest" in fields else ()
                fields.pop("labels", None)
                rest = sorted((k, v) for k, v in fields.items() if v != [] and k[:3] != "pos")
                words = (*head, *(f"{key} {value}" for key, value in rest))
                quiet = fields.get("op", "jmp") == "jmp" or words == ("op ret",)
                yield Statement(words, start, token.end, quiet, "label" in fields)
            elif len(opened) == 1:
                yield Statement(("}",), token.start, token.end, quiet=True)

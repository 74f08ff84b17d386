"""Syntax errors in words, with a guess at the cause."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from pydl.datalog.language.syntax import MistakeError
from pydl.support.errors import suggest

if TYPE_CHECKING:
    from lark import Lark, UnexpectedToken

_DIRECTIVES = [
    f".{word}"
    for word in ("decl", "input", "output", "type", "comp", "init", "override", "include", "once")
]
_CHARACTER_HINTS = {
    '"': "a string must end on the line where it starts",
    "'": "write strings in double quotes",
    "&": "join conditions with a comma; the bitwise and is band",
    "~": "negate with !",
    "\\": "negate with !, and compare with !=",
    "#": "a comment starts with //",
}
_TOKEN_HINTS = {
    "%": "a comment starts with //",
    "|": "write alternatives with ;",
    "==": "compare with a single =",
    ":=": "a rule is written Head(x) :- Body(x).",
    "<-": "a rule is written Head(x) :- Body(x).",
}
_DESCRIPTIONS = {"NAME": "a name", "STRING": "a string", "INTEGER": "a number"}


def unexpected_character(text: str, at: int) -> MistakeError:
    character = text[at]
    hint = _CHARACTER_HINTS.get(character, "outside strings and comments, rules are plain ASCII")
    return MistakeError(f"syntax error: unexpected character {character!r}", at, hint)


def unexpected_token(text: str, error: UnexpectedToken, parser: Lark) -> MistakeError:
    token, accepted = error.token, set(error.accepts or error.expected)
    at = len(text) if token.type == "$END" else token.start_pos or 0
    before = text[:at].rstrip()
    found = "end of the rules" if token.type == "$END" else repr(token.value)
    line_start = text.rfind("\n", 0, at) + 1
    if misspelt := _unknown_directive(text, at, line_start):
        return misspelt
    starts_afresh = token.type == "$END" or (
        len(before) <= line_start and re.match(r"\.?\w|\}", token.value)
    )
    if starts_afresh and "DOT" in accepted:
        hint = "a rule ends with a full stop, and commas separate its conditions"
        return MistakeError(f"syntax error: no '.' or ',' before {found}", len(before), hint)
    hint = _likely_cause(text, at, before, accepted) or _expectation(accepted, parser)
    place = len(before) if token.type == "$END" else at
    return MistakeError(f"syntax error: unexpected {found}", place, hint)


def _unknown_directive(text: str, at: int, line_start: int) -> MistakeError | None:
    word = re.compile(r"\s*(\.[A-Za-z_]+)\b").match(text, line_start)
    if word is None or word[1] in _DIRECTIVES or text[word.end() : at].strip():
        return None
    hint = suggest(word[1], _DIRECTIVES) or f"the usual ones are {', '.join(_DIRECTIVES)}"
    return MistakeError(f"syntax error: unknown directive {word[1]}", word.start(1), hint)


def _likely_cause(text: str, at: int, before: str, accepted: set[str]) -> str | None:
    for start in (at, at - 1):
        for spelled, hint in _TOKEN_HINTS.items():
            if text.startswith(spelled, start):
                return hint
    word = re.compile(r"[a-z_]+").match(text, at)
    if word and "NAME" in accepted:
        return f"{word[0]} is a reserved word; choose another name"
    if last := re.search(r"\b(count|sum|min|max|mean|cat|ord|range|match|as)$", before[-8:]):
        return f"{last[1]} is a reserved word; choose another name"
    if re.search(r"\bnot$", before[-4:]):
        return "negate with !"
    return None


def _expectation(accepted: set[str], parser: Lark) -> str:
    if "_DECL" in accepted:
        return "expected a rule, or a directive such as .decl"
    if "STRING" in accepted and "LPAR" in accepted:
        return "expected a condition" if "BANG" in accepted else "expected a variable or a value"
    words = []
    for terminal in parser.terminals:
        spelled = terminal.pattern.value
        is_operator = spelled.isalpha() or spelled in "+-*/%^"
        if terminal.name in accepted and not ("PLUS" in accepted and is_operator):
            words.append(_DESCRIPTIONS.get(terminal.name, f"'{spelled}'"))
    return "expected " + " or ".join(sorted(words) + ["an operator"] * ("PLUS" in accepted))

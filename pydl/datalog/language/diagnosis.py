"""Syntax errors in words, with a guess at the cause."""

from __future__ import annotations

import re
from collections.abc import Sequence

from pydl.datalog.language.mistakes import MistakeError
from pydl.support.errors import suggest

_DIRECTIVES = [
    f".{word}"
    for word in ("decl", "input", "output", "type", "comp", "init", "override", "include", "once")
]
_RARER = (".printsize", ".limitsize", ".pragma", ".functor", ".lattice", ".plan")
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
_PLAIN = re.compile(r"[\w?.,:;!<>=(){}\[\]|+*/%^$@-]|\"(?=.)|$", re.ASCII)


def unexpected(text: str, word: str, at: int, expected: Sequence[str]) -> MistakeError:
    """The token `word` is none of what is `expected`. At the end of the text it is empty."""
    if not _PLAIN.match(word):
        hint = _CHARACTER_HINTS.get(word, "outside strings and comments, rules are plain ASCII")
        return MistakeError(f"syntax error: unexpected character {word!r}", at, hint)
    before = text[:at].rstrip()
    found = repr(word) if word else "end of the rules"
    line_start = text.rfind("\n", 0, at) + 1
    if misspelt := _unknown_directive(text, at, line_start):
        return misspelt
    starts_afresh = not word or (len(before) <= line_start and re.match(r"\.?\w|\}", word))
    if starts_afresh and "'.'" in expected:
        hint = "a rule ends with a full stop, and commas separate its conditions"
        return MistakeError(f"syntax error: no '.' or ',' before {found}", len(before), hint)
    hint = _likely_cause(text, at, before, expected) or "expected " + " or ".join(expected)
    return MistakeError(f"syntax error: unexpected {found}", at if word else len(before), hint)


def _unknown_directive(text: str, at: int, line_start: int) -> MistakeError | None:
    word = re.compile(r"\s*(\.[A-Za-z_]+)\b").match(text, line_start)
    if word is None or word[1] in (*_DIRECTIVES, *_RARER) or text[word.end() : at].strip():
        return None
    hint = suggest(word[1], _DIRECTIVES) or f"the usual ones are {', '.join(_DIRECTIVES)}"
    return MistakeError(f"syntax error: unknown directive {word[1]}", word.start(1), hint)


def _likely_cause(text: str, at: int, before: str, expected: Sequence[str]) -> str | None:
    for start in (at, at - 1):
        for spelled, hint in _TOKEN_HINTS.items():
            if text.startswith(spelled, start):
                return hint
    word = re.compile(r"[a-z_]+").match(text, at)
    if word and expected[0].startswith(("a name", "a variable", "a rule")):
        return f"{word[0]} is a reserved word; choose another name"
    if last := re.search(r"\b(count|sum|min|max|mean|cat|ord|range|match|as)$", before[-8:]):
        return f"{last[1]} is a reserved word; choose another name"
    if re.search(r"\bnot$", before[-4:]):
        return "negate with !"
    return None

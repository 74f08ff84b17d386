"""Patterns for `match`: the part of C++'s ECMAScript syntax that Python reads the same way."""

from __future__ import annotations

import logging
import re

from pydl.datalog.values.undefined import UndefinedError

_CLASSES = {
    "alnum": "0-9A-Za-z",
    "alpha": "A-Za-z",
    "blank": r" \t",
    "digit": "0-9",
    "lower": "a-z",
    "punct": r"!-/:-@\[-`{-~",
    "space": r"\s",
    "upper": "A-Z",
    "xdigit": "0-9A-Fa-f",
}
_CLASS = rf"(?<!-)\[:({'|'.join(_CLASSES)}):\](?!-[^\]])"
_ESCAPE = r"\\[dDsSwWfnrtv] | \\x[0-9a-fA-F]{2} | \\[^0-9a-zA-Z]"
_PIECE = re.compile(
    rf"""
      (?P<set> \[ \^?+ (?: {_ESCAPE} | {_CLASS} | [^\\\[\]] )+ \] )
    | (?P<repeat> (?: [*+?] | \{{ \d+ (?:,\d*)? \}} ) \??+ (?![*+?{{]) )
    | \( (?: \?: | (?!\?) ) | {_ESCAPE} | \\b | [^\\\[({{*+?]
    """,
    re.VERBOSE,
)
# An open set, braces without a count, or a last backslash.
_MALFORMED = re.compile(r"\[[^\]]*\Z|\{(?!\d+(?:,\d*)?\})|\\\Z")
_SPELLED_OTHERWISE = {".": r"[^\n\r]", "$": r"\Z"}


def compile_pattern(pattern: str) -> re.Pattern[bytes] | None:
    """The pattern over UTF-8 bytes, or None if it is malformed. Any doubt is an error."""
    refusal = UndefinedError(
        f"the pattern {pattern!r} of match is malformed or beyond the portable subset",
        hint="correct it, or run these rules with --engine souffle",
    )
    pieces, position = [], 0
    while position < len(pattern):
        piece = _PIECE.match(pattern, position)
        if piece is None and _MALFORMED.match(pattern, position):
            logging.getLogger("pydl").warning(
                "warning: the pattern %r is malformed, so both match and !match fail", pattern
            )
            return None
        if piece is None or (piece["set"] and re.search(r"--|&&|~~|\|\|", piece["set"])):
            raise refusal
        spelled = re.sub(f"(?!^){_CLASS}", lambda found: _CLASSES[found[1]], piece[0])
        pieces.append(_SPELLED_OTHERWISE.get(spelled, spelled))
        position = piece.end()
    try:
        return re.compile("".join(pieces).encode())
    except (re.error, OverflowError, RecursionError):
        raise refusal from None

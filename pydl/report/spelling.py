"""Values as listings show them. What is shown can be typed back."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache

from pydl.datalog import Value
from pydl.datalog.values.text import print_value
from pydl.report.terminal import printable

_QUOTED = r'"(?:\\.|[^"\\])*"'
_MARK = re.compile(rf"{_QUOTED}|(?<![\w'])'(?:\\.|[^'\\])'|[][(),]")
_ESCAPE = re.compile(r'\\(["\\tnr]|x[0-9a-f]{2}|u[0-9a-f]{4})')
_LETTERS = {"t": "\t", "n": "\n", "r": "\r"}


def spell_value(value: Value | None) -> str:
    """In quotes only where the value could not be read back without them."""
    if isinstance(value, str):
        return _spell_symbol(value)
    return "_" if value is None else print_value(value, exact=True)


def split_values(text: str) -> Iterator[str]:
    """At the commas that stand outside quotes and brackets."""
    depth = start = 0
    for mark in _MARK.finditer(text):
        depth += (mark[0] in "([") - (mark[0] in ")]")
        if mark[0] == "," and depth == 0:
            yield text[start : mark.start()].strip()
            start = mark.end()
    yield text[start:].strip()


def unquote(text: str) -> str:
    def meaning(escape: re.Match[str]) -> str:
        code = escape[1]
        return chr(int(code[1:], 16)) if code[1:] else _LETTERS.get(code, code)

    if re.fullmatch(_QUOTED, text, re.DOTALL):
        return _ESCAPE.sub(meaning, text[1:-1])
    return text[1:-1] if re.fullmatch(r"'[^']*'", text) else text


@lru_cache(1 << 16)
def _spell_symbol(symbol: str) -> str:
    stands_alone = list(split_values(symbol + ",")) == [symbol, ""]
    has_loose_quote = '"' in re.sub(_QUOTED, "", symbol) or re.fullmatch("'[^']*'", symbol)
    if stands_alone and symbol.isprintable() and symbol not in ("", "_") and not has_loose_quote:
        return symbol
    escaped = re.sub(r'["\\]', r"\\\g<0>", symbol).replace("\t", r"\t").replace("\n", r"\n")
    return f'"{printable(escaped)}"'

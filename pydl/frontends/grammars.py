"""Parsers for the text formats. Their tables take longer to make than most inputs to read."""

from __future__ import annotations

import io
from typing import Any

import lark

from pydl.support.cache import CacheEntry


def lalr_parser(grammar: str, builder: lark.Transformer[lark.Token, Any]) -> lark.Lark:
    """The builder's methods run as the parser reduces."""
    entry = CacheEntry("grammars", type(builder).__module__, lark.__version__ + grammar)
    if stored := entry.read():
        parser: lark.Lark = lark.Lark.load(io.BytesIO(stored))
        return parser
    parser = lark.Lark(grammar, parser="lalr", lexer="basic", transformer=builder)
    parser.save(tables := io.BytesIO())
    entry.write(tables.getvalue())
    return parser

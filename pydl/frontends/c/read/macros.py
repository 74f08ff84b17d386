"""The macros of a translation unit, as the compiler reports their definitions."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from pydl.frontends.c.read.tokens import words_of

_DEFINITION = re.compile(r"#\s*(define|undef) ([^\s(]+)(\([^)]*\))?(.*)")
# The compiler works these out as it goes, and reports no definition.
_DYNAMIC = (
    *("__LINE__", "__FILE__", "__FILE_NAME__", "__BASE_FILE__", "__INCLUDE_LEVEL__"),
    *("__COUNTER__", "__DATE__", "__TIME__", "__TIMESTAMP__"),
)
_DYNAMIC_CALLS = ("_Pragma", "__has_attribute", "__has_builtin", "__has_c_attribute")
_MAX_DEPTH = 20


class Macro(NamedTuple):
    since: int  # an offset in the preprocessed text
    parameters: str | None
    body: str | None  # None after #undef
    from_system: bool


class Macros:
    def __init__(self) -> None:
        self.history = {name: [Macro(0, None, "0", True)] for name in _DYNAMIC}
        self.history |= {name: [Macro(0, "(x)", "x", True)] for name in _DYNAMIC_CALLS}
        self._words: dict[str, list[str]] = {}

    def __contains__(self, name: str) -> bool:
        return name in self.history

    def record(self, line: str, offset: int, from_system: bool) -> None:
        if found := _DEFINITION.match(line):
            verb, name, parameters, body = found.groups()
            macro = Macro(offset, parameters, body if verb == "define" else None, from_system)
            self.history.setdefault(name, []).append(macro)

    def at(self, name: str, offset: int) -> Macro | None:
        for macro in reversed(self.history.get(name, ())):
            if macro.since <= offset:
                return None if macro.body is None else macro
        return None

    def is_from_system(self, name: str) -> bool:
        return all(macro.from_system for macro in self.history.get(name, ()))

    def words(self, macro: Macro) -> list[str]:
        body = macro.body or ""
        if body not in self._words:
            self._words[body] = words_of(body)
        return self._words[body]

    def reach(self, words: Iterable[str]) -> set[str]:
        """The words, and all that the macros among them mention, at any depth."""
        reached = set(words)
        pending = list(reached)
        while pending:
            for macro in self.history.get(pending.pop(), ()):
                new = set(self.words(macro)) - reached
                reached |= new
                pending += new
        return reached

    def length(self, name: str, offset: int, around: tuple[str, ...] = ()) -> int | None:
        """How many tokens the name expands to, if no parameters have a part in that."""
        macro = None if name in around else self.at(name, offset)
        if macro is None:
            return 1
        if macro.parameters or "#" in self.words(macro) or len(around) > _MAX_DEPTH:
            return None
        total = 0
        for word in self.words(macro):
            if (length := self.length(word, offset, (*around, name))) is None:
                return None
            total += length
        return total

    def may_take_more(self, macro: Macro, offset: int) -> bool:
        """Whether its expansion may end in a macro that takes the parentheses behind it."""
        for _ in range(_MAX_DEPTH):
            words = self.words(macro)
            if not words:
                return False
            if words[-2:-1] == ["#"] or words[-1] in words_of(macro.parameters or "")[1:-1]:
                return True
            if words[-1] == ")":
                return self.at(words[0], offset) is not None
            if (last := self.at(words[-1], offset)) is None or last is macro:
                return False
            if last.parameters:
                return True
            macro = last
        return True

    def value(self, name: str) -> str | None:
        """What the compiler itself defines the name as."""
        first = self.history.get(name, [None])[0]
        return first.body.strip() if first and first.body else None

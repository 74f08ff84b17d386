"""What the macros of a translation unit may expand to."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from clang.cindex import Cursor, TranslationUnit

from pydl.frontends.c.read import libclang

_MAX_EXPANDED_WORDS = 10_000


class Macros:
    def __init__(self, unit: TranslationUnit) -> None:
        self._unit = unit
        self.definitions: defaultdict[str, list[Cursor]] = defaultdict(list)
        self._bodies: dict[str, list[str]] = {}

    def __contains__(self, name: str) -> bool:
        return name in self.definitions

    def is_from_system(self, name: str) -> bool:
        places = map(libclang.location, self.definitions.get(name, ()))
        return all(map(libclang.in_system_header, places))

    def reach(self, words: Iterable[str]) -> set[str]:
        """The words, and all that the macros among them mention, at any depth."""
        reached = set(words)
        pending = list(reached)
        while pending:
            if (word := pending.pop()) in self:
                new = set(self._body(word)) - reached
                reached |= new
                pending += new
        return reached

    def expand(self, words: list[str]) -> list[str]:
        """Replace the macros that have one definition and no parameters. Others stay."""
        expanded: list[str] = []
        pending: list[tuple[str, tuple[str, ...]]] = [(word, ()) for word in reversed(words)]
        for _ in range(len(words) + _MAX_EXPANDED_WORDS):
            if not pending:
                return expanded
            word, open_macros = pending.pop()
            found = self.definitions.get(word, ())
            if len(found) != 1 or word in open_macros or libclang.is_function_like(found[0]):
                expanded.append(word)
            else:
                pending += [(inner, (*open_macros, word)) for inner in reversed(self._body(word))]
        return words

    def _body(self, name: str) -> list[str]:
        if name not in self._bodies:
            self._bodies[name] = [
                token.spelling
                for cursor in self.definitions[name]
                for token in list(self._unit.get_tokens(extent=libclang.extent(cursor)))[1:]
                if token.kind.name != "COMMENT"
            ]
        return self._bodies[name]

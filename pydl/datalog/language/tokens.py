"""The tokens of a rule file, and a cursor over them."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TypeVar

from pydl.datalog.language.diagnosis import unexpected
from pydl.datalog.language.mistakes import MistakeError
from pydl.datalog.language.syntax import Name
from pydl.datalog.limits import MAX_DEPTH

T = TypeVar("T")

_TOKEN = re.compile(
    r"""
      choice-domain | [_?a-zA-Z][_?a-zA-Z0-9]* | [(),]
    | \.(?: decl|type|symbol_type|number_type|comp|init|override|pragma|functor|lattice|plan
          | input|output|printsize|limitsize )(?=\s)
    | "(?:\\.|[^"\\\n])*"
    | [0-9]+\.[0-9]+(?:\.[0-9]+\.[0-9]+)? | (?:0b[01]+|0x[0-9a-fA-F]+|[0-9]+)u?
    | @!?\[(?:[^\[\]]|\[[^\[\]]*\])*\]
    | :- | <: | <= | >= | != | -> | [^ \t\n\f\v]
    """,
    re.VERBOSE,
)
QUALIFIERS = frozenset(
    ["input", "output", "printsize", "overridable", "inline", "no_inline", "magic", "no_magic"]
) | {"brie", "btree", "btree_delete", "eqrel"}
FUNCTIONS = frozenset(
    ["cat", "ord", "range", "strlen", "substr", "autoinc", "recursive_iteration_cnt"]
) | {"to_float", "to_number", "to_string", "to_unsigned"}
AGGREGATORS = frozenset(["count", "sum", "min", "max", "mean"])
_RESERVED = {
    *(QUALIFIERS | FUNCTIONS | AGGREGATORS),
    *("as", "nil", "true", "false", "match", "contains", "stateful", "debug_delta"),
    *("band", "bor", "bxor", "bnot", "bshl", "bshr", "bshru", "land", "lor", "lxor", "lnot"),
}
_NAME = re.compile(r"[_?a-zA-Z][_?a-zA-Z0-9]*")
_ESCAPES = dict(zip("\"'\\abfnrtv", "\"'\\\a\b\f\n\r\t\v", strict=True))
END = ""


class Cursor:
    def __init__(self, text: str) -> None:
        found = [token for token in _TOKEN.finditer(text) if token[0][:2] not in ("@[", "@!")]
        self.text = text
        self.words = [token[0] for token in found] + [END] * 3  # so that one can look ahead
        self.starts = [token.start() for token in found] + [len(text)] * 3
        self.names = set(filter(_NAME.fullmatch, set(self.words))) - _RESERVED
        self.depth = 0
        self.go_to(0)

    def go_to(self, position: int) -> None:
        self.position, self.word = position, self.words[position]

    @property
    def at(self) -> int:
        return self.starts[self.position]

    @property
    def end(self) -> int:
        """Of the last token that was taken."""
        return self.starts[self.position - 1] + len(self.words[self.position - 1])

    def ahead(self) -> str:
        return self.words[self.position + 1]

    def take(self) -> Name:
        taken = Name(self.word, self.starts[self.position])
        self.position += 1
        self.word = self.words[self.position]
        return taken

    def skip(self, word: str) -> bool:
        if self.word != word:
            return False
        self.position += 1
        self.word = self.words[self.position]
        return True

    def expect(self, word: str, *others: str) -> None:
        """`others` could have come here too."""
        if not self.skip(word):
            raise self.unexpected(*[f"'{each}'" for each in (word, *others)])

    def unexpected(self, *expected: str) -> MistakeError:
        return unexpected(self.text, self.word, self.at, expected)

    def identifier(self) -> Name:
        if self.word not in self.names:
            raise self.unexpected("a name")
        return self.take()

    def name(self) -> Name:
        """An identifier, or several with dots between them."""
        name = self.identifier()
        while self.skip("."):
            name = Name(f"{name.text}.{self.identifier().text}", name.at)
        return name

    def string(self) -> Name:
        if not self.is_string():
            raise self.unexpected("a string")
        literal, at = self.take()

        def replace(escape: re.Match[str]) -> str:
            if escape[1] not in _ESCAPES:
                hint = r"write a backslash as \\"
                raise MistakeError(f"unknown escape {escape[0]}", at + 1 + escape.start(), hint)
            return _ESCAPES[escape[1]]

        inside = literal[1:-1]
        return Name(re.sub(r"\\(.)", replace, inside) if "\\" in inside else inside, at)

    def is_string(self) -> bool:
        return len(self.word) > 1 and self.word[0] == '"'

    def several(self, read: Callable[[], T], separator: str = ",") -> tuple[T, ...]:
        found = [read()]
        while self.skip(separator):
            found.append(read())
        return tuple(found)

    def enclosed(self, opening: str, read: Callable[[], T], closing: str) -> tuple[T, ...]:
        self.expect(opening)
        found = () if self.word == closing else self.several(read)
        self.expect(closing, ",")
        return found

    def descend(self) -> None:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise too_deep(self.at)


def too_deep(at: int) -> MistakeError:
    hint = "give a part of it a variable or a relation of its own"
    return MistakeError(f"nested deeper than the limit of {MAX_DEPTH} levels", at, hint)

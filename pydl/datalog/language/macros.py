"""The C preprocessor, for rule files that use more of it than `#include`."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from pcpp import Preprocessor
from pcpp.evaluator import Value

from pydl.datalog.core import Location
from pydl.datalog.reading import Line
from pydl.datalog.values.functions import FUNCTIONS
from pydl.support.errors import PydlError


class Files(Protocol):
    """What the preprocessor asks of a `Source`."""

    def read(self, path: Path) -> list[Line]: ...
    def resolve(self, name: str, place: Location, depth: int) -> Path: ...
    def is_library(self, path: Path) -> bool: ...
    def macros_for(self, path: Path, lines: Sequence[Line]) -> list[str]: ...


def preprocess(path: Path, source: Files) -> list[Line]:
    preprocessor = _RulePreprocessor(source)
    lines: list[Line] = []
    words: list[str] = []
    place = None
    try:
        for token in preprocessor.tokens_of(path):
            if place is None and token.value.strip():
                place = preprocessor.locate(token.source, token.lineno)
            if "\n" not in token.value:
                words.append(token.value)
                continue
            if place is not None:
                lines.append(Line("".join(words), place))
            words, place = [], None
    except PydlError:
        raise
    except (
        Exception
    ) as error:  # pcpp meets some malformed directives with an IndexError or the like
        raise PydlError(
            "the preprocessor cannot handle this directive or a macro after it", *preprocessor.place
        ) from error
    return lines


def _divide_like_c(operate: Callable[[Any], None], parts: Any) -> None:
    """pcpp divides through a float, and its remainder has the divisor's sign."""
    operate(parts)
    if parts[2] in ("/", "%") and Value(parts[0]).exception is None:
        is_unsigned = Value(parts[0]).unsigned
        left, right = (int(Value(int(Value(parts[n])), is_unsigned)) for n in (1, 3))
        parts[0] = Value(FUNCTIONS["u" * is_unsigned + parts[2]](left, right), is_unsigned)


class _RulePreprocessor(Preprocessor):  # type: ignore[misc]
    def __init__(self, source: Files) -> None:
        super().__init__()
        self._source = source
        self._files: dict[str, list[Line]] = {}
        self._once: set[Path] = set()
        self.place = Location("", 0)  # of the latest directive
        self.rewrite_paths: list[object] = []
        self.auto_pragma_once_enabled = False
        for changing in ("__DATE__", "__TIME__"):
            self.undef(changing)
        self.define("RAM_DOMAIN_SIZE 64")
        self._given: set[str] = set()
        for production in self.evaluator.parser.productions:
            if production.func == "p_expression_binop":
                production.callable = partial(_divide_like_c, production.callable)

    def tokens_of(self, path: Path) -> Iterator[Any]:
        lines = self._files[str(path)] = self._source.read(path)
        self.place = lines[0].location
        used = {re.split(r"\W", macro)[0]: macro for macro in self._source.macros_for(path, lines)}
        for name in used.keys() - self._given:
            self.define(used[name].replace("=", " ", 1) if "=" in used[name] else f"{name} 1")
        self._given.update(used)
        is_shielded = self._source.is_library(path)
        unused = self._given.difference(used).intersection(self.macros) if is_shielded else ()
        hidden = {name: self.macros.pop(name) for name in unused}
        yield from self.parsegen("".join(line.text + "\n" for line in lines), str(path), str(path))
        self.macros.update(hidden)

    def locate(self, file: str, number: int) -> Location:
        lines = self._files.get(file)
        return lines[min(number, len(lines)) - 1].location if lines else self.place

    def include(self, tokens: list[Any], *_: object) -> Iterator[Any]:
        if tokens and tokens[0].type == self.t_ID:
            tokens = self.expand_macros(tokens)
        name = "".join(token.value for token in tokens).strip()
        if name[:1] + name[-1:] not in ('""', "<>"):
            raise PydlError("#include needs a file name in double quotes", *self.place)
        path = self._source.resolve(name[1:-1], self.place, self.include_depth)
        if path.resolve() not in self._once:
            yield from self.tokens_of(path)

    def on_directive_handle(self, directive: Any, tokens: list[Any], *_: object) -> bool:
        self.place = self.locate(directive.source, directive.lineno)
        if directive.value == "pragma" and tokens and tokens[0].value == "once":
            self._once.add(Path(self.place.file).resolve())
        return True

    def on_directive_unknown(self, directive: Any, tokens: list[Any], *_: object) -> bool:
        if directive.value == "error":
            raise PydlError("#error " + "".join(token.value for token in tokens), *self.place)
        if directive.value not in ("pragma", "warning", "line"):
            raise PydlError(
                f"unknown preprocessor directive #{directive.value}",
                *self.place,
                hint="a comment starts with //",
            )
        return True

    def on_error(self, file: str, line: int, message: str) -> None:
        raise PydlError(message[:1].lower() + message[1:], *self.locate(file, line))

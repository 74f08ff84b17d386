"""From what a caller has to an `Input`."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Protocol

from pydl.api.arguments import AnyPath
from pydl.api.given import GivenFacts, Unsaved
from pydl.api.inputs import Input, open_input
from pydl.frontends import ReadOptions
from pydl.support.errors import PydlError

_ONLY_IN_TEXT = re.compile(r"\n|[;}]\s*$")
_COMMENT = re.compile(r"//.*|(?s:/\*.*?\*/)|#(?!\s*(?:include|pragma|define)\b).*")
_SIGNS = {
    "bril": re.compile(r"(?m)\A\s*\{\s*\"|^\s*@[\w.%]+"),
    "c": re.compile(r"(?m)^\s*#|^\s*(?!(?:print|else|goto|do)\b)\w+[\s*]+(?:\w+[\s*]+)*\w+\s*\("),
}


class Rewritten(Protocol):
    """An optimized program."""

    @property
    def reread(self) -> Input: ...


Source = Input | Rewritten | AnyPath | Mapping[str, object]


def load(
    path: AnyPath | Sequence[AnyPath],
    *,
    include_dirs: Iterable[AnyPath] = (),
    defines: Iterable[str] = (),
    compile_commands: AnyPath | None = None,
    link: bool = False,
) -> Input:
    """Read a program, or open a fact directory. With `link`, several files are one program."""
    paths = [Path(path)] if isinstance(path, str | os.PathLike) else [Path(each) for each in path]
    if not paths:
        raise PydlError("the list of files is empty")
    commands = None if compile_commands is None else Path(compile_commands)
    options = ReadOptions(
        tuple(os.fspath(each) for each in include_dirs), tuple(defines), commands, link
    )
    source = open_input(paths, options)
    source.facts()  # reports a mistake now, and not at first use
    return source


def parse(
    text: str,
    language: str | None = None,
    *,
    include_dirs: Iterable[AnyPath] = (),
    defines: Iterable[str] = (),
) -> Input:
    """Read a program from its text. Without `language`, the text shows which it is."""
    if language is None:
        code = _COMMENT.sub("", text)
        language = next((name for name, sign in _SIGNS.items() if sign.search(code)), "par")
    if language.lower() not in ("par", *_SIGNS):
        raise PydlError(f"unknown language {language}", hint="use par, bril or c")
    path = Path(f"<text>.{language.lower()}")
    options = ReadOptions(tuple(os.fspath(each) for each in include_dirs), tuple(defines))
    source = Unsaved({path: text.encode()}, options, "program", str(path))
    source.facts()  # reports a mistake now, and not at first use
    return source


def as_input(source: Source) -> Input:
    """A file is not read before it is needed."""
    if isinstance(source, Input):
        return source
    if isinstance(source, Mapping):
        return GivenFacts(source)
    if isinstance(source, str) and _ONLY_IN_TEXT.search(source) and not os.path.exists(source):
        return parse(source)
    if isinstance(source, str | os.PathLike):
        return open_input(Path(source), ReadOptions())
    if hasattr(type(source), "reread"):
        return source.reread
    hint = "give a path, a program's text, or a dict from each relation's name to its rows"
    raise PydlError(f"a {type(source).__name__} is no input", hint=hint)


def warn_of_assumptions(source: Input, notes: Iterable[str]) -> None:
    """What is taken as empty or is repaired, in the rules or in stored facts, is a warning."""
    is_stored = source.path.is_dir() or isinstance(source, GivenFacts)
    for note in dict.fromkeys([*notes, *(source.notes if is_stored else ())]):
        warnings.warn(note.removeprefix("note: "), stacklevel=3)

"""Front ends. Each reads one language into a Program and writes edits back in it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from importlib import import_module
from itertools import islice
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple

from pydl.support.errors import PydlError
from pydl.support.limits import MAX_STATEMENTS

if TYPE_CHECKING:
    from pydl.program.graph import Program

FRONT_END_BY_SUFFIX = {".par": "par", ".bril": "bril", ".json": "bril", ".c": "c"}


class ReadOptions(NamedTuple):
    """What the preprocessor needs to know, and whether the files are one program."""

    include_dirs: tuple[str, ...] = ()
    defines: tuple[str, ...] = ()
    compile_commands: Path | None = None
    link: bool = False
    exact_facts: bool = False  # a fact file is read without repair


def read_program(path: Path, options: ReadOptions | None = None) -> Program:
    program: Program = _front_end(path).read_program(path, options or ReadOptions())
    program.worst_case = True
    return program


def read_programs(paths: Sequence[Path], options: ReadOptions) -> list[Program]:
    """The files of one program."""
    if len(paths) > 1 and all(path.suffix.lower() == ".c" for path in paths):
        programs: list[Program] = _front_end(paths[0]).read_programs(paths, options)
        for program in programs:
            program.worst_case = True
        return programs
    return [read_program(path, options) for path in paths]


def _front_end(path: Path) -> ModuleType:
    front_end = FRONT_END_BY_SUFFIX.get(path.suffix.lower())
    if front_end is None:
        kinds = ", ".join(FRONT_END_BY_SUFFIX)
        hint = "give a rule file with --rules" if path.suffix == ".dl" else f"use one of {kinds}"
        raise PydlError("not a kind of program that pydl reads", path, hint=hint)
    return import_module(f"{__name__}.{front_end}")


def refuse_if_too_long(text: str, path: str, statement: str, ignored: str) -> None:
    """Count by two regular expressions, since parsing a text past the limit takes minutes."""
    if len(text) > 2 * MAX_STATEMENTS:
        counted = (m for m in re.finditer(f"({statement})|{ignored}", text) if m.lastindex)
        if excess := next(islice(counted, MAX_STATEMENTS, None), None):
            line = text.count("\n", 0, excess.end()) + 1
            raise PydlError(f"more than the limit of {MAX_STATEMENTS:,} statements", path, line)

"""The files that reading an input may touch, found without reading it as a program."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from pydl.api.inputs import Input, is_fact_file
from pydl.support.errors import PydlError
from pydl.support.files import read_text

if TYPE_CHECKING:
    from pydl.frontends.c.read.compiler import Command

_INCLUDE = re.compile(r'^[ \t]*#[ \t]*include(?:_next)?\b[ \t]*(?:["<]([^">\n]+)[">])?', re.M)


def files_of(source: Input) -> list[Path]:
    files = [source.path, *source.linked]
    if os.path.isdir(source.path):
        files = sorted(_files_below(source.path))
    for file, commands in c_commands(source).items():
        from pydl.frontends.c.read.options import FILE_FLAGS, FOLDER_FLAGS

        flags = [flag for command in commands for flag in command.flags]
        folders = [Path(value) for flag, value in flags if flag in FOLDER_FLAGS]
        forced = [value for flag, value in flags if flag in FILE_FLAGS]
        first = [folder / name for name in forced for folder in (Path(), *folders)]
        files += _with_headers([file, *first], folders)
    return list(dict.fromkeys(files))


def files_surely_read(source: Input) -> list[Path]:
    """Of a fact directory, this leaves out what may be the results of an earlier run."""
    files = [source.main_path, *source.linked, *filter(None, [source.options.compile_commands])]
    with suppress(PydlError):  # it comes up again when the input is read
        others = set(_files_below(source.path))
        files += [f for f in files_of(source) if is_fact_file(f.name) or f not in others]
    return files


def c_commands(source: Input) -> dict[Path, list[Command]]:
    """For each C file, the commands that compile it, from the user or a database."""
    if source.c_file is None:
        return {}
    from pydl.frontends.c.read.options import commands_for

    return {file: commands_for(file, source.options) for file in source.program_files}


def _files_below(top: Path) -> Iterator[Path]:
    """An `.input` directive may name any of them."""
    for folder, subfolders, names in os.walk(top):
        subfolders[:] = [name for name in subfolders if not name.startswith(".")]
        paths = (Path(folder, name) for name in names if not name.startswith("."))
        yield from filter(os.path.isfile, paths)


def _with_headers(pending: list[Path], folders: list[Path]) -> list[Path]:
    """All that any #include may name, whichever way the conditions go. System headers stay."""
    found: dict[str, Path] = {}
    while pending:
        if os.path.isfile(path := pending.pop()) and (key := os.path.abspath(path)) not in found:
            found[key] = path
            pending += _included_by(path, folders)
    return list(found.values())


def _included_by(path: Path, folders: list[Path]) -> Iterator[Path]:
    with suppress(PydlError):  # the front end reports it, if it matters
        for name in _INCLUDE.findall(read_text(path)):
            for folder in (path.parent, *folders):
                # Where a macro gives the name, any header nearby may be meant.
                yield from [folder / name] if name else sorted(folder.glob("*.h"))

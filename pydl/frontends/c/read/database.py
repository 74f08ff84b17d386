"""Compilation databases."""

from __future__ import annotations

import json
import os
import shlex
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from pydl.support.errors import PydlError
from pydl.support.files import read_text

DATABASE = "compile_commands.json"


class Entry(NamedTuple):
    folder: Path
    file: Path
    arguments: list[str]


def files_in_database(database: Path) -> list[Path]:
    """The C files that it has commands for."""
    files = (entries[0].file for entries in _entries(database).values())
    return [file for file in files if file.suffix == ".c"]


def entries_for(path: Path, database: Path) -> list[Entry]:
    if found := _entries(database).get(os.path.realpath(path)):
        return found
    raise PydlError(f"it has no command for {path}", database, hint="or give -I and -D instead")


def resolved(path: Path) -> Path:
    """Without `..`, which leads out of a linked folder's target and not out of the link."""
    short = os.path.normpath(path)
    same = ".." not in path.parts or os.path.realpath(short) == os.path.realpath(path)
    return Path(short if same else os.path.realpath(path))


def _entries(database: Path) -> dict[str, list[Entry]]:
    if database.is_dir():
        database /= DATABASE
    try:
        status = database.stat()
    except OSError as error:
        raise PydlError(f"cannot read it: {error.strerror}", database) from None
    return _parsed(database, (os.getcwd(), status.st_ino, status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=4)
def _parsed(database: Path, _stamp: object) -> dict[str, list[Entry]]:
    entries: dict[str, list[Entry]] = {}
    try:
        for entry in json.loads(read_text(database)):
            folder = database.parent / entry["directory"]
            arguments = list(entry.get("arguments") or shlex.split(entry["command"].strip()))
            if not arguments or "\0" in "".join([str(folder / entry["file"]), *arguments]):
                raise ValueError
            file = resolved(folder / entry["file"])
            entries.setdefault(os.path.realpath(file), []).append(Entry(folder, file, arguments))
    except json.JSONDecodeError as error:
        raise PydlError(f"not valid JSON: {error.msg}", database, error.lineno) from None
    except (AttributeError, KeyError, RecursionError, TypeError, ValueError):
        hint = "it lists objects with directory, file, and arguments or command"
        raise PydlError("not a compilation database", database, hint=hint) from None
    return entries

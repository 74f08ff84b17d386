"""The compiler flags for a file: the user's, its compile command's and the system compiler's."""

from __future__ import annotations

import json
import os
import re
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from pydl.frontends import ReadOptions
from pydl.frontends.c.read.compiler import system_compiler
from pydl.support.errors import PydlError
from pydl.support.files import read_text

DATABASE = "compile_commands.json"

FOLDER_FLAGS = ("-I", "-iquote", "-isystem", "-idirafter")
FILE_FLAGS = ("-include", "-imacros")
# These change what the source means. Any other flag of a compile command is dropped.
_DIALECT = re.compile(
    r"-std=\w+|-ansi|-m32|-m64|-O[0-3sg]?|-pthread|-f(un)?signed-char|-fshort-(enums|wchar)"
)

# clang refuses old C that gcc compiles with a warning.
_LENIENT = [
    f"-Wno-{name}"
    for name in (
        "implicit-function-declaration",
        "implicit-int",
        "int-conversion",
        "incompatible-function-pointer-types",
        "return-type",
    )
]
ATOMIC_CALL = "__pydl_atomic"
# gcc's headers use forms that clang lacks. Its stdatomic.h hands _Atomic objects to these.
_GCC_FORMS = [
    "-D__malloc__(...)=__malloc__",
    *(
        f"-D__atomic_{name}(...)={ATOMIC_CALL}(__VA_ARGS__)"
        for name in ("load", "store", "store_n", "exchange", "compare_exchange")
    ),
    *(
        f"-D__atomic_{name}(p,...)=({ATOMIC_CALL}(p,__VA_ARGS__),*(p))"
        for name in ("load_n", "fetch_add", "fetch_sub", "fetch_and", "fetch_or", "fetch_xor")
    ),
]


class _Command(NamedTuple):
    folder: Path
    file: Path
    arguments: list[str]


def clang_arguments(flags: list[str]) -> list[str]:
    compiler = system_compiler()
    return [
        *("-xc", "-ferror-limit=0", "-w", *_LENIENT, *_GCC_FORMS, *compiler.dialect),
        *flags,
        *(f"-isystem{folder}" for folder in compiler.folders),
    ]


def compile_flags(path: Path, options: ReadOptions) -> list[tuple[str, str]]:
    """The user's folders are searched first, and the user's macros have the last word."""
    database = options.compile_commands
    return [
        *(("-I", folder) for folder in options.include_dirs if folder),
        *(_recorded_flags(path, database) if database else ()),
        *(("-D", define) for define in options.defines if define),
    ]


def _recorded_flags(path: Path, database: Path) -> Iterator[tuple[str, str]]:
    folder, arguments = _command_for(path, database)
    remaining = iter(arguments[1:])
    for argument in remaining:
        if _DIALECT.fullmatch(argument):
            yield argument, ""
        for flag in ("-D", "-U", *FOLDER_FLAGS, *FILE_FLAGS):
            if argument.startswith(flag) and (
                value := argument[len(flag) :] or next(remaining, "")
            ):
                relative = flag in FOLDER_FLAGS or os.path.exists(folder / value)
                yield flag, str(folder / value) if relative and flag not in ("-D", "-U") else value


def files_in_database(database: Path) -> list[Path]:
    """The C files that it has commands for."""
    return list(dict.fromkeys(c.file for c in _commands(database) if c.file.suffix == ".c"))


def _command_for(path: Path, database: Path) -> tuple[Path, list[str]]:
    wanted = os.path.realpath(path)
    for command in _commands(database):
        if os.path.realpath(command.file) == wanted:
            return command.folder, command.arguments
    raise PydlError(f"it has no command for {path}", database, hint="or give -I and -D instead")


def _commands(database: Path) -> list[_Command]:
    if database.is_dir():
        database /= DATABASE
    try:
        commands = []
        for entry in json.loads(read_text(database)):
            folder = database.parent / entry["directory"]
            arguments = entry.get("arguments") or shlex.split(entry["command"].strip())
            file = Path(os.path.normpath(folder / entry["file"]))
            if "\0" in "".join([str(file), *arguments]):
                raise ValueError
            commands.append(_Command(folder, file, list(arguments)))
    except json.JSONDecodeError as error:
        raise PydlError(f"not valid JSON: {error.msg}", database, error.lineno) from None
    except (AttributeError, KeyError, RecursionError, TypeError, ValueError):
        hint = "it lists objects with directory, file, and arguments or command"
        raise PydlError("not a compilation database", database, hint=hint) from None
    return commands

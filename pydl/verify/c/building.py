"""Builds a C program with its own flags, from text that need not be on disk."""

from __future__ import annotations

import os
import shlex
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pydl.frontends import ReadOptions
from pydl.frontends.c.read.options import commands_for
from pydl.support.errors import PydlError
from pydl.support.files import read_bytes

_SECONDS_TO_COMPILE = 600
_SHOWN_LINES = 12
_FOR_THE_LINKER = ("-m", "-f", "-pthread")


class File(NamedTuple):
    path: Path  # whose name, flags and neighbouring headers it has
    content: bytes
    origin: Path  # where the content is from


class BuildError(PydlError):
    """The compiler or the linker refused."""


def files_at(paths: Sequence[Path]) -> list[File]:
    return [File(path, read_bytes(path), path) for path in paths]


def replacing(before: Sequence[File], after: Sequence[File]) -> list[File]:
    """Each new file takes the place of its namesake, or else of the next file that has none."""
    result, free, strangers = list(before), list(range(len(before))), []
    for file in after:
        place = next((n for n in free if before[n].path.name == file.path.name), None)
        if place is None:
            strangers.append(file)
        else:
            free.remove(place)
            result[place] = file._replace(path=before[place].path)
    for place, file in zip(free, strangers, strict=False):
        result[place] = file._replace(path=before[place].path)
    return result + [file._replace(path=before[0].path) for file in strangers[len(free) :]]


class Builder:
    """It compiles copies, in which `__FILE__` is the same for every version."""

    def __init__(self, folder: Path, options: ReadOptions, compiler: Sequence[str]) -> None:
        self.folder, self.options, self.compiler = folder, options, compiler
        self.objects: dict[tuple[int, File], str] = {}
        self.names: dict[str, str] = {}  # of the copies, in the version built last
        self.now = str(int(time.time()))  # so that all have one __TIME__
        folder.mkdir(exist_ok=True)

    def build(self, files: Sequence[File], name: str, linker_flags: Sequence[str] = ()) -> Path:
        objects = [self._compile(number, file) for number, file in enumerate(files)]
        libraries = " ".join(os.environ.get(setting, "") for setting in ("LDFLAGS", "LDLIBS"))
        binary = self.folder / name
        used = dict.fromkeys(flag for file in files for flag in self._flags(file))
        target = [flag for flag in used if flag.startswith(_FOR_THE_LINKER)]
        flags = [*target, *objects, *linker_flags, *shlex.split(libraries)]
        self._call([*flags, "-lm", "-o", str(binary)], files[0])
        return binary

    def in_users_words(self, text: str) -> str:
        for copy, origin in self.names.items():
            text = text.replace(copy, origin)
        return text

    def _flags(self, file: File) -> list[str]:
        command = commands_for(file.path, self.options)[0]
        return [*command.words, *command.generating]

    def _compile(self, number: int, file: File) -> str:
        copy = self.folder / str(number) / file.path.name
        self.names[str(copy)] = str(file.origin)
        if (number, file) not in self.objects:
            copy.parent.mkdir(exist_ok=True)
            copy.write_bytes(file.content)
            folders = dict.fromkeys(os.path.abspath(p.parent) for p in (file.origin, file.path))
            flags = [*(f"-iquote{folder}" for folder in folders), *self._flags(file), "-w"]
            if "=" not in str(file.path):
                flags.append(f"-fmacro-prefix-map={copy}={file.path}")
            compiled = str(self.folder / f"{len(self.objects)}.o")
            self._call([*flags, "-c", "-xc", str(copy), "-o", compiled], file)
            self.objects[number, file] = compiled
        return self.objects[number, file]

    def _call(self, flags: list[str], blamed: File) -> None:
        compiler = os.path.basename(self.compiler[0])
        try:
            done = subprocess.run(
                [*self.compiler, *flags],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=_SECONDS_TO_COMPILE,
                env={"SOURCE_DATE_EPOCH": self.now, **os.environ, "LC_ALL": "C"},
            )
        except subprocess.TimeoutExpired:
            message = f"{compiler} did not finish in {_SECONDS_TO_COMPILE} s"
            raise PydlError(message, blamed.origin) from None
        if done.returncode:
            said = "\n".join(self.in_users_words(done.stderr).splitlines()[:_SHOWN_LINES])
            hint = None
            if "undefined reference" in said:
                hint = "give all files of the program with --link, and its libraries in LDLIBS"
            if "undefined reference to `main'" in said:
                raise BuildError("has no main, so it cannot be run", blamed.origin, hint=hint)
            raise BuildError(f"{compiler} cannot build it\n{said}", blamed.origin, hint=hint)


def own_builder(folder: Path, options: ReadOptions, first: Path, *flags: str) -> Builder:
    """With the compiler that the first file's command names, or else the system's."""
    if not (compiler := commands_for(first, options)[0].compiler):
        raise PydlError("running C needs a compiler", first, hint="install gcc, or set CC")
    return Builder(folder, options, (*compiler, *flags))

"""The system's C compiler. libclang is made to read a file as that compiler would."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
from functools import cache
from pathlib import Path
from typing import NamedTuple

# Code picks its types and macros by these.
_IDENTITY = (
    *("__GNUC__", "__GNUC_MINOR__", "__GNUC_PATCHLEVEL__", "__llvm__", "__clang__"),
    *(f"__clang_{part}__" for part in ("major", "minor", "patchlevel", "version")),
)
# Headers expect gcc to have these built in.
_GCC_TYPES = {
    "_Float32": "float",
    "_Float64": "double",
    "_Float32x": "double",
    "_Float64x": "long double",
    "_Float128": "__float128",
}
_OPENMP_4_5 = "201511"
_C17 = "201710L"
_SECONDS = 30


class Compiler(NamedTuple):
    command: tuple[str, ...] = ()  # empty if there is none
    folders: tuple[str, ...] = ()  # of its headers; the libclang wheel brings none
    dialect: tuple[str, ...] = (f"-D_OPENMP={_OPENMP_4_5}",)

    def accepts(self, path: Path, flags: list[str]) -> bool:
        check = [*self.command, "-fsyntax-only", "-w", *flags, "-xc", os.path.abspath(path)]
        return bool(self.command) and _run(check) is not None


@cache
def system_compiler() -> Compiler:
    names = (os.environ.get("CC", ""), "cc", "gcc", "clang")
    for program in filter(None, map(shutil.which, names)):
        for command in ((program, "-fopenmp"), (program,)):
            probe = _run([*command, "-E", "-dM", "-v", "-xc", os.devnull])
            listed = probe and re.search(
                r"<\.\.\.> search starts here:\n((?: .*\n)*)", probe.stderr
            )
            if probe and listed:
                folders = tuple(line.strip() for line in listed[1].splitlines())
                macros = dict(re.findall(r"^#define (\w+) (.*)", probe.stdout, re.M))
                return Compiler(command, folders, _dialect(macros))
    return Compiler()


def _dialect(macros: dict[str, str]) -> tuple[str, ...]:
    defined = {name: macros[name] for name in _IDENTITY if name in macros}
    defined["_OPENMP"] = macros.get("_OPENMP", _OPENMP_4_5)
    if "__clang__" not in macros:
        defined |= _GCC_TYPES
    return (
        *(["-std=gnu2x"] if macros.get("__STDC_VERSION__", _C17) > _C17 else []),
        *(f"-U{name}" for name in _IDENTITY),
        *(f"-D{name}={value}" for name, value in defined.items()),
    )


def _run(command: list[str]) -> subprocess.CompletedProcess[str] | None:
    """None unless it succeeds."""
    try:
        return subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_SECONDS,
            env={**os.environ, "LC_ALL": "C"},
            check=True,
        )
    except (OSError, ValueError, subprocess.SubprocessError):
        return None

"""`pydl run` for C, which pydl does not interpret: the system's compiler builds it."""

from __future__ import annotations

import os
import signal
import subprocess
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from pydl.frontends import ReadOptions
from pydl.frontends.c.read.compiler import system_compiler
from pydl.frontends.c.read.options import compile_flags
from pydl.support.errors import PydlError


def run_compiled(
    files: Sequence[Path], options: ReadOptions, arguments: Sequence[str]
) -> str | None:
    """Compile with OpenMP and run. If the program fails, say how."""
    path = files[0]
    compiler = next(iter(system_compiler().command), None)
    if compiler is None:
        raise PydlError("running C needs a compiler", path, hint="install gcc, or set CC")

    def build(blamed: Path, *flags: str) -> None:
        command = [compiler, "-fopenmp", *flags]
        built = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if built.returncode:
            raise PydlError(f"{compiler} cannot build it\n{built.stderr.rstrip()}", blamed)

    with TemporaryDirectory(prefix="pydl-") as scratch:
        binary = os.path.join(scratch, "program")
        objects = [f"{binary}{number}.o" for number in range(len(files))]
        for file, compiled in zip(files, objects, strict=True):
            flags = [flag + value for flag, value in compile_flags(file, options)]
            source = os.path.join(os.curdir, file)  # never to be taken for an option
            build(file, *flags, "-c", "-xc", source, "-o", compiled)
        build(path, *objects, "-o", binary, "-lm")
        status = subprocess.run([binary, *arguments]).returncode
    if status < 0:
        return f"{path}: {signal.strsignal(-status)}"
    return f"{path}: exit status {status}" if status else None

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


def run_compiled(path: Path, options: ReadOptions, arguments: Sequence[str]) -> str | None:
    """Compile with OpenMP and run. If the program fails, say how."""
    compiler = next(iter(system_compiler().command), None)
    if compiler is None:
        raise PydlError("running C needs a compiler", path, hint="install gcc, or set CC")
    flags = [flag + value for flag, value in compile_flags(path, options)]
    with TemporaryDirectory(prefix="pydl-") as scratch:
        binary = os.path.join(scratch, "program")
        source = os.path.join(os.curdir, path)  # never to be taken for an option
        command = [compiler, "-fopenmp", *flags, "-xc", source, "-o", binary, "-lm"]
        built = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if built.returncode:
            raise PydlError(f"{compiler} cannot build it\n{built.stderr.rstrip()}", path)
        status = subprocess.run([binary, *arguments]).returncode
    if status < 0:
        return f"{path}: {signal.strsignal(-status)}"
    return f"{path}: exit status {status}" if status else None

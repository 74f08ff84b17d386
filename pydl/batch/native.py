"""`pydl run` for C, which pydl does not interpret: the system's compiler builds it."""

from __future__ import annotations

import signal
import subprocess
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from pydl.frontends import ReadOptions
from pydl.verify.c.building import files_at, own_builder


def run_compiled(
    files: Sequence[Path], options: ReadOptions, arguments: Sequence[str]
) -> str | None:
    """Compile with OpenMP and run. If the program fails, say how."""
    path = files[0]
    with TemporaryDirectory(prefix="pydl-") as scratch:
        builder = own_builder(Path(scratch), options, path, "-fopenmp")
        binary = builder.build(files_at(files), "program")
        status = subprocess.run([binary, *arguments]).returncode
    if status < 0:
        return f"{path}: {signal.strsignal(-status)}"
    return f"{path}: exit status {status}" if status else None

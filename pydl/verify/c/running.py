"""One run of a built program, within bounds on its time and its output."""

from __future__ import annotations

import os
import signal
import subprocess
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple

from pydl.support.errors import PydlError
from pydl.support.processes import doomed_group

MAX_OUTPUT = 64 << 20
_SECONDS_BETWEEN_CHECKS = 0.05


class Result(NamedTuple):
    status: int | None  # negative for a signal, and None if a bound stopped the run
    out: bytes
    err: bytes
    seconds: float

    @property
    def crashed(self) -> bool:
        return self.status is not None and self.status < 0

    @property
    def flooded(self) -> bool:
        return len(self.out) + len(self.err) >= MAX_OUTPUT

    @property
    def ending(self) -> str:
        if self.status is not None:
            died = f"dies ({signal.strsignal(-self.status)})" if self.crashed else None
            return died or f"exits with status {self.status}"
        if self.flooded:
            return f"prints more than {MAX_OUTPUT >> 20} MiB"
        return f"is still running after {self.seconds:.1f} s"


def run_once(
    binary: Path,
    arguments: Sequence[str],
    threads: int,
    seconds: float,
    settings: Mapping[str, str] = {},
) -> Result:
    """In the current folder, with nothing on standard input."""
    openmp = {"OMP_NUM_THREADS": str(threads), "OMP_DYNAMIC": "false", "OMP_WAIT_POLICY": "passive"}
    start, status = time.monotonic(), None
    with (
        TemporaryFile(dir=binary.parent) as out,
        TemporaryFile(dir=binary.parent) as err,
        doomed_group() as group,
    ):
        try:
            process = subprocess.Popen(
                ["program", *arguments],
                executable=binary,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                env={**os.environ, **openmp, **settings},
                process_group=group,  # it ends with this process, as does what it starts
            )
        except OSError as error:
            hint = "TMPDIR must name a folder where programs may run"
            raise PydlError(f"cannot start the program: {error.strerror}", hint=hint) from None
        try:
            while status is None and time.monotonic() - start < seconds:
                if sum(os.fstat(stream.fileno()).st_size for stream in (out, err)) >= MAX_OUTPUT:
                    break
                with suppress(subprocess.TimeoutExpired):
                    status = process.wait(_SECONDS_BETWEEN_CHECKS)
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(group, signal.SIGKILL)
            process.kill()  # it may have left the group
            process.wait()
        out.seek(0)
        err.seek(0)
        printed = out.read(MAX_OUTPUT), err.read(MAX_OUTPUT)
    result = Result(status, *printed, time.monotonic() - start)
    return result._replace(status=None) if result.flooded else result

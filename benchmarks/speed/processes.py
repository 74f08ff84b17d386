"""Time a process, and compare what processes wrote.

A child's peak memory starts from its parent's, so the driver stays small: it loads no facts and
leaves all work to children.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Container, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

Command = Sequence[str | Path]
Digest = dict[str, tuple[int, int]]

ROOT = Path(__file__).resolve().parents[2]
_MAXRSS_UNIT = 1 if sys.platform == "darwin" else 1024


class BenchmarkError(Exception):
    """A command failed, or two solvers disagree."""


class Cost(NamedTuple):
    seconds: float
    mebibytes: float  # resident, at the peak
    printed: str = ""


def python(module: str, *args: str | Path) -> Command:
    return [sys.executable, "-m", module, *args]


def run(
    command: Command,
    *,
    cpu: bool = False,
    statuses: Container[int] = (0,),
    cache: Path | None = None,  # in place of pydl's usual one
) -> Cost:
    """The time is by the wall clock, or with `cpu` that of all threads together."""
    with tempfile.TemporaryFile("w+") as printed, tempfile.TemporaryFile("w+") as errors:
        started = time.perf_counter()
        settings = os.environ | ({"PYDL_CACHE": str(cache)} if cache else {})
        process = subprocess.Popen(command, stdout=printed, stderr=errors, cwd=ROOT, env=settings)
        sampler = _Sampler(process.pid)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = usage.ru_utime + usage.ru_stime if cpu else time.perf_counter() - started
        peak = max(sampler.stop(), usage.ru_maxrss * _MAXRSS_UNIT)
        process.returncode = os.waitstatus_to_exitcode(status)
        printed.seek(0)
        errors.seek(0)
        if process.returncode not in statuses:
            raise BenchmarkError(f"{' '.join(map(str, command))} failed:\n{errors.read()}")
        return Cost(seconds, peak / 2**20, printed.read(1 << 22))


class _Sampler:
    """The most memory that a process and all below it hold together, where /proc tells."""

    def __init__(self, pid: int) -> None:
        self._peak, self._done = 0, threading.Event()
        self._thread = threading.Thread(target=self._sample, args=[str(pid)], daemon=True)
        self._thread.start()

    def stop(self) -> int:
        self._done.set()
        self._thread.join()
        return self._peak

    def _sample(self, root: str) -> None:
        while not self._done.wait(0.02):
            pages, family = 0, [(root, "")]
            for pid, of_parent in family:
                with suppress(OSError, IndexError):
                    sizes = Path(f"/proc/{pid}/statm").read_text()
                    if sizes != of_parent:  # between vfork and exec, it is the parent's memory
                        pages += int(sizes.split()[1])
                    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
                    family += [(child, sizes) for child in children]
            self._peak = max(self._peak, pages * os.sysconf("SC_PAGE_SIZE"))


def digest(folder: Path) -> Digest:
    """For each result file, the count of its rows and a sum over them that ignores their order."""
    found = {}
    for path in sorted(folder.rglob("*.csv")):
        rows = total = 0
        with path.open("rb") as file:
            while lines := file.readlines(1 << 18):
                rows += len(lines)
                total += sum(map(hash, lines))
        found[str(path.relative_to(folder))] = rows, total
    return found


def require_equal(results: dict[str, Digest]) -> None:
    (first, expected), *others = results.items()
    if not any(rows for rows, _ in expected.values()):
        raise BenchmarkError(f"{first} wrote no results")
    for solver, found in others:
        differing = [name for name in expected | found if expected.get(name) != found.get(name)]
        if differing:
            raise BenchmarkError(f"{first} and {solver} differ on {', '.join(differing)}")

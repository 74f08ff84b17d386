"""ThreadSanitizer. It understands OpenMP only with clang, LLVM's runtime and its tool Archer."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from pydl.frontends import ReadOptions
from pydl.support.errors import PydlError
from pydl.verify.c.building import Builder, File
from pydl.verify.c.running import Result, run_once

_THREADS = 3
_SECONDS_TO_PROBE = 20
_OPTIONS = "ignore_noninstrumented_modules=1:report_signal_unsafe=0"
_SUMMARY = re.compile(r"^SUMMARY: ThreadSanitizer: data race (.*)", re.M)
_RULER = "=" * 18  # between two reports
_GLOBAL = re.compile(r"Location is global '([^'?]*)'")
# It races only if it is given an argument.
_PROBE = b"""
int x;
int main(int count, char **words) {
#pragma omp parallel num_threads(2)
  {
#pragma omp single
    x = 1;
#pragma omp critical
    x++;
#pragma omp barrier
    if (count > 1) x++;
  }
  return 0;
}
"""


class Sanitizer(NamedTuple):
    clang: str
    archer: str

    def builder(self, folder: Path, options: ReadOptions) -> Builder:
        return Builder(folder, options, (self.clang, "-fsanitize=thread", "-g"))

    def run(self, binary: Path, arguments: Sequence[str], seconds: float) -> Result:
        settings = {"OMP_TOOL_LIBRARIES": self.archer, "TSAN_OPTIONS": _OPTIONS}
        return run_once(binary, arguments, _THREADS, seconds, settings)


class Race(NamedTuple):
    description: str
    file: str  # of the access that came second
    report: str
    variable: str = ""  # if it is a global one


def races_in(result: Result) -> list[Race]:
    races = []
    for report in result.err.decode(errors="replace").split(_RULER):
        if summary := _SUMMARY.search(report):
            variable = found[1] if (found := _GLOBAL.search(report)) else ""
            on, place = f" on {variable}" if variable else "", summary[1].partition(" in .omp")[0]
            file = place.partition(":")[0]
            races.append(Race(f"a data race{on} at {place}", file, report, variable))
    return races


@cache
def working_sanitizer() -> Sanitizer | None:
    """Only one that finds a race where there is one, and none where there is none."""
    if (clang := shutil.which("clang")) is None:
        return None
    probe = File(Path("probe.c"), _PROBE, Path("probe.c"))
    try:
        asked = [clang, "-print-resource-dir"]
        resources = subprocess.check_output(asked, text=True, timeout=_SECONDS_TO_PROBE).strip()
        archer = next(Path(resources).parent.parent.glob("libarcher.so"), "libarcher.so")
        sanitizer = Sanitizer(clang, os.fspath(archer))
        with TemporaryDirectory(prefix="pydl-") as scratch:
            binary = sanitizer.builder(Path(scratch), ReadOptions()).build([probe], "probe")
            clean, racy = (sanitizer.run(binary, a, _SECONDS_TO_PROBE) for a in ((), ("race",)))
    except (OSError, subprocess.SubprocessError, PydlError):
        return None
    return sanitizer if clean.status == 0 and races_in(racy) else None

"""Optimizes real OpenMP programs, and verifies the results.

    python -m benchmarks.openmp DATARACEBENCH OPENMP_EXAMPLES [--passes pcm] [--verbose]

A file counts if gcc compiles it. Each changed file must still compile, and in a whole program
`pydl verify` must find no fault in it.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import pydl
from pydl.frontends.c import CSource

COLUMNS = (
    "files that gcc accepts",
    "files read",
    "functions skipped",
    "files changed",
    "of which marked as racy",
    "changed programs verified",
    "failures",
)


def c_files(checkout: Path) -> list[Path]:
    """DataRaceBench keeps its programs in one folder, beside tools that are not part of it."""
    programs = checkout / "micro-benchmarks"
    return sorted((programs if programs.is_dir() else checkout).rglob("*.c"))


def include_dirs(path: Path) -> list[Path]:
    return [path.parent, *filter(Path.is_dir, [path.parent / "utilities"])]


def gcc(original: Path, *arguments: str | Path) -> bool:
    folders = [f"-I{folder}" for folder in include_dirs(original)]
    command = ["gcc", "-fopenmp", "-w", *folders, *arguments, "-o", os.devnull]
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


def examine(path: Path, passes: str | None, scratch: Path, counts: Counter[str]) -> str:
    """Adds the file to the counts, and says what became of it."""
    if not gcc(path, "-S", path):
        return ""
    counts["files that gcc accepts"] += 1
    files = [path]
    if b"polybench/" in path.read_bytes():
        files.append(path.parent / "utilities" / "polybench.c")
    source = pydl.load(files, link=True, include_dirs=include_dirs(path))
    result = pydl.optimize(source, passes)
    counts["files read"] += 1
    read = (result.program.parts or [result.program])[0].source
    counts["functions skipped"] += len(read.skipped) if isinstance(read, CSource) else 0
    if (text := result.files[path]) == path.read_bytes():
        return ""
    counts["files changed"] += 1
    counts["of which marked as racy"] += path.stem.endswith("-yes")
    changes = ", ".join(str(step) for step in result.steps if step.changes)
    (changed := scratch / path.name).write_bytes(text)
    if not gcc(path, "-S", changed):
        return "FAILED: the output does not compile"
    if not gcc(path, *files, "-lm"):
        return f"no whole program; {changes}"
    counts["changed programs verified"] += 1
    verdict = pydl.verify(source, result)
    return f"verified; {changes}" if verdict.ok else f"FAILED: {verdict}"


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=(__doc__ or "").partition("\n")[0])
    parser.add_argument("checkouts", type=Path, nargs="+")
    parser.add_argument("--passes", help="instead of the default pipeline")
    parser.add_argument("--verbose", action="store_true", help="name each changed file")
    options = parser.parse_args(arguments)
    failures = 0
    for checkout in options.checkouts:
        if not (files := c_files(checkout.resolve())):
            parser.error(f"{checkout} holds no C file")
        counts: Counter[str] = Counter()
        for path in files:
            try:
                with tempfile.TemporaryDirectory() as scratch:
                    outcome = examine(path, options.passes, Path(scratch), counts)
            except Exception as error:
                outcome = f"FAILED: {error!r}"
            counts["failures"] += (failed := outcome.startswith("FAILED"))
            if failed or (outcome and options.verbose):
                print(f"{path}: {outcome}", flush=True)
        print(checkout, *(f"  {name:28}{counts[name]:6}" for name in COLUMNS), sep="\n", flush=True)
        failures += counts["failures"]
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())

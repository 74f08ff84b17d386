"""Optimizes real OpenMP programs, and checks the results with gcc.

    python -m benchmarks.openmp DATARACEBENCH OPENMP_EXAMPLES [--passes pcm] [--verbose]

A file counts if gcc compiles it. Each changed file must still compile. If it is a whole program
that is not marked as racy and prints the same on every run, it must print that afterwards too.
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

RUNS = 3
SECONDS_TO_RUN = 60
COLUMNS = (
    "files that gcc accepts",
    "files read",
    "files changed",
    "terms moved",
    "computations replaced",
    "functions",
    "functions skipped",
    "changed files that compile",
    "changed programs compared",
    "of which print something",
    "failures",
)


def c_files(checkout: Path) -> list[Path]:
    """DataRaceBench keeps its programs in one folder, beside tools that are not part of it."""
    programs = checkout / "micro-benchmarks"
    return sorted((programs if programs.is_dir() else checkout).rglob("*.c"))


def include_dirs(path: Path) -> list[Path]:
    return [path.parent, *filter(Path.is_dir, [path.parent / "utilities"])]


def gcc(source: Path, original: Path, *arguments: str | Path) -> bool:
    folders = [f"-I{folder}" for folder in include_dirs(original)]
    command = ["gcc", "-fopenmp", "-w", *folders, source, *arguments]
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


def outputs(source: Path, original: Path, scratch: Path) -> set[tuple[int, bytes, bytes]] | None:
    """What the program prints over several runs. None if it is no whole program, or hangs."""
    program = scratch / "program"
    extra: list[str | Path] = []
    arguments = ["program"]
    if b"polybench/" in source.read_bytes():
        extra = [original.parent / "utilities" / "polybench.c"]
        arguments = [""] * 43  # only then do these kernels print their arrays
    if not gcc(source, original, *extra, "-o", program, "-lm"):
        return None
    environment = {**os.environ, "OMP_NUM_THREADS": "2", "OMP_WAIT_POLICY": "passive"}
    seen = set()
    for _ in range(RUNS):
        try:
            run = subprocess.run(
                arguments,
                executable=program,
                cwd=scratch,
                env=environment,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=SECONDS_TO_RUN,
                check=False,
            )
        except subprocess.TimeoutExpired:
            return None
        # Threads take turns at printing, so the order of lines is no part of the result.
        lines = b"\n".join(sorted(run.stdout.splitlines()))
        seen.add((run.returncode, lines, run.stderr))
    return seen


def examine(path: Path, passes: str | None, scratch: Path) -> tuple[Counter[str], str]:
    """The file's counts, and what became of it."""
    counts: Counter[str] = Counter()
    if not gcc(path, path, "-S", "-o", os.devnull):
        return counts, ""
    counts["files that gcc accepts"] += 1
    try:
        result = pydl.optimize(pydl.load(path, include_dirs=include_dirs(path)), passes)
    except Exception as error:
        return counts + Counter(failures=1), f"FAILED: {error!r}"
    program = result.program
    assert isinstance(program.source, CSource)
    counts["files read"] += 1
    counts["functions"] += len(program.functions)
    counts["functions skipped"] += len(program.source.skipped)
    if bytes(result) == path.read_bytes():
        return counts, ""
    counts["files changed"] += 1
    inserted = (node for node in program.nodes.values() if node.anchor != node.name)
    counts["terms moved"] += len({(node.function, str(node.statement)) for node in inserted})
    counts["computations replaced"] += sum(s.changes["computations replaced"] for s in result.steps)
    result.save(changed := scratch / path.name)
    if not gcc(changed, path, "-S", "-o", os.devnull):
        return counts + Counter(failures=1), "FAILED: the output does not compile"
    counts["changed files that compile"] += 1
    before = None if path.stem.endswith("-yes") else outputs(path, path, scratch)
    if before is None or len(before) > 1:
        return counts, "changed; not a race-free, deterministic program"
    counts["changed programs compared"] += 1
    counts["of which print something"] += any(out or errors for _, out, errors in before)
    if outputs(changed, path, scratch) != before:
        return counts + Counter(failures=1), "FAILED: the output prints something else"
    return counts, "changed; prints the same"


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=(__doc__ or "").partition("\n")[0])
    parser.add_argument("checkouts", type=Path, nargs="+")
    parser.add_argument("--passes", default="lcm", help="instead of lcm")
    parser.add_argument("--verbose", action="store_true", help="name each changed file")
    options = parser.parse_args(arguments)
    failures = 0
    for checkout in options.checkouts:
        if not (files := c_files(checkout.resolve())):
            parser.error(f"{checkout} holds no C file")
        total: Counter[str] = Counter()
        for path in files:
            with tempfile.TemporaryDirectory() as scratch:
                counts, outcome = examine(path, options.passes, Path(scratch))
            total += counts
            if counts["failures"] or (outcome and options.verbose):
                print(f"{path}: {outcome}", flush=True)
        print(checkout, *(f"  {name:28}{total[name]:6}" for name in COLUMNS), sep="\n", flush=True)
        failures += total["failures"]
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())

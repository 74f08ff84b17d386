"""The programs of each suite, and what the `races` rules say about one."""

from __future__ import annotations

import shutil
import subprocess
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pydl

NPB = ("bt", "cg", "ep", "ft", "is", "lu", "mg", "sp")


class Judged(NamedTuple):
    verdicts: Counter[str]
    races: set[tuple[str, int, int, int]]  # a variable; the lines of its construct and two accesses
    doubts: set[tuple[str, int, int, int]]


class Subject(NamedTuple):
    files: tuple[Path, ...]  # the first is its own, and the others are its suite's
    include_dirs: tuple[Path, ...]
    defines: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.files[0].stem

    def judge(self) -> Judged:
        """Only its own file counts."""
        source = pydl.load(
            self.files, link=True, include_dirs=self.include_dirs, defines=self.defines
        )
        names = [f"finding.{name}" for name in ("Verdict", "Pair", "Access", "Shown")]
        results = pydl.analyze(source, "races", only=names)
        verdicts, pairs, accesses, shown = (results[name] for name in names)
        files = {op: Path(str(file)).name for op, file, *_ in shown}
        lines = {op: int(str(line)) for op, _, line, *_ in shown}
        ops = {access: op for access, op, *_ in accesses}
        own = self.files[0].name
        judged = Judged(Counter(str(v) for op, v in verdicts if files[op] == own), set(), set())
        for _, construct, name, reason, _, _, write, other in pairs:
            if files[construct] == own:
                found = judged.doubts if reason else judged.races
                found.add((str(name), lines[construct], lines[ops[write]], lines[ops[other]]))
        return judged


def dataracebench(checkout: Path) -> Iterator[Subject]:
    folder = checkout / "micro-benchmarks"
    folder = folder if folder.is_dir() else checkout
    for path in sorted(folder.glob("*.c")):
        if path.stem.endswith(("-yes", "-no")):
            is_polybench = b"polybench" in path.read_bytes()
            helpers = (folder / "utilities/polybench.c",) if is_polybench else ()
            yield Subject((path, *helpers), (folder, *(file.parent for file in helpers)))


def polybench(checkout: Path) -> Iterator[Subject]:
    utilities = checkout / "OpenMP/utilities"
    for path in sorted(utilities.parent.rglob("*.c")):
        if path.parent != utilities:
            files = (path, utilities / "polybench.c")
            yield Subject(files, (path.parent, utilities), ("MINI_DATASET",))


def npb(checkout: Path, scratch: Path) -> Iterator[Subject]:
    """At class S. The suite writes its parameters into a header, so it is copied first."""
    root = shutil.copytree(checkout, scratch / "npb", ignore=shutil.ignore_patterns(".git"))
    shutil.copy(root / "config/make.def.template", root / "config/make.def")
    subprocess.run(["cc", "-w", "-o", "setparams", "setparams.c"], cwd=root / "sys", check=True)
    for name in NPB:
        folder = root / name.upper()
        subprocess.run([root / "sys/setparams", name, "S"], cwd=folder, check=True)
        common = ["c_print_results", "c_timers", "wtime", *(["c_randdp"] if name != "is" else [])]
        files = (folder / f"{name}.c", *(root / f"common/{each}.c" for each in common))
        yield Subject(files, (folder, root / "common"))

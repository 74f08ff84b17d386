"""Makes the inputs, and runs solvers on them side by side."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from benchmarks.speed.problems import PROBLEMS
from benchmarks.speed.processes import (
    BenchmarkError,
    Command,
    Cost,
    digest,
    python,
    require_equal,
    run,
)
from benchmarks.speed.souffle import compiled
from benchmarks.speed.workloads import Workload
from pydl.datalog.rulebook import RULES_DIR

BITSET, BY_HAND, PYDATALOG = "bitset", "by hand", "pyDatalog"
COLD, WARM = "pydl, cold cache", "pydl, warm cache"
INTERPRETED, COMPILED = "Soufflé interpreted", "Soufflé compiled"
SCHEDULED = "Soufflé auto-scheduled"

_THREADS = f"--jobs={os.cpu_count()}"
_REAL_PROGRAMS = 30
_REAL_BYTES = 10_000  # beyond, Soufflé would take most of the benchmark's time
_MAX_RUNS = 5
_SECONDS_FOR_REPEATS = 2
_SHRINKING = 20


class Solve(NamedTuple):
    """CPU seconds from facts in memory to packed results."""

    bitset: float
    by_hand: float


@dataclass
class Bench:
    scratch: Path
    souffle: str | None = None
    checkouts: dict[str, list[Path]] = field(default_factory=dict)  # by the suffix of programs
    cpu: bool = False
    quick: bool = False
    sources: dict[str, Path] = field(default_factory=dict)  # checkouts for the general problems

    def workload(self, shape: str, statements: int, terms: int, shuffled: bool = False) -> Workload:
        if self.quick:
            statements, terms = statements // _SHRINKING, max(2, terms // _SHRINKING)
        return Workload(shape, statements, terms, shuffled)

    def program(self, workload: Workload) -> Path:
        sizes = workload.shape, str(workload.statements), str(workload.terms)
        path = self.scratch / f"{'-'.join(sizes)}.par"
        if not path.exists():
            run(_worker("write", *sizes, path))
        return path

    def facts(self, workload: Workload) -> Path:
        program, options = self.program(workload), ["shuffled"] * workload.shuffled
        directory = self.scratch / "-".join([program.stem, *options])
        if not directory.exists():
            run(_worker("export", program, directory, *options))
        return directory

    def problem(self, name: str) -> tuple[Path, Path]:
        """The rule file and the facts of a general problem."""
        folder, source = self.scratch / name, self.sources.get(PROBLEMS[name].checkout or "", "")
        scale = 1 / _SHRINKING if self.quick else 1
        return Path(run(_worker("problem", name, folder, source, str(scale))).printed), folder

    def real_facts(self, suffix: str) -> list[Path]:
        """The facts of the largest programs in the checkouts, less those that pydl refuses."""
        files = [file for path in self.checkouts[suffix] for file in path.rglob(f"*{suffix}")]
        sizes = {
            file: size for file in sorted(files) if (size := file.stat().st_size) < _REAL_BYTES
        }
        largest = sorted(sizes, key=sizes.__getitem__)[-_REAL_PROGRAMS:]
        folder = self.scratch / suffix.lstrip(".")
        run(python("pydl", "facts", *largest, "--compact", "-o", folder), statuses=(0, 2))
        if not folder.exists():
            raise BenchmarkError(f"the checkouts hold no {suffix} program that pydl reads")
        return sorted(folder.iterdir())

    def measure(self, commands: Sequence[Command], timed: bool = True, cold: bool = False) -> Cost:
        """The commands in a row. Quick ones are repeated, and the fastest time counts."""
        runs: list[Cost] = []
        while len(runs) < (_MAX_RUNS if timed and not self.quick else 1):
            cache = self.scratch / "cache"
            if cold:
                shutil.rmtree(cache, ignore_errors=True)
            costs = [run(command, cpu=self.cpu, cache=cache) for command in commands]
            runs.append(Cost(sum(c.seconds for c in costs), max(c.mebibytes for c in costs)))
            if sum(cost.seconds for cost in runs) > _SECONDS_FOR_REPEATS:
                break
        return min(runs)

    def side_by_side(
        self,
        rules: str | Path,
        directories: Sequence[Path],
        solvers: Iterable[str],
        timed: bool = True,
    ) -> dict[str, Cost]:
        """Whole processes, from fact files to result files, which must hold the same rows."""
        costs, results, output = {}, {}, self.scratch / "out"
        for solver in solvers:
            if self.souffle or solver not in (INTERPRETED, COMPILED, SCHEDULED):
                for directory in directories:
                    (output / directory.name).mkdir(parents=True)
                commands = self._commands(solver, rules, directories, output)
                costs[solver] = self.measure(commands, timed, solver == COLD)
                results[solver] = digest(output)
                shutil.rmtree(output)
        require_equal(results)
        return costs

    def solve_alone(self, rules: str, workloads: Sequence[Workload]) -> list[Solve]:
        printed = run(_worker("solve", rules, *map(self.facts, workloads))).printed
        seconds = map(float, printed.split())
        return [Solve(*pair) for pair in zip(seconds, seconds, strict=True)]

    def _commands(
        self, solver: str, rules: str | Path, directories: Sequence[Path], output: Path
    ) -> list[Command]:
        if solver == BY_HAND:
            return [python("benchmarks.speed.handwritten", rules, output, *directories)]
        if solver in (BITSET, PYDATALOG, COLD, WARM):
            engine = "auto" if solver in (COLD, WARM) else solver.lower()
            options = "--rules", rules, "--engine", engine, "-j", "1", "-o", output
            return [python("pydl", "analyze", *directories, *options)]
        assert self.souffle
        file = rules if isinstance(rules, Path) else RULES_DIR / f"{rules}.dl"
        start: Command = [self.souffle, _THREADS, file]
        if solver != INTERPRETED:
            tuned_on = directories[0] if solver == SCHEDULED else None
            start = [compiled(self.souffle, file, tuned_on), _THREADS]
        return [[*start, "-F", path, "-D", output / path.name] for path in directories]


def _worker(*args: str | Path) -> Command:
    return python("benchmarks.speed.worker", *args)

"""Count the instructions that Bril's benchmarks execute before and after optimization.

    python benchmarks/bril.py CHECKOUT [--passes pcm] [--folders core,mem] [--deno PATH]

CHECKOUT is a clone of github.com/sampsyo/bril. Programs run on its reference interpreter, which
needs Deno. The figure beside pydl's is that of the checkout's example optimizer, `lvn.py -p -c -f`
followed by `tdce.py tdce+`. The exit status is 1 if pydl breaks a program, or if the default
pipeline makes one execute more instructions.
"""

from __future__ import annotations

import argparse
import re
import shutil
import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from pydl.frontends import read_program
from pydl.passes.registry import find_pass, run_passes
from pydl.support.errors import PydlError
from pydl.support.files import read_text

FOLDERS = "core,mem,float,mixed,long"
TIME_LIMIT = 600


class Result(NamedTuple):
    """Executed instructions. None stands for a wrong output or a failure."""

    original: int
    ours: int | None
    example: int | None


class Checkout(NamedTuple):
    root: Path
    deno: str

    def script(self, path: str, text: str, *args: str) -> str:
        return _filter([sys.executable, str(self.root / path), *args], text).stdout

    def to_json(self, text: str) -> str:
        """Through Bril's own parser, which so checks the text that pydl writes."""
        code = "import briltxt; briltxt.bril2json()"
        return _filter([sys.executable, "-B", "-c", code], text, self.root / "bril-txt").stdout

    def executed(self, program: str, benchmark: Path) -> int | None:
        """The count of instructions, if the program prints what the benchmark expects."""
        found = re.search(r"ARGS:(.*)", read_text(benchmark))
        arguments = found[1].split() if found else []
        interpreter = [self.deno, "run", "--no-lock", str(self.root / "brili.ts"), "-p"]
        run = _filter([*interpreter, *arguments], program)
        count = _count(run.stderr)
        return count if run.stdout == read_text(benchmark.with_suffix(".out")) else None

    def example_optimizer(self, program: str) -> str:
        numbered = self.script("examples/lvn.py", program, "-p", "-c", "-f")
        return self.script("examples/tdce.py", numbered, "tdce+")


def _filter(
    command: list[str], text: str, folder: Path | None = None
) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(
            command, input=text, capture_output=True, text=True, cwd=folder, timeout=TIME_LIMIT
        )
    except subprocess.TimeoutExpired:
        return subprocess.CompletedProcess(command, 1, "", "")


def _count(profile: str) -> int | None:
    found = re.search(r"total_dyn_inst: (\d+)", profile)
    return int(found[1]) if found else None


def measure(checkout: Checkout, benchmark: Path, passes: list[str], compare: bool) -> Result:
    """The original's count is the one that the checkout records, where it has one."""
    profile = benchmark.with_suffix(".prof")
    original = _count(read_text(profile)) if profile.exists() else None
    source = checkout.to_json(read_text(benchmark)) if compare or not original else ""
    original = original or checkout.executed(source, benchmark)
    if original is None:
        raise PydlError("the reference interpreter does not give its expected output", benchmark)
    program = read_program(benchmark)
    run_passes(program, passes)
    ours = checkout.executed(checkout.to_json(program.write()), benchmark)
    example = checkout.executed(checkout.example_optimizer(source), benchmark) if compare else None
    return Result(original, ours, example)


def summary(pairs: list[tuple[int, int | None]]) -> str:
    ratios = [count / original for original, count in pairs if count is not None]
    mean = f"{geometric_mean(ratios):.3f}" if ratios else "none"
    slower = sum(ratio > 1 for ratio in ratios)
    return f"geometric mean {mean}, {len(pairs) - len(ratios)} broken, {slower} slower"


def run_folder(checkout: Checkout, folder: str, options: argparse.Namespace) -> list[Result]:
    compare = not options.no_example
    results = []
    benchmarks = sorted((checkout.root / "benchmarks" / folder).glob(f"{options.only}.bril"))
    if not benchmarks:
        raise PydlError("no benchmark is there", checkout.root / "benchmarks" / folder)
    print(f"{folder:32}{'original':>12}{'pydl':>12}{'ratio':>8}{'lvn+tdce' * compare:>12}")
    for benchmark in benchmarks:
        if not benchmark.with_suffix(".out").exists():
            print(f"  {benchmark.stem:30}left out: the checkout has no expected output")
            continue
        result = measure(checkout, benchmark, options.passes, compare)
        original, ours, example = result
        ratio = f"{ours / original:.3f}" if ours else ""
        theirs = (example or "broken") if compare else ""
        line = f"  {benchmark.stem:30}{original:12}{ours or 'BROKEN':>12}{ratio:>8}{theirs:>12}"
        print(line.rstrip(), flush=True)
        results.append(result)
    print(f"{folder}, {len(results)} of {len(benchmarks)} programs")
    print(f"  pydl:     {summary([(r.original, r.ours) for r in results])}")
    if compare:
        print(f"  lvn+tdce: {summary([(r.original, r.example) for r in results])}")
    return results


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--passes", type=lambda names: names.split(","), default=[])
    parser.add_argument("--folders", default=FOLDERS, help="default: %(default)s")
    parser.add_argument("--only", default="*", metavar="PATTERN", help="benchmarks by name")
    parser.add_argument("--no-example", action="store_true", help="leave out lvn+tdce")
    parser.add_argument("--deno", default="deno", help="default: the one on PATH")
    options = parser.parse_args()
    if not (options.checkout / "brili.ts").is_file():
        parser.error(f"{options.checkout} is not a checkout of Bril: it has no brili.ts")
    if not (deno := shutil.which(options.deno)):
        parser.error(f"cannot find {options.deno}; `pip install deno` provides it")
    checkout = Checkout(options.checkout.resolve(), deno)
    try:
        for name in options.passes:
            find_pass(name)
        results = [r for f in options.folders.split(",") for r in run_folder(checkout, f, options)]
    except PydlError as error:
        parser.error(str(error))
    may_slow = bool(options.passes)
    return int(any(r.ours is None or (r.ours > r.original and not may_slow) for r in results))


if __name__ == "__main__":
    sys.exit(main())

"""Time pydl against other solvers, and hold it to its targets. Prints Markdown.

The exit status is 1 if a target is missed, and 2 if a command fails or two solvers disagree.
"""

from __future__ import annotations

import argparse
import os
import platform
import re
import sys
import tempfile
import time
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from benchmarks.speed.bench import Bench
from benchmarks.speed.processes import BenchmarkError, python, run
from benchmarks.speed.report import Table, Target
from benchmarks.speed.sections import SECTIONS
from pydl.datalog.engines.souffle.installation import find_souffle

_CHECKOUTS = {
    "lua": "lua/lua",
    "dynamic_datalog": "frankmcsherry/dynamic-datalog",
    "polonius": "rust-lang/polonius",
}


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parse(arguments)
    souffle = None if options.no_souffle else find_souffle()
    given = {".bril": options.bril, ".c": options.c}
    checkouts = {suffix: paths for suffix, paths in given.items() if paths}
    print(
        f"{os.cpu_count()} cores, {platform.system()} on {platform.machine()},",
        f"Python {platform.python_version()}, pyDatalog {version('pyDatalog')},",
        f"Soufflé {_version(souffle)}."
        if souffle
        else "without Soufflé: its targets are left out.",
        "Times are CPU times.\n" if options.cpu else "\n",
    )
    with tempfile.TemporaryDirectory(prefix="pydl-bench-") as scratch:
        bench = Bench(Path(scratch), souffle, checkouts, options.cpu, options.quick)
        bench.sources = {name: path for name in _CHECKOUTS if (path := getattr(options, name))}
        try:
            run(python("compileall", "-q", "pydl", "benchmarks"))  # as an installation would
            run(python("pydl.datalog.engines.native.install"), statuses=(0, 1))
            targets = [t for name in options.sections or SECTIONS for t in _section(name, bench)]
        except BenchmarkError as error:
            print(f"error: {error}", file=sys.stderr)
            return 2
    if options.quick or not targets:
        return 0
    print(Table("Targets:", ["target", "measured", "goal", "result"], [t.row() for t in targets]))
    return 0 if all(target.is_met for target in targets) else 1


def _version(souffle: str) -> str:
    found = re.search(r"Version: (\S+)", run([souffle, "--version"]).printed)
    return found[1] if found else "of an unknown version"


def _section(name: str, bench: Bench) -> list[Target]:
    started, targets = time.perf_counter(), []
    for finding in SECTIONS[name](bench):
        if isinstance(finding, Target):
            targets.append(finding)
        else:
            print(finding, flush=True)
    print(f"({name} took {time.perf_counter() - started:.0f} s)", file=sys.stderr)
    return targets


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.speed",
        description=__doc__,
        epilog="sections:\n" + "\n".join(f"  {n:12}{s.__doc__}" for n, s in SECTIONS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("sections", nargs="*", metavar="SECTION", help="all, if none is named")
    for flag, language in ("--bril", "Bril"), ("--c", "C"):
        parser.add_argument(
            flag,
            action="append",
            type=_folder,
            metavar="FOLDER",
            help=f"real {language} programs for `shapes`; may be repeated",
        )
    for name, repository in _CHECKOUTS.items():
        flag, text = f"--{name.replace('_', '-')}", f"a checkout of {repository}, for `general`"
        parser.add_argument(flag, type=_folder, metavar="FOLDER", help=text)
    parser.add_argument("--no-souffle", action="store_true", help="leave Soufflé out")
    parser.add_argument("--cpu", action="store_true", help="take CPU time, on a busy machine")
    parser.add_argument("--quick", action="store_true", help="tiny inputs, and no targets")
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.sections if name not in SECTIONS]:
        parser.error(f"no section is called {unknown[0]}; there are {', '.join(SECTIONS)}")
    return options


def _folder(text: str) -> Path:
    if not os.path.isdir(text):
        raise argparse.ArgumentTypeError(f"{text} is not a folder")
    return Path(text).resolve()


if __name__ == "__main__":
    sys.exit(main())

"""Measures the `races` rules on checkouts of public suites.

python -m benchmarks.races labelled DATARACEBENCH
python -m benchmarks.races programs [--npb NPB] [--polybench POLYBENCH_ACC]
python -m benchmarks.races mutants [--npb NPB] [--polybench POLYBENCH_ACC] [--sample N]
"""

from __future__ import annotations

import argparse
import os
import sys
import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.races import mutations
from benchmarks.races.subjects import Subject, dataracebench, npb, polybench
from pydl import PydlError
from pydl.batch.process import prepare_process


def labelled(subjects: Sequence[Subject]) -> int:
    """A file's name says whether it has a race. Only a definite race counts as an alarm."""
    counts: Counter[tuple[bool, str]] = Counter()
    for subject in subjects:
        racy, verdicts = subject.name.endswith("-yes"), subject.judge().verdicts
        verdict = next((each for each in ("race", "possible") if verdicts[each]), "free")
        counts[racy, verdict] += 1
        if verdict != ("race" if racy else "free"):
            print(f"{subject.name}: {verdict}", flush=True)
    for racy, label in ((True, "racy"), (False, "race-free")):
        found = (f"{counts[racy, each]} {each}" for each in ("race", "possible", "free"))
        print(f"{label} files: {', '.join(found)}")
    right = 2 * counts[True, "race"]
    wrong = counts[False, "race"] + counts[True, "possible"] + counts[True, "free"]
    print(f"F1 {right / max(right + wrong, 1):.3f}")
    return 1 if counts[False, "race"] or counts[True, "free"] else 0


def programs(subjects: Sequence[Subject]) -> int:
    total: Counter[str] = Counter()
    print(f"{'':18}race possible free  CPU s  variables that race")
    for subject in subjects:
        start = sum(os.times()[:4])
        try:
            verdicts, races, _ = subject.judge()
        except PydlError as error:
            print(f"{subject.name:18}is not C: {error.message}")
            continue
        total += verdicts
        counts = f"{verdicts['race']:4}{verdicts['possible']:9}{verdicts['free']:5}"
        names = " ".join(sorted({name for name, *_ in races}))
        print(f"{subject.name:18}{counts}{sum(os.times()[:4]) - start:7.1f}  {names}", flush=True)
    definite = total["race"] + total["free"]
    print(f"{definite} of {total.total()} constructs have a definite verdict")
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=(__doc__ or "").partition("\n")[0])
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("labelled").add_argument("checkout", type=Path)
    for name in ("programs", "mutants"):
        command = commands.add_parser(name)
        command.add_argument("--npb", type=Path)
        command.add_argument("--polybench", type=Path)
    command.add_argument("--sample", type=int, help="try only so many mutants")
    command.add_argument("--seed", type=int, default=0)
    options = parser.parse_args(arguments)
    with TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"):
        if options.command == "labelled":
            subjects = list(dataracebench(options.checkout))
        else:
            subjects = [*npb(options.npb, Path(scratch))] if options.npb else []
            subjects += polybench(options.polybench) if options.polybench else ()
        if not subjects:
            parser.error("name a checkout that holds the suite")
        if options.command == "mutants":
            return mutations.run(subjects, Path(scratch), options.sample, options.seed)
        return labelled(subjects) if options.command == "labelled" else programs(subjects)


if __name__ == "__main__":
    prepare_process()
    sys.exit(main())

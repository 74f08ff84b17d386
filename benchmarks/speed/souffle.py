"""Soufflé's compiled programs. Each takes a minute or so to build, so they are kept."""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path

from benchmarks.speed.processes import Command, run
from pydl.support.digest import digest
from pydl.support.files import cache_directory

# Each recursive join starts from the new tuples. A `.plan` in the rules goes before this.
_JOIN_ORDER = "--pragma=RamSIPS:delta-max-bound"


def compiled(souffle: str, rules: Path, tuned_on: Path | None = None) -> Path:
    """The program for a rule file. Without --jobs it would be built for one thread.

    With `tuned_on`, Soufflé's auto-scheduler orders the joins from a run on those very facts.
    """
    options: Command = [souffle, "--no-warn", "--jobs=2", _JOIN_ORDER, rules]
    folder = cache_directory() / "benchmarks"
    folder.mkdir(parents=True, exist_ok=True)
    text = run([*options, "--show=initial-ast"]).printed + run([souffle, "--version"]).printed
    if tuned_on:
        text += str(sorted((path.name, path.stat().st_size) for path in tuned_on.iterdir()))
    binary = folder / f"{rules.stem}-{digest(text.encode())}"
    if binary.exists():
        return binary
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        if tuned_on:
            profile = Path(scratch, "profile")
            run([*options, "-F", tuned_on, "-D", scratch, "-p", profile, "--emit-statistics"])
            options = [*options, "--auto-schedule", profile]
        run([*options, "-o", Path(scratch, "program")])
        shutil.move(Path(scratch, "program"), binary)
    return binary

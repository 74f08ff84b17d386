"""Soufflé's compiled programs. Each takes a minute or so to build, so they are kept."""

from __future__ import annotations

import shutil
import tempfile
from hashlib import blake2b
from pathlib import Path

from benchmarks.speed.processes import Command, run
from pydl.support.files import cache_directory

# Each recursive join starts from the new tuples. A `.plan` in the rules goes before this.
_JOIN_ORDER = "--pragma=RamSIPS:delta-max-bound"


def compiled(souffle: str, rules: Path) -> Path:
    """The program for a rule file. Without --jobs it would be built for one thread."""
    options: Command = [souffle, "--no-warn", "--jobs=2", _JOIN_ORDER, rules]
    folder = cache_directory() / "benchmarks"
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        text = run([*options, "--show=initial-ast"]).printed + run([souffle, "--version"]).printed
        binary = folder / f"{rules.stem}-{blake2b(text.encode(), digest_size=8).hexdigest()}"
        if not binary.exists():
            run([*options, "-o", Path(scratch, "program")])
            shutil.move(Path(scratch, "program"), binary)
    return binary

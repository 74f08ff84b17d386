"""How long `pydl analyze --watch` takes from a save to its answer."""

from __future__ import annotations

import shutil
import statistics
import subprocess
import threading
import time
from collections.abc import Iterable
from pathlib import Path

from benchmarks.speed.processes import ROOT, BenchmarkError, python
from pydl.datalog.rulebook import RULES_DIR

EXAMPLE = "showcase"

_SAVES = 5
_PAUSE_SECONDS = 0.2
_PATIENCE_SECONDS = 120


def rerun_seconds(scratch: Path) -> dict[str, float]:
    """The median for saves of each kind of file. Each save changes the results."""
    program = Path(shutil.copy(ROOT / "facts" / EXAMPLE / f"{EXAMPLE}.par", scratch))
    rules = Path(shutil.copy(RULES_DIR / "pcm.dl", scratch))
    edits = {
        "program": (program, "extra{0} := p{0} + q; print extra{0};\n"),
        "rule file": (rules, 'Replace(n, "extra{0}") :- Start(n).\n'),
    }
    command = python("pydl", "analyze", program, "--rules", rules, "--watch")
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, cwd=ROOT
    ) as watcher:
        assert watcher.stdout
        deadline = threading.Timer(_PATIENCE_SECONDS, watcher.terminate)
        deadline.start()
        try:
            _read_until(watcher.stdout, f"{EXAMPLE}: ")
            return {
                kind: statistics.median(
                    _save(path, edit.format(number), watcher.stdout) for number in range(_SAVES)
                )
                for kind, (path, edit) in edits.items()
            }
        finally:
            deadline.cancel()
            watcher.terminate()


def _save(path: Path, addition: str, said: Iterable[str]) -> float:
    time.sleep(_PAUSE_SECONDS)
    started = time.perf_counter()
    path.write_bytes(path.read_bytes() + addition.encode())
    _read_until(said, " came, ")
    return time.perf_counter() - started


def _read_until(lines: Iterable[str], text: str) -> None:
    for line in lines:
        if text in line:
            return
        if line.startswith("error"):
            raise BenchmarkError(f"pydl analyze --watch said: {line}")
    raise BenchmarkError("pydl analyze --watch gave no answer")

"""Run Soufflé so that nothing outlives the call, and explain its failures."""

from __future__ import annotations

import os
import re
import signal
import subprocess
import time
from pathlib import Path

from pydl.datalog.engines import EngineTimeoutError
from pydl.datalog.ruleset import RuleSet
from pydl.support.errors import PydlError
from pydl.support.processes import doomed_group

_LOCATED = re.compile(r"^Error: (.*?) in (?:file )?file(\d+)(?: at line |:)(\d+)", re.MULTILINE)
_FAILED_RULE = re.compile(
    r"^([^\n]*) in rule:$.*?^in file file(\d+) \[(\d+):", re.MULTILINE | re.DOTALL
)


class Job:
    """One evaluation, with its scratch folder and deadline."""

    def __init__(self, rules: RuleSet, folder: Path, timeout: float | None) -> None:
        self.rules = rules
        self.folder = folder
        self._timeout = timeout
        self._started = time.monotonic()

    def run(self, command: list[str], activity: str = "run") -> None:
        left = None if self._timeout is None else self._started + self._timeout - time.monotonic()
        with doomed_group() as group:
            try:
                done = subprocess.run(
                    command,
                    cwd=self.folder,
                    env={**os.environ, "TMPDIR": str(self.folder)},  # for the C++ compiler
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT,
                    process_group=group,
                    timeout=left,
                )
            except subprocess.TimeoutExpired:
                raise EngineTimeoutError.after("souffle", self._timeout or 0) from None
        if done.returncode:
            raise self._failure(done.returncode, done.stdout.decode(errors="replace"), activity)

    def _failure(self, status: int, output: str, activity: str) -> PydlError:
        files = self.rules.files
        error = _LOCATED.search(output) or _FAILED_RULE.search(output)
        if error and int(error[2]) < len(files):
            return PydlError(f"Soufflé: {error[1]}", files[int(error[2])], int(error[3]))
        ending = f"exit status {status}" if status > 0 else signal.strsignal(-status)
        lines = [line for line in output.splitlines() if line.strip()]
        errors = [line for line in lines if "error" in line.lower()]
        detail = "\n".join(line[:300] for line in errors[:5] or lines[-8:])
        message = f"Soufflé failed to {activity} these rules ({ending})\n{detail}".rstrip()
        hint = "compiling needs a C++ compiler; --engine souffle does not"
        return PydlError(message, self.rules.path, hint=hint if activity == "compile" else None)

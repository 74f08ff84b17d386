"""A job on one input, and what came of it."""

from __future__ import annotations

import os
import time
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple, Protocol

from pydl.api.inputs import Input
from pydl.datalog import EngineTimeoutError
from pydl.datalog.engines.profile import profiling
from pydl.report.findings import Finding
from pydl.support.errors import PydlError
from pydl.support.guard import guarding

Status = Literal["ok", "finding", "error", "timeout", "crash"]
EXIT_STATUS: dict[Status, int] = {"ok": 0, "finding": 1, "error": 2, "timeout": 2, "crash": 2}
TRACEBACK_SETTING = "PYDL_TRACEBACK"


class Outcome(NamedTuple):
    status: Status = "ok"
    output: str | bytes = ""  # for standard output; bytes are a program or a patch
    remarks: str = ""  # for standard error; after a failure, its message
    details: Mapping[str, object] = {}  # for the JSON summary
    seconds: float = 0.0
    notes: Sequence[str] = ()  # on how the input was read
    common: bool = False  # the failure is the whole batch's, and is shown once
    read: Collection[str] = ()  # the files that the job read
    findings: Sequence[Finding] = ()
    explained: Collection[str] = ()  # the relations whose listing needs no legend

    @property
    def failed(self) -> bool:
        return self.status not in ("ok", "finding")


class Job(Protocol):
    """It writes only at or below the destination, and must survive pickling."""

    def __call__(self, source: Input, destination: Path | None) -> Outcome: ...


class Work(Protocol):
    """What a worker process can be sent: a named tuple, of which all in a pool share the job."""

    @property
    def job(self) -> object: ...

    @property
    def label(self) -> str: ...

    def attempt(self) -> Outcome: ...

    def _replace(self, *, job: Any) -> Work: ...


class Task(NamedTuple):
    job: Job
    input: Input
    destination: Path | None = None
    spared: Collection[str] = ()  # files that the rest of the command reads

    @property
    def label(self) -> str:
        return str(self.input.path)

    def attempt(self) -> Outcome:
        """Run the job. A failure is an outcome too, so that it stops no other input."""
        start = time.perf_counter()
        with guarding(self.spared) as read, profiling() as profile:
            try:
                outcome = self.job(self.input, self.destination)
            except Exception as error:
                outcome = failure(error, self.input.path)
        if text := profile.text():
            outcome = outcome._replace(remarks=f"{outcome.remarks}\n{text}".lstrip("\n"))
        seconds = time.perf_counter() - start
        return outcome._replace(seconds=seconds, notes=self.input.notes, read=read)


def failure(error: Exception, path: Path | None = None) -> Outcome:
    """Put any exception into words. If it names no file, blame `path`."""
    status: Status = "timeout" if isinstance(error, EngineTimeoutError) else "error"
    if isinstance(error, PydlError):
        known = error
    elif isinstance(error, OSError):
        known = PydlError(error.strerror or str(error), error.filename)
    elif isinstance(error, MemoryError):
        known = PydlError("out of memory")
    else:
        status, known = "crash", _internal(error)
    if not known.file:
        known = PydlError(known.message, path, known.line, known.column, known.hint)
    return Outcome(status, remarks=str(known))


def _internal(error: Exception) -> PydlError:
    if os.environ.get(TRACEBACK_SETTING):
        import traceback

        return PydlError("internal error\n" + "".join(traceback.format_exception(error)))
    hint = f"this is a fault in pydl; {TRACEBACK_SETTING}=1 shows where"
    return PydlError(f"internal error: {error!r}", hint=hint)

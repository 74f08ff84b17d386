"""Runs tasks in worker processes, where a hang or a crash costs only one input."""

from __future__ import annotations

import math
import os
import signal
import subprocess
import sys
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import Pipe, wait
from pathlib import Path

from pydl.batch import worker as worker_program
from pydl.batch.task import Outcome, Status, Work

_SECONDS_BETWEEN_CHECKS = 1.0
_SECONDS_OF_GRACE = 0.25  # in which an engine can still say which rule was at work
_WORKER = sys.executable, "-P", "-m", worker_program.__name__


def run_in_workers(
    tasks: Sequence[Work],
    count: int,
    timeout: float | None,
    folder: Path | None = None,
    abandoned: Callable[[], bool] = lambda: False,
) -> Generator[tuple[int, Outcome], None, None]:
    """Yield each task's index and outcome as it ends. All tasks must have the same job."""
    waiting = deque(enumerate(tasks))
    workers: list[_Worker] = []
    try:
        while (waiting or workers) and not abandoned():
            while waiting and len(workers) < count:
                workers.append(_Worker(folder, timeout))
                workers[-1].begin(*waiting.popleft())
            pause = min(_SECONDS_BETWEEN_CHECKS, *(w.seconds_left() for w in workers))
            wait([worker.connection for worker in workers], max(pause, 0))
            for worker in workers[:]:
                if (outcome := worker.outcome()) is None:
                    continue
                index = worker.index
                if waiting and not worker.connection.closed:
                    worker.begin(*waiting.popleft())
                else:
                    worker.stop()
                    workers.remove(worker)
                yield index, outcome
    finally:
        for worker in workers:
            worker.connection.close()  # all clean up at the same time
        for worker in workers:
            worker.stop()


class _Worker:
    def __init__(self, folder: Path | None, timeout: float | None) -> None:
        self.timeout = timeout or math.inf
        self.knows_job = False  # sending its rules takes longer than many a task
        self.connection, theirs = Pipe()
        search_path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
        with theirs:
            self.process = subprocess.Popen(
                [*_WORKER, str(theirs.fileno()), str(timeout or 0)],
                pass_fds=[theirs.fileno()],
                cwd=folder,
                env={**os.environ, "PYTHONPATH": search_path},
                start_new_session=True,  # Ctrl-C reaches only the parent, which ends the group
            )

    def begin(self, index: int, task: Work) -> None:
        self.index, self.task = index, task
        self.started: float | None = None
        with suppress(ConnectionError):  # `outcome` reports a worker that died
            self.connection.send(task._replace(job=None) if self.knows_job else task)
        self.knows_job = True

    def seconds_left(self) -> float:
        return self.timeout + _SECONDS_OF_GRACE - self._elapsed()

    def outcome(self) -> Outcome | None:
        """The task's outcome, once there is one."""
        try:
            while self.connection.poll():
                message: Outcome | None = self.connection.recv()
                if message is not None:
                    return message
                self.started = time.monotonic()
        except (EOFError, OSError):
            self.stop()
            code = self.process.returncode
            cause = signal.strsignal(-code) if code < 0 else f"exit status {code}"
            return self._failure("crash", f"the process working on it died ({cause})")
        if self.seconds_left() > 0:
            return None
        outcome = self._failure("timeout", f"did not finish in {self.timeout:g} s (--timeout)")
        self.stop()
        return outcome

    def stop(self) -> None:
        """Closing the connection asks the worker to clean up. What then remains is killed."""
        self.connection.close()
        if self.process.returncode is not None:
            return
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(worker_program.SECONDS_TO_CLEAN_UP)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def _elapsed(self) -> float:
        return 0.0 if self.started is None else time.monotonic() - self.started

    def _failure(self, status: Status, reason: str) -> Outcome:
        remarks = f"{self.task.label}: {reason}"
        return Outcome(status, remarks=remarks, seconds=self._elapsed())

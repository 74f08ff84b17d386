"""Child processes that cannot outlive this one."""

from __future__ import annotations

import os
import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress


@contextmanager
def doomed_group() -> Iterator[int]:
    """A process group that is killed when the block ends, or when this process dies.

    Its leader waits for a pipe to close, which happens even if this process is killed outright.
    """
    watchdog = ["/bin/sh", "-c", "read line; kill -KILL 0"]
    with subprocess.Popen(watchdog, stdin=subprocess.PIPE, process_group=0) as leader:
        try:
            yield leader.pid
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(leader.pid, signal.SIGKILL)

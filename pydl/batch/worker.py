"""The program of a worker process: it answers each task on its connection with an outcome."""

from __future__ import annotations

import atexit
import gc
import os
import pickle
import signal
import sys
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import TYPE_CHECKING

from pydl.batch.process import prepare_process

if TYPE_CHECKING:
    from pydl.batch.task import Task

SECONDS_TO_CLEAN_UP = 2.0


def serve(connection: Connection, timeout: float) -> None:
    from pydl.datalog.engines.watch import limited_in_all  # once the collector is calm

    requests: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(connection, requests), daemon=True).start()
    job = None
    while True:
        task: Task = pickle.loads(requests.get())
        job = job or task.job  # only the first task brings it
        connection.send(None)  # the clock starts here, after the imports
        with limited_in_all(timeout):
            connection.send(task._replace(job=job).attempt())


def _listen(connection: Connection, requests: SimpleQueue[bytes]) -> None:
    """Pass requests on, and end the process with the connection, however the parent went."""
    with suppress(EOFError, OSError):
        while True:
            requests.put(connection.recv_bytes())
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
    time.sleep(SECONDS_TO_CLEAN_UP)
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    with suppress(ConnectionError):
        prepare_process()
        atexit.register(gc.freeze)  # spares the collection at exit
        descriptor = int(sys.argv[1])
        os.set_inheritable(descriptor, False)
        serve(Connection(descriptor), float(sys.argv[2]))

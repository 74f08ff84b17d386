"""Runs tasks on a Dask cluster. Every file travels with its task; no disk is shared."""

# mypy: allow-untyped-calls

from __future__ import annotations

import logging
import os
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from pydl.batch.parcel import Delivery, Parcel, pack
from pydl.batch.task import Outcome, Task, failure
from pydl.support.errors import PydlError

try:
    import distributed
except ImportError:
    raise PydlError(
        "--cluster needs Dask", hint="install pydl with its extra: pip install '.[cluster]'"
    ) from None

if TYPE_CHECKING:
    from distributed import Client, Event, Future

_SECONDS_TO_CONNECT = 10
_SECONDS_WITHOUT_WORKERS = 60
_SECONDS_BETWEEN_CHECKS = 5
# Enough to keep every thread busy, while a large batch is never in memory at once.
_PARCELS_PER_THREAD = 3


def run_on_cluster(
    tasks: Sequence[Task], address: str, timeout: float | None
) -> Generator[tuple[int, Outcome], None, None]:
    """Yield each task's index and outcome as it ends. Dask reruns the tasks of a lost worker."""
    waiting = deque(enumerate(tasks))
    running: dict[Future[Delivery], int] = {}
    with _without_logging(), _connect(address) as client:
        abandoned = distributed.Event(f"pydl-{os.urandom(8).hex()}", client)
        try:
            while waiting or running:
                room = _PARCELS_PER_THREAD * _threads(client)
                while waiting and len(running) < room:
                    index, task = waiting[0]
                    try:
                        parcel = pack(task, timeout)
                    except (PydlError, OSError) as error:
                        yield index, failure(error, task.input.path)
                    else:
                        running[_submit(client, parcel, abandoned)] = index
                    waiting.popleft()
                for future in _finished(running):
                    outcome = _receive(future, tasks[running[future]])
                    yield running.pop(future), outcome
        except (OSError, distributed.client.ClosedClientError, PydlError) as error:
            lost = f"lost the Dask scheduler at {address}"
            reason = error.message if isinstance(error, PydlError) else lost
            left = [*running.values(), *(index for index, _ in waiting)]
            remarks = f"{reason}, with {len(left)} of {len(tasks)} inputs not done"
            yield from ((index, Outcome("error", remarks=remarks, common=True)) for index in left)
        finally:
            if running and client.status == "running":
                with suppress(OSError):
                    abandoned.set()  # cancelling a future would not stop its process


@contextmanager
def _without_logging() -> Iterator[None]:
    """Dask logs tracebacks for failures that become outcomes here."""
    logging.disable()
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


def _connect(address: str) -> Client:
    try:
        return distributed.Client(address, timeout=_SECONDS_TO_CONNECT)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise PydlError(
            f"cannot reach a Dask scheduler at {address}: {error}",
            hint="give the address that `dask scheduler` prints, such as tcp://HOST:8786",
        ) from None


def _threads(client: Client) -> int:
    if client.status != "running":
        raise ConnectionError
    if threads := sum(client.nthreads().values()):
        return int(threads)
    try:
        client.wait_for_workers(1, timeout=_SECONDS_WITHOUT_WORKERS)
    except TimeoutError:
        raise PydlError(f"the cluster has had no worker for {_SECONDS_WITHOUT_WORKERS} s") from None
    return 1


def _submit(client: Client, parcel: Parcel, abandoned: Event) -> Future[Delivery]:
    future: Future[Delivery] = client.submit(_work, parcel, abandoned.name, pure=False)
    return future


def _work(parcel: Parcel, event: str) -> Delivery:
    # Dask clears a dead worker's own folder, and nobody would clear another.
    return parcel.run(distributed.get_worker().local_directory, distributed.Event(event).is_set)


def _finished(running: dict[Future[Delivery], int]) -> list[Any]:
    if running:
        with suppress(TimeoutError, distributed.CancelledError):
            distributed.wait(list(running), _SECONDS_BETWEEN_CHECKS, "FIRST_COMPLETED")
    return [future for future in running if future.done()]


def _receive(future: Future[Delivery], task: Task) -> Outcome:
    """Raises ConnectionError if the fault is not the task's: Dask cancels all that it loses."""
    try:
        return future.result().unpack(task.destination)
    except (distributed.CancelledError, distributed.comm.core.CommClosedError):
        raise ConnectionError from None
    except PydlError as error:
        return failure(error, task.input.path)
    except Exception as error:
        if future.status != "error" and future.client.status != "running":
            raise ConnectionError from None
        return Outcome("crash", remarks=f"{task.input.path}: failed on the cluster: {error}")

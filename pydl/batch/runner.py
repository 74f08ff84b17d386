"""Runs a batch, shows its outcomes in the order of the inputs, and sums them up."""

from __future__ import annotations

import os
import sys
from collections import Counter
from collections.abc import Generator, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from pydl.batch.sources import files_surely_read
from pydl.batch.task import EXIT_STATUS, Outcome, Task
from pydl.report.console import remark, show
from pydl.report.progress import progress_bar, reassurance
from pydl.support import guard
from pydl.support.files import write_atomic


class BatchOptions(NamedTuple):
    jobs: int = 1  # 0 means one for each core
    timeout: float | None = None  # for each input as a whole
    cluster: str | None = None
    summary: Path | None = None


def run_batch(tasks: Sequence[Task], options: BatchOptions) -> list[Outcome]:
    """Show each outcome as soon as all before it are shown, and return them without their text."""
    guard.foresee(lambda: (file for task in tasks for file in files_surely_read(task.input)))
    if options.summary is not None:
        guard.check_replaceable(options.summary, strictly=True)
    spared = guard.endangered(task.destination for task in tasks)
    tasks = [task._replace(spared=files) for task, files in zip(tasks, spared, strict=True)]
    ended: dict[int, Outcome] = {}
    outcomes: list[Outcome] = []
    told = False  # of a failure that many inputs have in common
    watcher = progress_bar(len(tasks)) if len(tasks) > 1 else reassurance(tasks[0].input.name)
    with watcher as progress, closing(_execute(tasks, options)) as stream:
        for index, outcome in stream:
            ended[index] = outcome._replace(read=())
            guard.note_read(*outcome.read)
            progress.clear()
            while len(outcomes) in ended:
                due = ended.pop(len(outcomes))
                outcomes.append(due if due.common and told else _shown(due))
                told |= due.common
            progress.advance(1)
    if options.summary is not None:
        write_atomic(options.summary, as_json(tasks, outcomes, timed=True))
    if len(tasks) > 1:
        tally = ", ".join(f"{count} {status}" for status, count in _tally(outcomes).items())
        remark(f"{len(tasks)} inputs: {tally}")
    return outcomes


def exit_status(outcomes: Sequence[Outcome]) -> int:
    return max(EXIT_STATUS[outcome.status] for outcome in outcomes)


def as_json(tasks: Sequence[Task], outcomes: Sequence[Outcome], timed: bool = False) -> str:
    """One document, with a line for each input."""
    import json

    entries = []
    for task, outcome in zip(tasks, outcomes, strict=True):
        entry = {"name": task.input.name, "path": str(task.input.path), "status": outcome.status}
        error = {"error": outcome.remarks} if outcome.failed else {}
        seconds = {"seconds": round(outcome.seconds, 3)} if timed else {}
        notes = {"notes": outcome.notes} if outcome.notes else {}
        entries.append(json.dumps({**entry, **error, **seconds, **notes, **outcome.details}))
    inputs = ",\n  ".join(entries)
    return f'{{"totals": {json.dumps(_tally(outcomes))}, "inputs": [\n  {inputs}\n]}}\n'


def _execute(
    tasks: Sequence[Task], options: BatchOptions
) -> Generator[tuple[int, Outcome], None, None]:
    if options.cluster is not None:
        from pydl.batch.cluster import run_on_cluster

        yield from run_on_cluster(tasks, options.cluster, options.timeout)
    elif len(tasks) > 1 or options.timeout:
        from pydl.batch.pool import run_in_workers

        yield from run_in_workers(tasks, options.jobs or cores(), options.timeout)
    else:
        yield 0, tasks[0].attempt()


def cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _shown(outcome: Outcome) -> Outcome:
    remark("\n".join(outcome.notes))
    remark(f"error: {outcome.remarks}" if outcome.failed else outcome.remarks)
    show(outcome.output)
    return outcome._replace(output="")


def _tally(outcomes: Sequence[Outcome]) -> dict[str, int]:
    counts = Counter(outcome.status for outcome in outcomes)
    return {status: counts[status] for status in EXIT_STATUS if counts[status]}

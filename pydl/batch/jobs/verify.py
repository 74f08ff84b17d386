"""The work of `pydl verify --random`, shared among worker processes."""

from __future__ import annotations

from collections.abc import Generator
from contextlib import closing
from typing import NamedTuple, cast

from pydl.batch.pool import run_in_workers
from pydl.batch.task import Outcome, failure
from pydl.support.errors import PydlError
from pydl.verify import Campaign, Trial

_SEEDS_PER_TASK = 20
_SEEDS_AT_ONCE = 100_000  # so that a huge count takes no memory


class Seeds(NamedTuple):
    job: Campaign
    seeds: range

    @property
    def label(self) -> str:
        return f"the programs of seeds {self.seeds[0]} to {self.seeds[-1]}"

    def attempt(self) -> Outcome:
        try:
            return Outcome(details={"trials": [self.job.trial(seed) for seed in self.seeds]})
        except Exception as error:
            return failure(error)


def trials(campaign: Campaign, seeds: range, jobs: int) -> Generator[Trial, None, None]:
    """In the order of the seeds, however many workers there are."""
    jobs = min(jobs, (seeds.stop - seeds.start) // _SEEDS_PER_TASK)
    if jobs <= 1:
        yield from map(campaign.trial, seeds)
        return
    for first in seeds[::_SEEDS_AT_ONCE]:
        some = range(first, min(first + _SEEDS_AT_ONCE, seeds.stop))
        starts = range(0, len(some), _SEEDS_PER_TASK)
        tasks = [Seeds(campaign, some[start : start + _SEEDS_PER_TASK]) for start in starts]
        ended: dict[int, Outcome] = {}
        due = 0
        with closing(run_in_workers(tasks, jobs, timeout=None)) as outcomes:
            for index, outcome in outcomes:
                if outcome.failed:
                    raise PydlError(outcome.remarks)
                ended[index] = outcome
                while due in ended:
                    yield from cast(list[Trial], ended.pop(due).details["trials"])
                    due += 1

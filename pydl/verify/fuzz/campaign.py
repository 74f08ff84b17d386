"""Optimizes and verifies many random programs."""

from __future__ import annotations

import traceback
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from pydl.frontends.par import parse
from pydl.program.graph import Program
from pydl.support.errors import PydlError
from pydl.verify.fuzz.shrinking import shrink
from pydl.verify.fuzz.themes import Mode, random_program
from pydl.verify.par.search import QUICK, Search
from pydl.verify.verdict import Bound, Verdict, counted, named

_HARMLESS = "x := a + b;\nprint x;\n"


class Failure(NamedTuple):
    """A shrunk program on which a pass broke a guarantee, or crashed."""

    seed: int  # of the program that it was shrunk from
    before: str
    after: str | None
    verdict: Verdict | None
    crash: str | None

    def __str__(self) -> str:
        parts = [f"the program of seed {self.seed} fails; shrunk, it is:", _listing(self.before)]
        if self.after is not None:
            parts += ["which becomes:", _listing(self.after)]
        return "\n".join([*parts, self.crash or str(self.verdict)])


@dataclass(frozen=True)
class RandomVerdict:
    guarantees: frozenset[int]
    count: int  # programs tried; the first failure ends the run
    changed: int
    bounds: Mapping[Bound, int]  # how many programs each bound cut short
    cut: int  # programs that any bound cut short
    failure: Failure | None = None

    @property
    def ok(self) -> bool:
        return self.failure is None

    def __str__(self) -> str:
        tried = f"{counted(self.count, 'random program')}, {self.changed:,} of them changed"
        if self.failure:
            return f"{self.failure}\nstopped after {tried}"
        lines = [f"no counterexample to {named(self.guarantees)} in {tried}"]
        if self.cut:
            lines.append(f"a bound cut the search short in {self.cut:,}:")
            lines += [f"  {self.bounds[b]:,}: {b.value}" for b in Bound if b in self.bounds]
        return "\n".join(lines)


class Trial(NamedTuple):
    """What came of one program."""

    after: str | None
    verdict: Verdict | None = None  # none if nothing changed
    crash: str | None = None

    @property
    def faults(self) -> frozenset[int | str]:
        if self.crash:
            return frozenset({self.crash.partition(":")[0]})
        return self.verdict.broken if self.verdict else frozenset()


class Campaign(NamedTuple):
    optimize: Callable[[Program], str]  # gives the new text, and may edit the program
    guarantees: frozenset[int]
    mode: Mode = "mixed"
    size: int | None = None

    def check(self, text: str, seed: int) -> Trial:
        after = None
        try:
            after = self.optimize(parse(text, "before.par"))
            if after == text:
                return Trial(after)
            program = parse(after, "after.par")
        except PydlError as error:
            return Trial(after, crash=f"error: {error}")
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            place = f"{Path(frame.filename).name}, line {frame.lineno}"
            return Trial(
                after, crash=f"a pass crashed with {type(error).__name__}: {error} ({place})"
            )
        return Trial(after, Search(parse(text), program, self.guarantees, QUICK, seed).run(()))

    def trial(self, seed: int) -> Trial:
        return self.check(random_program(seed, self.size, self.mode), seed)

    def shrunk(self, seed: int, faults: frozenset[int | str]) -> Failure:
        text = random_program(seed, self.size, self.mode)
        text = shrink(text, lambda smaller: bool(self.check(smaller, seed).faults & faults))
        return Failure(seed, text, *self.check(text, seed))

    def run(
        self,
        seeds: range,
        trials: Iterable[Trial] | None = None,
        progress: Callable[[], object] = lambda: None,
    ) -> RandomVerdict:
        """Stop at the first failure. `trials` are those of the seeds, if others work them out."""
        self.optimize(parse(_HARMLESS, "before.par"))  # a mistake in the options is no failure
        bounds: Counter[Bound] = Counter()
        tried = changed = cut = 0
        failure = None
        for seed, trial in zip(seeds, trials or map(self.trial, seeds), strict=False):
            tried += 1
            if trial.verdict:
                changed += 1
                cut += not trial.verdict.complete
                bounds.update(trial.verdict.bounds)
            if trial.faults:
                failure = self.shrunk(seed, trial.faults)
                break
            progress()
        return RandomVerdict(self.guarantees, tried, changed, dict(bounds), cut, failure)


def _listing(text: str) -> str:
    return "\n".join(f"  {number:3}  {line}" for number, line in enumerate(text.splitlines(), 1))

"""Optimizes and verifies many random programs."""

from __future__ import annotations

import multiprocessing
import signal
import traceback
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from pydl.frontends.par import parse
from pydl.passes.registry import guarantees_of, run_passes
from pydl.support.errors import PydlError
from pydl.verify.generator import Mode, random_program
from pydl.verify.search import QUICK, Search
from pydl.verify.shrinking import shrink
from pydl.verify.verdict import Bound, Verdict, counted, named

if TYPE_CHECKING:
    from collections.abc import Generator

    from pydl.datalog import RuleSet

_CHUNK = 20
_ENGINE_TIMEOUT = 300.0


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


class _Result(NamedTuple):
    after: str | None
    verdict: Verdict | None = None  # none if nothing changed
    crash: str | None = None

    @property
    def faults(self) -> frozenset[int | str]:
        if self.crash:
            return frozenset({self.crash.partition(":")[0]})
        return self.verdict.broken if self.verdict else frozenset()


class _Trial(NamedTuple):
    passes: Sequence[str] | None
    rules: RuleSet | None
    engine: str
    mode: Mode
    size: int | None

    def optimize(self, text: str) -> str:
        program = parse(text, "before.par")
        run_passes(
            program, self.passes, rules=self.rules, engine=self.engine, timeout=_ENGINE_TIMEOUT
        )
        return program.write()

    def check(self, text: str, seed: int) -> _Result:
        after = None
        try:
            after = self.optimize(text)
            if after == text:
                return _Result(after)
            program = parse(after, "after.par")
        except PydlError as error:
            return _Result(after, crash=f"error: {error}")
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            place = f"{Path(frame.filename).name}, line {frame.lineno}"
            return _Result(
                after, crash=f"a pass crashed with {type(error).__name__}: {error} ({place})"
            )
        search = Search(parse(text), program, guarantees_of(self.passes), QUICK, seed)
        return _Result(after, search.run(()))

    def __call__(self, seed: int) -> _Result:
        return self.check(random_program(seed, self.size, self.mode), seed)

    def shrunk(self, seed: int, faults: frozenset[int | str]) -> Failure:
        text = random_program(seed, self.size, self.mode)
        text = shrink(text, lambda smaller: bool(self.check(smaller, seed).faults & faults))
        return Failure(seed, text, *self.check(text, seed))


def verify_random(
    count: int,
    passes: Sequence[str] | None = None,
    rules: RuleSet | None = None,
    seed: int = 0,
    *,
    engine: str = "auto",
    jobs: int = 1,
    progress: Callable[[], object] | None = None,
    mode: Mode = "all",
    size: int | None = None,
) -> RandomVerdict:
    """Try the programs of `count` seeds from `seed` on. The result does not depend on `jobs`."""
    guarantees = guarantees_of(passes)
    trial = _Trial(passes, rules, engine, mode, size)
    trial.optimize("x := a + b;\nprint x;\n")  # a mistake in the options is no counterexample
    seeds = range(seed, seed + count)
    bounds: Counter[Bound] = Counter()
    tried = changed = cut = 0
    faults: frozenset[int | str] = frozenset()
    with closing(_results(trial, seeds, jobs)) as results:
        for result in results:
            tried += 1
            if result.verdict:
                changed += 1
                cut += not result.verdict.complete
                bounds.update(result.verdict.bounds)
            if faults := result.faults:
                break
            if progress:
                progress()
    failure = trial.shrunk(seeds[tried - 1], faults) if faults else None
    return RandomVerdict(guarantees, tried, changed, dict(bounds), cut, failure)


def _results(trial: _Trial, seeds: range, jobs: int) -> Generator[_Result, None, None]:
    jobs = min(jobs, len(seeds) // _CHUNK)
    if jobs <= 1 or "fork" not in multiprocessing.get_all_start_methods():
        yield from (trial(seed) for seed in seeds)
        return
    # Forked workers inherit the trial, with its rules already compiled.
    with multiprocessing.get_context("fork").Pool(jobs, _adopt, (trial,)) as pool:
        yield from pool.imap(_try_seed, seeds, _CHUNK)


_adopted: list[_Trial] = []


def _adopt(trial: _Trial) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    _adopted.append(trial)


def _try_seed(seed: int) -> _Result:
    return _adopted[0](seed)


def _listing(text: str) -> str:
    return "\n".join(f"  {number:3}  {line}" for number, line in enumerate(text.splitlines(), 1))

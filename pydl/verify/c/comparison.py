"""Compares two versions of a C program by their runs on several numbers of threads."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from pydl.frontends import ReadOptions
from pydl.support.errors import PydlError
from pydl.verify.c.building import Builder, BuildError, File, own_builder
from pydl.verify.c.outputs import Expected
from pydl.verify.c.running import Result, run_once
from pydl.verify.c.sanitizer import Race, Sanitizer, races_in, working_sanitizer
from pydl.verify.verdict import Bound, Verdict, Violation, counted, named

THREADS = (1, 2, 3, 4)
_RUNS = 2  # of each version on each number of threads
_RUNS_IN_DOUBT = 20
_RUNS_FOR_A_RACE = 3
_SHARE_OF_ONE_RUN = 4
# A run counts as endless once it has taken so many times as long as before, and these seconds more.
_SLACK, _GRACE = 10, 3
_CLOCKS = ("omp_get_wtime", "clock", "time", "gettimeofday", "clock_gettime")


@dataclass(frozen=True)
class RunsVerdict(Verdict):
    """`scenarios` counts the runs of both versions."""

    threads: tuple[int, ...] = ()  # the numbers on which runs were compared
    unchecked: tuple[str, ...] = ()

    def __str__(self) -> str:
        if self.violations:
            return super().__str__()
        how = [f"on {_listed(self.threads)}"] if self.threads else []
        how += ["under ThreadSanitizer"] * (4 in self.guarantees)
        runs = f"{counted(self.scenarios, 'run')} {' and '.join(how)}"
        lines = [f"no counterexample to {named(self.guarantees)} in {runs}"]
        lines += [f"  note: {self.note}"] if self.note else []
        return "\n".join(lines + [f"  not checked: {what}" for what in self.unchecked])


def compare(
    before: Sequence[File],
    after: Sequence[File],
    options: ReadOptions,
    guarantees: frozenset[int],
    arguments: Sequence[str],
    seconds: float | None,
) -> Verdict:
    """`seconds` is for all runs together. It is an error if nothing at all can be checked."""
    with TemporaryDirectory(prefix="pydl-") as scratch:
        comparison = _Comparison((before, after), options, arguments, seconds or math.inf)
        return comparison.run(Path(scratch), guarantees)


def _stopped_before(result: Result, seconds: float) -> bool:
    return result.status is None and not result.flooded and result.seconds < seconds


def _listed(threads: Sequence[int]) -> str:
    *others, last = map(str, threads)
    return f"{', '.join(others)} and {last} threads" if others else counted(threads[0], "thread")


class _Comparison:
    def __init__(
        self,
        versions: tuple[Sequence[File], Sequence[File]],
        options: ReadOptions,
        arguments: Sequence[str],
        seconds: float,
    ) -> None:
        self.versions, self.options, self.arguments = versions, options, arguments
        self.path = versions[0][0].path
        self.left, self.longest = seconds, seconds / _SHARE_OF_ONE_RUN
        self.runs = 0
        self.checked: set[int] = set()
        self.compared: list[int] = []
        self.violations: dict[int, Violation] = {}
        self.bounds = {Bound.SCHEDULES}
        self.unchecked: dict[str, list[int]] = {}  # each with the numbers of threads it holds for
        self.note: str | None = None
        self.varies = False  # the program before is known to depend on its schedule
        self.doubts: list[tuple[int, int, str]] = []  # differences in only some of the runs

    def run(self, scratch: Path, guarantees: frozenset[int]) -> Verdict:
        builder = own_builder(scratch, self.options, self.path)
        clocks = _clock_flags(builder)
        before = builder.build(self.versions[0], "before", clocks)
        try:
            after = builder.build(self.versions[1], "after", clocks)
        except BuildError as error:
            message = f"the program after does not build: {error.file}: {error.message}"
            return RunsVerdict(guarantees, (Violation(1, message.replace("\n", "\n    "), {}),))
        for threads in THREADS if guarantees & {1, 5} else ():
            if not self.violations.keys() & guarantees:
                self.compare_on(threads, before, after)
        if 4 in guarantees:
            self.look_for_races(scratch / "sanitized", clocks)
        for number, threads, message in self.doubts:
            if self.varies:
                self.skip(Bound.VARIES, f"whether this is chance: {message}", threads)
            else:
                self.found(number, threads, message)
        return self.verdict(guarantees)

    def verdict(self, guarantees: frozenset[int]) -> Verdict:
        unchecked = [
            f"on {_listed(threads)}, {what}" if threads else what
            for what, threads in self.unchecked.items()
        ]
        if costs := guarantees & {2, 3}:
            unchecked.append(f"{named(costs)}: operators are not counted in C")
        violations = tuple(v for n, v in sorted(self.violations.items()) if n in guarantees)
        checked = guarantees & (self.checked | self.violations.keys())
        if not violations and (not checked or (guarantees & {1, 5} and not self.compared)):
            hint = "--timeout gives the runs more time" if Bound.TIME in self.bounds else None
            reasons = "".join(f"\n  not checked: {what}" for what in unchecked)
            raise PydlError(
                f"the two versions could not be compared{reasons}", self.path, hint=hint
            )
        unchecked.append("other arguments, input and schedules, and files that the program writes")
        return RunsVerdict(
            *(checked, violations, frozenset(self.bounds), self.runs, self.note),
            threads=tuple(self.compared),
            unchecked=tuple(unchecked),
        )

    def skip(self, bound: Bound | None, what: str, threads: int | None = None) -> None:
        self.bounds |= {bound} if bound else set()
        self.unchecked.setdefault(what, []).extend([threads] if threads else [])

    def found(self, number: int, threads: int, message: str) -> None:
        for broken in {1, number}:  # a crash also changes the output
            self.violations.setdefault(
                broken, Violation(broken, message, {"OMP_NUM_THREADS": threads})
            )

    def spent(self, result: Result) -> Result:
        self.runs += 1
        self.left -= result.seconds
        return result

    def extend(
        self, results: list[Result], binary: Path, threads: int, count: int, limit: float
    ) -> None:
        """Run until there are `count` results, as far as time allows."""
        while len(results) < count and self.left > sum(r.seconds for r in results[-1:]) * 2:
            if results and results[-1].status is None:
                return
            results.append(self.spent(run_once(binary, self.arguments, threads, limit)))

    def compare_on(self, threads: int, before: Path, after: Path) -> None:
        old: list[Result] = []
        new: list[Result] = []
        for count in (_RUNS, _RUNS_IN_DOUBT):
            self.extend(old, before, threads, count, min(self.longest, self.left / 2))
            if failed := next((r for r in old if r.status is None or r.crashed), None):
                why = failed.ending if failed.crashed else "does not end within the bounds"
                bound = None if failed.crashed else Bound.TIME
                self.varies |= len({result.status for result in old}) > 1
                return self.skip(bound, f"any output: the program before {why}", threads)
            slowest = max((r.seconds for r in old), default=0)
            endless = slowest * _SLACK + _GRACE
            # A run that was stopped under an earlier, lower limit must be tried again.
            new = [r for r in new if not _stopped_before(r, endless)]
            self.extend(new, after, threads, count, min(endless, self.left))
            if not old or not new or _stopped_before(new[-1], endless):
                return self.skip(Bound.TIME, "any output: time ran out", threads)
            expected = Expected(old)
            differences = [(r, words) for r in new if (words := expected.difference(r))]
            if not differences:
                break
        if differences and len(old) < _RUNS:
            return self.skip(Bound.TIME, "any output: time ran out", threads)
        self.compared.append(threads)
        self.checked |= {1, 5}
        if old[0].status:
            self.note = f"the program before {old[0].ending}; does it need arguments?"
        for part in expected.left_out:
            self.varies = True
            self.skip(
                Bound.VARIES, f"{part}, where the program before differs from itself", threads
            )
        if differences:
            result, words = differences[0]
            number = 5 if result.crashed else 1
            tally = f"in {len(differences)} of {len(new)} runs; before in none of {len(old)}"
            if len(differences) == len(new) or result.crashed or result.status is None:
                self.found(number, threads, f"{words} ({tally})")
            else:
                self.doubts.append((number, threads, f"{words} ({tally})"))
        return None

    def look_for_races(self, folder: Path, clocks: Sequence[str]) -> None:
        """A race is new if it is in a file where the program before shows none."""
        if (sanitizer := working_sanitizer()) is None:
            return self.skip(None, "guarantee 4: it needs clang with ThreadSanitizer and Archer")
        builder = sanitizer.builder(folder, self.options)
        try:
            after = builder.build(self.versions[1], "after", clocks)
            if (new := self.sanitized(sanitizer, after)) is None:
                return None
            words = {race: builder.in_users_words(race.description) for race in new}
            before = builder.build(self.versions[0], "before", clocks) if new else after
        except BuildError:
            return self.skip(None, "guarantee 4: clang cannot build the program")
        known: list[Race] = []
        for _ in range(_RUNS_FOR_A_RACE):
            if new:
                if (old := self.sanitized(sanitizer, before)) is None:
                    return None
                known += old
                new = [race for race in new if all(race.file not in o.report for o in old)]
        if new:
            message = f"ThreadSanitizer finds {words[new[0]]}, and none in that file before"
            self.violations[4] = Violation(4, message, {})
        for race in {race.file: race for race in reversed(known)}.values():
            self.varies = True
            what = f"guarantee 4 in one file: the program before already has {race.description}"
            self.skip(None, builder.in_users_words(what))
        if len({race.file for race in known}) < len(self.versions[0]):
            self.checked.add(4)
        return None

    def sanitized(self, sanitizer: Sanitizer, binary: Path) -> list[Race] | None:
        """None if the run went wrong before it showed any race."""
        limit = min(self.longest, max(self.left, self.longest / 2))
        result = self.spent(sanitizer.run(binary, self.arguments, limit))
        if races := races_in(result):
            return races
        if result.status is None or result.crashed or b"ThreadSanitizer" in result.err:
            bound = Bound.TIME if result.status is None else None
            self.skip(bound, f"guarantee 4: under ThreadSanitizer the program {result.ending}")
            return None
        return []


def _clock_flags(builder: Builder) -> list[str]:
    """For the linker, if it can lead calls to other clocks. Else timings vary like any output."""
    source = Path(__file__).with_name("clocks.c").read_text()
    clocks = builder.folder / "clocks.c"
    clocks.write_text(f"#define START {builder.now}L\n{source}")
    flags = [str(clocks), *(f"-Wl,--wrap={name}" for name in _CLOCKS)]
    main = File(Path("main.c"), b"int main(void) { return 0; }", Path("main.c"))
    with suppress(BuildError):
        probe = Builder(builder.folder / "probe", ReadOptions(), builder.compiler)
        probe.build([main], "probe", flags)
        return flags
    return []

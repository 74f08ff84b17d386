"""What verification finds, and how it reads."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

GUARANTEES = {
    1: "the possible outputs are the same",
    2: "execution time does not rise",
    3: "the count of operators evaluated does not rise",
    4: "no variable becomes racy",
    5: "no trap is new or earlier",
}
_SHOWN_STEPS = 40
_SHOWN_LINES = 6


class Bound(Enum):
    """A reason why the search was not exhaustive."""

    LOOPS = "a loop was not followed to its end"
    PATHS = "not every combination of inputs and free choices was tried"
    STATES = "there were too many interleavings to try them all"
    STEPS = "a run reached the step limit"
    SCHEDULES = "only the schedules that happened to occur were tried"
    TIME = "a run reached the time limit"
    VARIES = "the program before differs from itself"
    UNMATCHED = "the programs' free choices differ, so only whole sets of runs were compared"


class Violation(NamedTuple):
    guarantee: int
    message: str
    inputs: Mapping[str, object]
    side: str = "after"  # the program that the schedule runs
    schedule: tuple[str, ...] = ()

    def __str__(self) -> str:
        lines = [
            f"guarantee {self.guarantee} ({GUARANTEES[self.guarantee]}) is broken:",
            f"  {self.message}",
        ]
        if self.inputs:
            lines.append("  inputs: " + " ".join(f"{k}={v}" for k, v in self.inputs.items()))
        if self.schedule:
            lines.append(f"  schedule of the program {self.side}:")
            lines += [f"    {step}" for step in _abridged(self.schedule, _SHOWN_STEPS)]
        return "\n".join(lines)


@dataclass(frozen=True)
class Verdict:
    guarantees: frozenset[int]  # those that were checked
    violations: tuple[Violation, ...] = ()  # at most one for each
    bounds: frozenset[Bound] = frozenset()
    scenarios: int = 0  # combinations of inputs and free choices
    note: str | None = None

    @property
    def ok(self) -> bool:
        """No counterexample was found. `complete` says how much that means."""
        return not self.violations

    @property
    def complete(self) -> bool:
        """Every path and interleaving was tried, for each of the inputs that were."""
        return not self.bounds

    @property
    def broken(self) -> frozenset[int]:
        return frozenset(violation.guarantee for violation in self.violations)

    def __str__(self) -> str:
        notes = [f"note: {self.note}"] if self.note else []
        if self.violations:
            return "\n".join([*notes, *map(str, self.violations)])
        tried = f"{counted(self.scenarios, 'combination')} of inputs and free choices"
        lines = [f"no counterexample to {named(self.guarantees)} in {tried}"]
        if self.complete:
            lines[0] += ", over every interleaving"
        lines += [f"  a bound cut the search short: {b.value}" for b in Bound if b in self.bounds]
        return "\n".join(notes + lines)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def named(guarantees: Iterable[int]) -> str:
    numbers = [str(number) for number in sorted(guarantees)]
    return f"guarantee{'s' if len(numbers) > 1 else ''} {', '.join(numbers)}"


def quoted(output: Sequence[str]) -> str:
    return "[" + " | ".join(_abridged(output, _SHOWN_LINES)) + "]" if output else "nothing"


def _abridged(lines: Sequence[str], limit: int) -> Sequence[str]:
    if len(lines) <= limit:
        return lines
    half = limit // 2
    return [*lines[:half], f"... {len(lines) - 2 * half:,} more ...", *lines[-half:]]

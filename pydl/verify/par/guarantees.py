"""The five guarantees, as comparisons of what two programs can do in one scenario."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from pydl.verify.par.explorer import Behaviour, Outcome, Trail, unroll
from pydl.verify.par.machine import Machine
from pydl.verify.par.scenarios import Outputs
from pydl.verify.results import Cost, Ending
from pydl.verify.verdict import quoted

BEFORE, AFTER = 0, 1
SIDES = ("before", "after")
Pair = tuple[Behaviour, Behaviour]
_ENDS = {Ending.FINISHED: "", Ending.TRAPPED: " and trap", Ending.CUT: " and keep looping"}


class Finding(NamedTuple):
    guarantee: int
    message: str
    side: int
    trail: Trail


def cost_findings(before: Cost, after: Cost, trail: Trail = None) -> Iterator[Finding]:
    if after.time > before.time:
        yield Finding(2, f"time rises from {before.time} to {after.time}", AFTER, trail)
    if after.work > before.work:
        yield Finding(3, f"the count rises from {before.work} to {after.work}", AFTER, trail)


def check_costs(machines: tuple[Machine, Machine], pair: Pair, aligned: bool) -> Iterator[Finding]:
    """Hold each finished run to the one with its branch outcomes, else to the dearest like it."""
    known: dict[tuple[int, tuple[int, ...]], Cost] = {}

    def cost(side: int, path: tuple[int, ...], trail: Trail) -> Cost:
        if (side, path) not in known:
            known[side, path] = machines[side].cost_of(unroll(trail))
        return known[side, path]

    before, after = pair
    by_output: dict[int, list[Cost]] = {}
    for (path, output), trail in before.finished.items():
        by_output.setdefault(output, []).append(cost(BEFORE, path, trail))
    for (path, output), trail in after.finished.items():
        if aligned and (path, output) in before.finished:
            limit = known[BEFORE, path]
        elif output in by_output and before.complete and not before.bounded:
            limit = Cost.dearest(by_output[output])
        else:
            continue
        yield from cost_findings(limit, cost(AFTER, path, trail), trail)


def check_races(
    machines: tuple[Machine, Machine], pair: Pair, may_race: Callable[[str], bool]
) -> Iterator[Finding]:
    """`may_race` excuses a variable whose races in the first program may have been missed."""
    before, after = pair
    for variable, race in after.races.items():
        if variable not in before.races and not may_race(variable):
            writer, other = (machines[AFTER].steps[n].node for n in (race.writer, race.other))
            message = (
                f"`{writer.statement}` (line {writer.line}) and `{other.statement}` "
                f"(line {other.line}) race on {variable}, which was free of races"
            )
            yield Finding(4, message, AFTER, race.trail)


def check_outcomes(
    pair: Pair, further: Callable[[], Pair], outputs: Outputs, aligned: bool
) -> Iterator[Finding]:
    """Guarantees 1 and 5. `further` explores again with more rounds for each loop.

    Code may cross the point at which a loop is cut, so a difference must outlast that.
    """
    if pair[BEFORE].outcomes.keys() == pair[AFTER].outcomes.keys():
        return
    deep = further() if pair[BEFORE].bounded or pair[AFTER].bounded else pair
    lines = outputs.lines({o.output for behaviour in (*pair, *deep) for o in behaviour.outcomes})
    for side, other in ((AFTER, BEFORE), (BEFORE, AFTER)):
        if not (pair[other].complete and deep[other].complete):
            continue
        possible = pair[other].outcomes | deep[other].outcomes
        unfinished = [lines[o.output] for o in deep[other].outcomes if o.ending is Ending.CUT]
        for outcome, trail in pair[side].outcomes.items():
            if outcome in possible:
                continue
            printed = lines[outcome.output]
            if not aligned and any(_starts(printed, start) for start in unfinished):
                continue  # with loops of another shape, it may only be slower to get there
            claim = f"the program {SIDES[side]} can print {quoted(printed)}{_ENDS[outcome.ending]}"
            if side == AFTER and outcome.ending is Ending.TRAPPED:
                yield Finding(5, f"{claim}; {_trap_contrast(deep[other])}", side, trail)
            if outcome.ending is Ending.CUT:
                fine = Outcome(outcome.output, Ending.TRAPPED) in possible
                fine |= any(_starts(lines[o.output], printed) for o in possible) and (
                    deep[other].looping or not deep[side].looping or not aligned
                )
            else:
                fine = any(Outcome(outcome.output, end) in possible for end in _STOPS)
                fine |= outcome.ending is Ending.TRAPPED and printed in unfinished
            if not fine:
                yield Finding(1, f"{claim}; {_contrast(other, pair, deep, lines)}", side, trail)


_STOPS = (Ending.FINISHED, Ending.TRAPPED)


def _starts(output: tuple[str, ...], start: tuple[str, ...]) -> bool:
    return output[: len(start)] == start


def _trap_contrast(before: Behaviour) -> str:
    if any(outcome.ending is Ending.TRAPPED for outcome in before.outcomes):
        return "the program before traps only after other output"
    if before.looping:
        return "the program before is still in a loop"
    return "the program before does not trap"


def _contrast(side: int, pair: Pair, deep: Pair, lines: dict[int, tuple[str, ...]]) -> str:
    outcomes = deep[side].outcomes
    unshared = [outcome for outcome in outcomes if outcome not in pair[1 - side].outcomes]
    example = (unshared or list(outcomes))[0]
    does = f"print {quoted(lines[example.output])}{_ENDS[example.ending]}"
    if len(outcomes) == 1:
        return f"the program {SIDES[side]} can only {does}"
    return f"the program {SIDES[side]} cannot" + (f", but can {does}" if unshared else "")

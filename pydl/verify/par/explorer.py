"""Every interleaving of a program, for fixed inputs and fixed free choices."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pydl.verify.par.control import Control, Move, Position
from pydl.verify.par.machine import OUT_OF_ROUNDS, OUTPUT, ROUNDS, Memory, World
from pydl.verify.results import Ending

# The steps taken so far, as nested pairs of the earlier ones and the last.
Trail = tuple[Any, int] | None
_STATE_EFFORT = 6  # storing a state takes about as long as this many steps
_CELLS_PER_EFFORT = 32
_EXTRA_ROUNDS = 2
_STRETCH = range(100)  # the most steps taken without a look at the effort


class Outcome(NamedTuple):
    output: int  # as the World names it
    ending: Ending


class Race(NamedTuple):
    trail: Trail
    writer: int
    other: int


@dataclass
class Behaviour:
    """All that a program can do, each with one schedule that does it."""

    outcomes: dict[Outcome, Trail] = field(default_factory=dict)
    finished: dict[tuple[tuple[int, ...], int], Trail] = field(default_factory=dict)  # path, output
    races: dict[str, Race] = field(default_factory=dict)
    bounded: bool = False  # some loop used up its rounds
    looping: bool = False  # and a run ended for that reason
    complete: bool = True  # false if the effort ran out
    effort: int = 0


def unroll(trail: Trail) -> list[int]:
    schedule = []
    while trail is not None:
        trail, step = trail
        schedule.append(step)
    return schedule[::-1]


def explore(
    control: Control, inputs: Mapping[str, int], world: World, rounds: int, max_effort: int
) -> Behaviour:
    """No loop repeats more than `rounds` times in a run, so the states form no cycle."""
    found = Behaviour()
    path = control.machine.path
    seen: set[tuple[Position, tuple[Any, ...]]] = set()
    memory = control.machine.memory(inputs, world, rounds)
    pending: list[tuple[Position, Memory, Trail]] = [(control.start, memory, None)]
    effort = -control.effort
    while pending and effort + control.effort < max_effort:
        position, memory, trail = pending.pop()
        try:
            for _ in _STRETCH:
                move = position.alone
                if move is None or (following := move.action(memory)) == OUT_OF_ROUNDS:
                    break
                position, trail = move[following], (trail, move.step)
                effort += 1
        except ArithmeticError:
            pass  # it is met again below
        if not position.moves:
            found.outcomes.setdefault(Outcome(memory[OUTPUT], Ending.FINISHED), trail)
            found.finished.setdefault((tuple(memory[path]), memory[OUTPUT]), trail)
            continue
        known = len(seen)
        seen.add((position, tuple(memory)))
        state_effort = _STATE_EFFORT + len(memory) // _CELLS_PER_EFFORT
        effort += state_effort
        if len(seen) > known:
            effort += state_effort * len(position.moves) // 4
            _expand(position, memory, trail, rounds, found, pending)
    found.complete, found.effort = not pending, effort + control.effort
    return found


def _expand(
    position: Position,
    memory: Memory,
    trail: Trail,
    rounds: int,
    found: Behaviour,
    pending: list[tuple[Position, Memory, Trail]],
) -> None:
    for variable, steps in position.races.items():
        if variable not in found.races:
            found.races[variable] = Race(trail, *steps)
    element = position.control.machine.element
    for store, other in position.clashes:
        array, index = element(store, memory)
        if index >= 0 and (array, index) == element(other, memory):
            found.races.setdefault(f"{array}[{index}]", Race(trail, store, other))
    known = len(pending)
    trapped = False
    independent: list[Move] = [] if position.alone is None else position.independent
    for move in reversed(position.moves):
        changed = memory[:]
        try:
            following = move.action(changed)
        except ArithmeticError:
            found.outcomes.setdefault(Outcome(memory[OUTPUT], Ending.TRAPPED), (trail, move.step))
            trapped = True
            continue
        if following == OUT_OF_ROUNDS:
            found.bounded = True
            continue
        pending.append((move[following], changed, (trail, move.step)))
        if independent and any(move is other for other in independent):
            del pending[known:-1]
            return
    if len(pending) > known:
        return
    if len(position.threads) > 1 and memory[ROUNDS] == rounds:
        # A loop that waits for a sibling may end, now that the sibling has done all it can.
        memory[ROUNDS] += _EXTRA_ROUNDS
        pending.append((position, memory, trail))
    elif not trapped:
        found.outcomes.setdefault(Outcome(memory[OUTPUT], Ending.CUT), trail)
        found.looping = True

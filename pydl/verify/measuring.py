"""What several versions of one program cost, on the same runs."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from itertools import islice
from statistics import fmean
from typing import NamedTuple

from pydl.program.graph import Program
from pydl.program.statements import target_of
from pydl.support.errors import PydlError
from pydl.verify.bril.interpreter import Interpreter
from pydl.verify.bril.search import argument_lists
from pydl.verify.entry import language_of, with_main
from pydl.verify.par.control import Control
from pydl.verify.par.explorer import explore, unroll
from pydl.verify.par.machine import Machine
from pydl.verify.par.scenarios import scenarios
from pydl.verify.par.search import THOROUGH, Limits, draw_inputs
from pydl.verify.results import Cost, Ending

_MAX_SCENARIOS = 512


class Measurement(NamedTuple):
    """Time and work are means over the runs, and 0 if there is none."""

    time: float
    work: float
    temporaries: int  # variables that are assigned here, and not in the first program
    runs: int  # the combinations of inputs and free choices on which every version finishes


def measure(
    programs: Sequence[Program], arguments: Sequence[str] = (), *, limits: Limits = THOROUGH
) -> list[Measurement]:
    """Where the schedule decides a branch, a run counts with its dearest path."""
    programs = [with_main(program) for program in programs]
    costs = _par_costs if language_of(*programs) == "par" else _bril_costs
    runs = list(costs(programs, arguments, limits))
    original = _assigned(programs[0])
    return [
        Measurement(
            fmean([run[index].time for run in runs] or [0]),
            fmean([run[index].work for run in runs] or [0]),
            len(_assigned(program) - original),
            len(runs),
        )
        for index, program in enumerate(programs)
    ]


def _assigned(program: Program) -> set[tuple[str, str]]:
    """Without the parts of nested expressions, which have no name in the text."""
    unnamed = getattr(program.source, "lowered", ())
    targets = ((node.function, target_of(node.statement)) for node in program.nodes.values())
    return {(function, name) for function, name in targets if name and name not in unnamed}


def _par_costs(
    programs: Sequence[Program], arguments: Sequence[str], limits: Limits
) -> Iterator[list[Cost]]:
    machines = [Machine(program) for program in programs]
    if len({len(machine.choices) for machine in machines}) > 1:
        raise PydlError("the programs' free choices differ, so their runs cannot be matched")
    controls = [Control(machine) for machine in machines]
    rng = random.Random(0)
    inputs = list(islice(draw_inputs(machines, arguments, rng), limits.valuations))
    effort = 0  # of the first program alone, so that the runs do not depend on the others
    for tried, scenario in enumerate(scenarios(inputs, rng)):
        if tried == _MAX_SCENARIOS or effort > limits.effort // 4:
            return
        for rounds in limits.rounds:
            first = explore(controls[0], scenario.inputs, scenario, rounds, limits.effort_each // 4)
            effort += first.effort
            if first.finished or not first.looping or scenario.is_endless(machines[0]):
                break
        if not first.finished:
            continue
        others = (
            explore(control, scenario.inputs, scenario, rounds, limits.effort_each // 4)
            for control in controls[1:]
        )
        paths = [{path: t for (path, _), t in found.finished.items()} for found in (first, *others)]
        if all(paths):
            yield [
                Cost.dearest(machine.cost_of(unroll(trail)) for trail in trails.values())
                for machine, trails in zip(machines, paths, strict=True)
            ]


def _bril_costs(
    programs: Sequence[Program], arguments: Sequence[str], limits: Limits
) -> Iterator[list[Cost]]:
    first, *others = map(Interpreter, programs)
    effort = 0
    for words, max_steps in argument_lists(first, arguments, limits).items():
        if effort > limits.effort // 4:
            return
        original = first.execute(words, max_steps)
        effort += original.steps
        if original.run.ending is Ending.FINISHED:
            runs = [original.run, *(other.execute(words, 4 * max_steps).run for other in others)]
            if all(run.ending is Ending.FINISHED for run in runs):
                yield [run.cost for run in runs]

"""The explorer's reductions against plain enumeration, and the interpreter against both."""

import random
from itertools import islice

from pydl.frontends.par import parse
from pydl.verify import Ending, random_program, run
from pydl.verify.par.control import Control
from pydl.verify.par.explorer import explore
from pydl.verify.par.machine import Machine
from pydl.verify.par.scenarios import Outputs, scenarios
from pydl.verify.par.search import draw_inputs


class Unreduced(Control):
    """Every step conflicts with all that another thread may do, and the races stay as they are."""

    def position(self, threads):
        position = super().position(threads)
        position.alone = None
        return position


def test_reduction_loses_no_outcome_path_or_race():
    compared = racy = trapping = 0
    for seed in range(150):
        machine = Machine(parse(random_program(seed, mode="memory" if seed % 3 == 0 else "all")))
        if not machine.program.pars:
            continue
        rng = random.Random(seed)
        controls = Control(machine), Unreduced(machine)
        for scenario in islice(scenarios(islice(draw_inputs([machine], (), rng), 4), rng), 4):
            fast, plain = (explore(c, scenario.inputs, scenario, 2, 10_000) for c in controls)
            if plain.complete:
                assert fast.outcomes.keys() == plain.outcomes.keys(), seed
                assert fast.finished.keys() == plain.finished.keys(), seed
                assert fast.races.keys() == plain.races.keys(), seed
                compared += 1
                racy += bool(plain.races)
                trapping += any(o.ending is Ending.TRAPPED for o in plain.outcomes)
    assert compared > 200 and racy > 100 and trapping > 5


def test_independent_components_take_one_order():
    text = "par " + " || ".join(f"{{ x{i} := a+b; y{i} := x{i}*2; }}" for i in range(30))
    machine, rng = Machine(parse(text)), random.Random(0)
    scenario = next(scenarios([next(draw_inputs([machine], (), rng))], rng))
    assert explore(Control(machine), scenario.inputs, scenario, 1, 5_000).complete


def test_every_combination_of_choices_comes_once():
    machine = Machine(parse("if (*) { print 1; if (*) { print 2; } } while (*) { print 3; }"))
    control, outputs, seen = Control(machine), Outputs(), []
    for scenario in scenarios([{}], random.Random(1), outputs):
        seen += explore(control, {}, scenario, 3, 1000).outcomes
    lines = outputs.lines(outcome.output for outcome in seen)
    assert sorted("".join(lines[outcome.output]) for outcome in seen) == sorted(
        start + loop for start in ("", "1", "12") for loop in ("", "3", "33", "3333")
    )


def test_the_interpreter_reaches_exactly_the_explored_outputs():
    program = parse("a := 1; par { a := a+1; print a; } || { par { a := a*5; } || { print a; } }")
    machine, rng = Machine(program), random.Random(0)
    scenario = next(scenarios([{"a": 0}], rng))
    outcomes = explore(Control(machine), scenario.inputs, scenario, 1, 10_000).outcomes
    explored = set(scenario.outputs.lines(outcome.output for outcome in outcomes).values())
    assert {run(program, seed=seed).output for seed in range(600)} == explored
    assert ("1", "6") in explored and ("6", "1") not in explored

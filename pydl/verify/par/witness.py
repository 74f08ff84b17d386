"""Replays a schedule to show it."""

from __future__ import annotations

import sys
from collections.abc import Sequence

from pydl.verify.par.machine import ELEMENTS, Machine
from pydl.verify.par.scenarios import Scenario, Valuation
from pydl.verify.par.steps import Kind, Step, accesses


def replay(
    machine: Machine, scenario: Scenario, schedule: Sequence[int]
) -> tuple[Valuation, tuple[str, ...]]:
    """The inputs that the schedule reads, and a line for each of its statements."""
    memory = machine.memory(scenario.inputs, scenario, sys.maxsize)
    inputs: Valuation = {}
    written = set()
    rows = []
    threads = _thread_names(machine)
    for number in schedule:
        step = machine.steps[number]
        if step.kind in (Kind.REPEAT, Kind.FORK, Kind.JOIN):
            continue
        reads, target = accesses(step)
        reads = [name for name in reads if name in machine.variables]
        inputs.update((name, scenario.inputs[name]) for name in reads if name not in written)
        written.add(target)
        try:
            following = machine.actions[number](memory)
        except ArithmeticError:
            effect = "traps"
        else:
            if step.kind in (Kind.BRANCH, Kind.CHOICE):
                effect = _outcome(step, following)
            elif step.kind is Kind.ACCESS and target is None:
                array, index = machine.element(number, memory)
                effect = f"{array}[{index}] = {memory[ELEMENTS].load(memory, array, index)}"
            else:
                shown = reads if target is None else [target]
                effect = ", ".join(f"{v} = {memory[machine.variables[str(v)]]}" for v in shown)
        node = step.node
        rows.append((threads[node.component], f"line {node.line}", str(node.statement), effect))
    inputs.update(memory[ELEMENTS].read)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return dict(sorted(inputs.items())), tuple(lines)


def _outcome(step: Step, following: int) -> str:
    then, otherwise = step.following
    return "either way" if then == otherwise else "true" if following == then else "false"


def _thread_names(machine: Machine) -> dict[str | None, str]:
    """The second component of a par in the first component of another is thread 1.2."""
    names: dict[str | None, str] = {None: "main"}
    for kind, node, _ in machine.steps:  # a fork precedes the forks inside it
        if kind is Kind.FORK:
            stem = "thread " if node.component is None else names[node.component] + "."
            for index, component in enumerate(machine.program.pars[node.name].components, 1):
                names[component] = f"{stem}{index}"
    return names

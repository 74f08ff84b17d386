"""Runs a `.par` program on one schedule."""

from __future__ import annotations

import random
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from pydl.program.graph import Program
from pydl.verify.par.control import settle
from pydl.verify.par.machine import ELEMENTS, Machine, Memory
from pydl.verify.par.scenarios import parse_inputs
from pydl.verify.par.steps import BLOCKED, Kind, accesses
from pydl.verify.results import Ending, Run


class Interpreter:
    def __init__(self, program: Program, seed: int, on_output: Callable[[str], object]) -> None:
        self.machine = Machine(program)
        self.rng = random.Random(seed)
        self.on_output = on_output
        self.ending, self.reason = Ending.FINISHED, ""
        self.assumed: set[str] = set()

    def emit(self, output: int, values: tuple[object, ...]) -> int:
        self.on_output(" ".join(map(str, values)))
        return output

    def choose(self, choice: int, visit: int) -> bool:
        return self.rng.random() < 0.5

    def run(self, arguments: Sequence[str], max_steps: int) -> Run:
        inputs = parse_inputs(arguments, self.machine.variables, self.machine.arrays)
        memory = self.machine.memory(defaultdict(int, inputs), self, sys.maxsize)
        cost = self.machine.cost_of(self._execute(memory, set(inputs), max_steps))
        unset = memory[ELEMENTS].read.keys() - inputs.keys()
        self.assumed.update(f"elements of {name.partition('[')[0]}" for name in unset)
        return Run((), self.ending, self.reason, cost, tuple(sorted(self.assumed)))

    def _execute(self, memory: Memory, known: set[str | None], max_steps: int) -> Iterator[int]:
        machine = self.machine
        steps, path = machine.steps, machine.program.path
        visited = set()
        threads = [0]
        ready = [0] if steps[0].kind is not Kind.EXIT else []  # indexes into threads
        for _ in range(max_steps):
            if not ready:
                return
            index = ready[0] if len(ready) == 1 else self.rng.choice(ready)
            number = threads[index]
            if number not in visited:
                visited.add(number)
                reads, target = accesses(steps[number])
                self.assumed.update(name for name in reads if name not in known)
                known.add(target)
            try:
                threads[index] = following = machine.actions[number](memory)
            except ArithmeticError as trap:
                self.ending = Ending.TRAPPED
                divides = isinstance(trap, ZeroDivisionError)
                cause = "division by zero" if divides else "negative index"
                self.reason = f"{path}:{steps[number].node.line}: trap: {cause}"
                return
            yield number
            if steps[following].kind in (Kind.SPLIT, *BLOCKED):
                threads = list(settle(machine, threads))
                ready = [i for i, n in enumerate(threads) if steps[n].kind not in BLOCKED]
        if ready:
            self.ending, self.reason = Ending.CUT, f"{path}: stopped after {max_steps:,} steps"

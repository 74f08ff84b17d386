"""A `.par` program whose steps act on a flat memory."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Protocol

from pydl.frontends.par.steps import Access
from pydl.program.arithmetic import OPERATORS
from pydl.program.graph import Program
from pydl.program.statements import (
    Assign,
    Atom,
    Branch,
    Const,
    Opaque,
    Term,
    Value,
    term_of,
)
from pydl.verify.par.arrays import Elements
from pydl.verify.par.steps import Kind, Step, accesses, free_choices, kind_of, numbered
from pydl.verify.results import Cost

Memory = list[Any]
Action = Callable[[Memory], int]  # gives the next step; a trap is an ArithmeticError

# The first cells of a memory: the output so far, how often a loop may repeat, the Elements of the
# arrays, and the World.
OUTPUT, ROUNDS, ELEMENTS, WORLD = range(4)
OUT_OF_ROUNDS = -1
_PRIME = (1 << 61) - 1


class World(Protocol):
    """What lies outside the program."""

    def emit(self, output: int, values: tuple[object, ...]) -> int:
        """Print a line, and name the output that results."""

    def choose(self, choice: int, visit: int) -> bool:
        """Decide a `*`."""


class Machine:
    def __init__(self, program: Program, choices: Iterable[str] | None = None) -> None:
        self.program = program
        self.steps = numbered(program)
        self.choices = {name: n for n, name in enumerate(choices or free_choices(program))}
        self.blank: Memory = [0, 0, None, None]
        tests = [node.name for node in program.nodes.values() if kind_of(node) is Kind.BRANCH]
        # A cell for each branch hashes its outcomes. Together they name the path.
        self._histories = {name: self._new_cell() for name in tests}
        self.path = slice(WORLD + 1, len(self.blank))
        self.variables: dict[str, int] = {}
        statements = (node.statement for node in program.nodes.values())
        self.arrays = list(dict.fromkeys(s.array for s in statements if isinstance(s, Access)))
        self.has_barriers = any(step.kind is Kind.WAIT for step in self.steps)
        self._constants: dict[Const, int] = {}
        self.actions = [self._compile(step) for step in self.steps]
        self.costs = [s.kind is Kind.ACCESS or bool(term_of(s.node.statement)) for s in self.steps]
        self.join_of = {s.node.name: n for n, s in enumerate(self.steps) if s.kind is Kind.JOIN}

    def memory(self, inputs: Mapping[str, int], world: World, rounds: int) -> Memory:
        memory = self.blank[:]
        memory[ROUNDS], memory[WORLD] = rounds, world
        memory[ELEMENTS] = Elements(inputs, len(memory))
        for name, cell in self.variables.items():
            memory[cell] = inputs[name]
        return memory

    def cost_of(self, schedule: Iterable[int]) -> Cost:
        """Each component has a clock, and a join or a barrier waits for the latest."""
        program, steps, costs = self.program, self.steps, self.costs
        clocks: dict[str | None, int] = {None: 0}
        inside: dict[str, tuple[str, ...]] = {}
        released: dict[str | None, bool] = {}  # the component has yet to pass an open barrier
        work = 0
        for number in schedule:
            kind, node, _ = steps[number]
            if costs[number]:
                clocks[node.component] += 1
                work += 1
            elif kind is Kind.FORK:
                par = program.pars[node.name]
                inside[par.join] = par.components
                clocks.update(dict.fromkeys(par.components, clocks[node.component]))
                released.update(dict.fromkeys(par.components, False))
            elif kind is Kind.JOIN:
                clocks[node.component] = max(map(clocks.__getitem__, inside[node.name]))
            elif kind is Kind.PASS:
                if not released.get(node.component):
                    team = program.pars[program.components[str(node.component)].par].components
                    clocks.update(dict.fromkeys(team, max(map(clocks.__getitem__, team))))
                    released.update(dict.fromkeys(team, True))
                released[node.component] = False
        return Cost(max(clocks.values()), work)

    def possible_inputs(self) -> set[str]:
        """What is read, unless the straight run of steps before the read has written it."""
        arrivals = Counter(number for step in self.steps for number in step.following)
        arrivals[0] += 1
        inputs = set(self.arrays)
        opening: set[str | None] = set()  # written by the first run, which precedes all others
        passed: set[int] = set()
        for number in range(len(self.steps)):
            written = set() if number else opening
            while number not in passed:
                passed.add(number)
                reads, target = accesses(step := self.steps[number])
                inputs.update(name for name in reads if name not in written and name not in opening)
                written.add(target)
                if len(step.following) == 1 and arrivals[step.following[0]] == 1:
                    number = step.following[0]
        return inputs

    def can_exit(self, start: int, avoided: int) -> bool:
        """Whether a thread can get from one step to its end without passing the other."""
        pending, seen = [start], {avoided}
        while pending:
            if (number := pending.pop()) not in seen:
                seen.add(number)
                kind, node, following = self.steps[number]
                if kind is Kind.EXIT:
                    return True
                if kind is Kind.FORK:
                    following = (self.join_of[self.program.pars[node.name].join],)
                pending += following
        return False

    def element(self, number: int, memory: Memory) -> tuple[str, int]:
        """The array and the index that an ACCESS is about to use."""
        access = self.steps[number].node.statement
        assert isinstance(access, Access)
        return access.array, memory[self._cell(access.args[0])]

    def _new_cell(self, value: int = 0) -> int:
        self.blank.append(value)
        return len(self.blank) - 1

    def _cell(self, atom: Atom) -> int:
        if isinstance(atom, Const):
            if atom not in self._constants:
                self._constants[atom] = self._new_cell(int(atom.text))
            return self._constants[atom]
        if atom not in self.variables:
            self.variables[atom] = self._new_cell()
        return self.variables[atom]

    def _reader(self, value: Value) -> Callable[[Memory], int]:
        if not isinstance(value, Term):
            cell = self._cell(value)
            return lambda memory: memory[cell]
        function = OPERATORS[value.op, len(value.args)]
        left, right = self._cell(value.args[0]), self._cell(value.args[-1])
        if len(value.args) == 1:
            return lambda memory: function(memory[left])
        return lambda memory: function(memory[left], memory[right])

    def _compile(self, step: Step) -> Action:
        kind, node, following = step
        statement = node.statement
        if kind is Kind.REPEAT:
            return _repeat(self._new_cell(), *following)
        if isinstance(statement, Assign):
            return _assign(self._cell(statement.target), self._reader(statement.value), *following)
        if isinstance(statement, Access):
            index, *value = map(self._cell, statement.args)
            if statement.target is None:
                return _store(statement.array, index, value[0], *following)
            return _load(self._cell(statement.target), statement.array, index, *following)
        if kind is Kind.PRINT and isinstance(statement, Opaque):
            arrays = sorted(statement.may_read)
            return _print(
                [self._cell(a) for a in statement.args if a not in arrays], arrays, *following
            )
        if not isinstance(statement, Branch):
            return lambda memory: following[0]
        if statement.value is None:
            return _choose(self.choices[node.name], self._new_cell(), *following)
        return _branch(self._reader(statement.value), self._histories[node.name], *following)


def _assign(target: int, read: Callable[[Memory], int], following: int) -> Action:
    def action(memory: Memory) -> int:
        memory[target] = read(memory)
        return following

    return action


def _load(target: int, array: str, index: int, following: int) -> Action:
    def action(memory: Memory) -> int:
        memory[target] = memory[ELEMENTS].load(memory, array, memory[index])
        return following

    return action


def _store(array: str, index: int, value: int, following: int) -> Action:
    def action(memory: Memory) -> int:
        memory[ELEMENTS].store(memory, array, memory[index], memory[value])
        return following

    return action


def _print(cells: list[int], arrays: list[str], following: int) -> Action:
    """Only the print that is added to a silent program shows whole arrays."""

    def action(memory: Memory) -> int:
        values = tuple(map(memory.__getitem__, cells))
        for array in arrays:
            values += tuple(memory[ELEMENTS].changed(memory, array))
        memory[OUTPUT] = memory[WORLD].emit(memory[OUTPUT], values)
        return following

    return action


def _branch(read: Callable[[Memory], int], history: int, then: int, otherwise: int) -> Action:
    def action(memory: Memory) -> int:
        taken = read(memory) != 0
        memory[history] = (memory[history] * 1_000_003 + 1 + taken) % _PRIME
        return then if taken else otherwise

    return action


def _choose(choice: int, visits: int, then: int, otherwise: int) -> Action:
    def action(memory: Memory) -> int:
        memory[visits] += 1
        return then if memory[WORLD].choose(choice, memory[visits]) else otherwise

    return action


def _repeat(rounds: int, following: int) -> Action:
    def action(memory: Memory) -> int:
        if memory[rounds] >= memory[ROUNDS]:
            return OUT_OF_ROUNDS
        memory[rounds] += 1
        return following

    return action

"""Where the threads stand, which of them race there, and whose order does not matter."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property

from pydl.frontends.par.steps import Access
from pydl.program.statements import Const, term_of
from pydl.verify.par.machine import Action, Machine
from pydl.verify.par.steps import BLOCKED, Kind, accesses

_OUTPUT = 1  # its bit among those of the variables


def settle(machine: Machine, threads: list[int]) -> tuple[int, ...]:
    """Start the components of a fork, join those that have all ended, and open barriers."""
    steps, program = machine.steps, machine.program
    settled: list[int] = []
    for number in threads:
        kind, node, following = steps[number]
        for part in following if kind is Kind.SPLIT else (number,):
            settled.append(part)
            kind, node, _ = steps[part]
            if kind is not Kind.EXIT or node.component is None:
                continue
            par = program.pars[program.components[node.component].par]
            if par.components[-1] != node.component:
                continue
            last = [steps[other] for other in settled[-len(par.components) :]]
            if tuple(s.node.component for s in last if s.kind is Kind.EXIT) == par.components:
                settled[-len(last) :] = [machine.join_of[par.join]]
    return _past_barriers(machine, settled) if machine.has_barriers else tuple(settled)


def _past_barriers(machine: Machine, threads: list[int]) -> tuple[int, ...]:
    steps, program = machine.steps, machine.program
    pars = {
        number: program.pars[program.components[component].par]
        for number in threads
        if steps[number].kind in BLOCKED and (component := steps[number].node.component)
    }
    arrived = Counter(pars.values())
    return tuple(
        steps[n].following[0]
        if steps[n].kind is Kind.WAIT and arrived[pars[n]] == len(pars[n].components)
        else n
        for n in threads
    )


class Control:
    """The positions of one machine, built as they are met and shared by all explorations."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.bits: dict[str, int] = {}
        self.effort = 0  # spent on building positions, in steps
        self.reads, self.writes = self._own_accesses()
        self.later_reads, self.later_writes = self._later_accesses()
        self._positions: dict[tuple[int, ...], Position] = {}
        self.start = self.position(settle(machine, [0]))

    def position(self, threads: tuple[int, ...]) -> Position:
        if threads not in self._positions:
            self._positions[threads] = Position(self, threads)
        return self._positions[threads]

    def interfere(self, step: int, others: Iterable[int]) -> bool:
        """Whether a thread that stands at another step may come to conflict with this one."""
        writes = self.writes[step]
        touches = self.reads[step] | writes
        return any(
            other != step
            and (self.later_writes[other] & touches or self.later_reads[other] & writes)
            for other in others
        )

    def joins_around(self, number: int, known: set[int]) -> set[int]:
        """Add the joins that wait for a step."""
        program = self.machine.program
        component = self.machine.steps[number].node.component
        while component is not None:
            name = program.pars[program.components[component].par].join
            if (join := self.machine.join_of[name]) in known:
                break
            known.add(join)
            component = program.nodes[name].component
        return known

    def _own_accesses(self) -> tuple[list[int], list[int]]:
        """As bit masks. A trap reads the output, for it matters how much was printed by then."""
        steps = self.machine.steps
        reads, writes = [0] * len(steps), [0] * len(steps)
        for number, step in enumerate(steps):
            if step.node.component is None:
                continue
            read, written = accesses(step)
            for variable in read:
                reads[number] |= self._bit(variable)
            if (term := term_of(step.node.statement)) and term.op in ("/", "%"):
                reads[number] |= _OUTPUT
            if written is not None:
                writes[number] = self._bit(written)
            elif step.kind is Kind.PRINT:
                writes[number] = _OUTPUT
        self._add_elements(reads, writes)
        return reads, writes

    def _add_elements(self, reads: list[int], writes: list[int]) -> None:
        """A literal index has a bit of its own. Any other may be that element too, and may trap."""
        found = [
            (number, access, access.args[0])
            for number, (_, node, _) in enumerate(self.machine.steps)
            if node.component is not None and isinstance(access := node.statement, Access)
        ]
        whole = {access.array: self._bit(access.array) for _, access, _ in found}
        own = {}
        for number, access, index in found:
            if isinstance(index, Const) and int(index.text) >= 0:
                own[number] = self._bit(f"{access.array}[{index}]")
                whole[access.array] |= own[number]
        for number, access, _ in found:
            (reads if access.target else writes)[number] |= own.get(number, whole[access.array])
            if number not in own:
                reads[number] |= _OUTPUT

    def _bit(self, variable: str) -> int:
        return self.bits.setdefault(variable, 2 << len(self.bits))

    def _later_accesses(self) -> tuple[list[int], list[int]]:
        """What a thread may touch from each step up to the end of its component."""
        machine = self.machine
        earlier: dict[int, list[int]] = {}
        pending = [n for n, step in enumerate(machine.steps) if step.node.component is not None]
        for number in pending:
            kind, node, following = machine.steps[number]
            if kind is Kind.FORK:
                following += (machine.join_of[machine.program.pars[node.name].join],)
            for later in following:
                earlier.setdefault(later, []).append(number)
        reads, writes = self.reads[:], self.writes[:]
        while pending:
            later = pending.pop()
            for number in earlier.get(later, ()):
                if reads[later] & ~reads[number] or writes[later] & ~writes[number]:
                    reads[number] |= reads[later]
                    writes[number] |= writes[later]
                    pending.append(number)
        return reads, writes


class Move(dict[int, "Position"]):
    """One thread's step from a position. It maps the step that follows to the new position."""

    __slots__ = ("action", "origin", "step")

    def __init__(self, origin: Position, step: int) -> None:
        self.origin = origin
        self.step = step
        self.action: Action = origin.control.machine.actions[step]

    def __missing__(self, following: int) -> Position:
        control = self.origin.control
        threads = [following if other == self.step else other for other in self.origin.threads]
        self[following] = position = control.position(settle(control.machine, threads))
        return position


class Position:
    """The next step of each thread, from left to right."""

    def __init__(self, control: Control, threads: tuple[int, ...]) -> None:
        self.control = control
        self.threads = threads
        steps = control.machine.steps
        self.moves = [Move(self, n) for n in threads if steps[n].kind not in BLOCKED]
        control.effort += len(threads)
        self.alone = next(self._independent(), None)

    @cached_property
    def independent(self) -> list[Move]:
        return list(self._independent())

    def _independent(self) -> Iterator[Move]:
        """Moves that commute with all that other threads can do first, so one order is enough."""
        control = self.control
        for move in self.moves:
            step = move.step
            if len(self.moves) > 1 and (control.reads[step] or control.writes[step]):
                control.effort += len(self.threads) // 2
                if control.interfere(step, self.threads):
                    continue
                # Behind a join that does not wait for this thread, more can run before it.
                if control.interfere(step, self._joins - control.joins_around(step, set())):
                    continue
            yield move

    @cached_property
    def _joins(self) -> set[int]:
        joins: set[int] = set()
        for number in self.threads:
            self.control.joins_around(number, joins)
        return joins

    @cached_property
    def races(self) -> dict[str, tuple[int, int]]:
        """The variables that one thread is about to write while another touches them."""
        control = self.control
        races = {}
        for move in self.moves:
            _, variable = accesses(control.machine.steps[move.step])
            if variable is not None and control.writes[move.step]:
                for other in self.threads:
                    touched = control.reads[other] | control.writes[other]
                    if other != move.step and touched & control.bits[variable]:
                        races[variable] = (move.step, other)
                        break
        return races

    @cached_property
    def clashes(self) -> list[tuple[int, int]]:
        """A store and another access to elements. They race if the elements are the same."""
        steps = self.control.machine.steps
        accessing = [number for number in self.threads if steps[number].kind is Kind.ACCESS]
        stores = (number for number in accessing if accesses(steps[number])[1] is None)
        return [(store, other) for store in stores for other in accessing if other != store]

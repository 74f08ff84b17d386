"""A function as values: each read of a variable is tied to the statement that it reads from.

Where the writes of several statements meet, the read is tied to the compound in which they do,
and each of those statements has to store its value in the variable.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from pydl.program.graph import Function, Node, Program
from pydl.program.statements import Opaque, Skip, operands_of, reads_of, target_of, writes_of
from pydl.program.structure import Block, Compound, Kind, structure_of
from pydl.support import trampoline
from pydl.support.trampoline import Recursive


@dataclass(eq=False, slots=True)
class Home:
    """A block, as the place where steps stand in the source."""

    block: Block
    position: int  # of its first step
    opening: Step | None = None  # of its compound
    steps: list[Step] = field(default_factory=list)


@dataclass(eq=False, slots=True)
class Step:
    """A node's statement, the opening of a compound, or the compound as a whole."""

    home: Home
    position: int  # a compound's blocks lie between its opening and the whole
    node: Node | None = None
    compound: Compound | None = None
    inner: list[Home] = field(default_factory=list)  # of the whole
    sources: dict[str, Step | Home] = field(default_factory=dict)  # a home: any turn of the block
    writes: list[str] = field(default_factory=list)
    racy: bool = False  # it reads what a sibling writes
    stored: bool = False  # a read that is not tied to this step may see what it writes


@dataclass(eq=False, slots=True)
class _Meeting:
    """The value of a variable that one of several others may have become."""

    owner: Step
    values: list[Step | _Meeting | None]


class Values(NamedTuple):
    body: Home
    steps: list[Step]  # by position
    exclusive: set[str]  # the variables with one write, to which all their reads are tied


def values_of(program: Program, function: Function) -> Values:
    body = Home(structure_of(program, function), 0)
    walk = _Walk(program)
    trampoline.run(walk.survey(body.block))
    # A private variable begins anew with its component, which no statement shows.
    trampoline.run(walk.block(body, frozenset(function.private)))
    walk.mark_stored()
    writes = Counter(variable for step in walk.steps if step.node for variable in step.writes)
    exclusive = {variable for variable, count in writes.items() if count == 1} - walk.read_loosely
    return Values(body, walk.steps, exclusive)


class _Walk:
    def __init__(self, program: Program) -> None:
        self.nodes = program.nodes
        self.steps: list[Step] = []
        self.written: dict[Block, set[str]] = {}
        self.contested: dict[Compound, set[str]] = {}  # of a par: written, and used by a sibling
        self.current: dict[str, Step | _Meeting | None] = {}
        self.inside: dict[Step, Home] = {}  # for each open compound, the block being walked
        self.needed: list[Step | _Meeting | None] = []  # in their variables
        self.read_loosely: set[str] = set()

    def survey(self, block: Block) -> Recursive[set[str]]:
        """Notes what each block writes and each par contests. Returns all that the block uses."""
        used: set[str] = set()
        written = self.written[block] = set()
        for item in block.items:
            if isinstance(item, str):
                statement = self.nodes[item].statement
                used.update(reads_of(statement))
                written.update(writes_of(statement))
                continue
            seen: set[str] = set()
            repeated: set[str] = set()
            for inner in item.blocks:
                variables = yield self.survey(inner)
                repeated |= variables if inner.repeats else variables & seen
                seen |= variables
            changed = set().union(*(self.written[inner] for inner in item.blocks))
            if item.kind is Kind.PAR:
                self.contested[item] = repeated & changed
            used |= seen
            written |= changed
        return used | written

    def block(self, home: Home, contested: frozenset[str]) -> Recursive[None]:
        for item in home.block.items:
            if not isinstance(item, str):
                yield self.compound(item, home, contested)
            elif not isinstance(self.nodes[item].statement, Skip):
                self.statement(self.append(Step(home, 0, self.nodes[item])), contested)

    def append(self, step: Step) -> Step:
        step.position = len(self.steps)
        self.steps.append(step)
        step.home.steps.append(step)
        return step

    def statement(self, step: Step, contested: frozenset[str]) -> None:
        assert step.node is not None
        statement, current = step.node.statement, self.current
        for variable in operands_of(statement):
            if not isinstance(variable, str):
                continue
            step.racy |= variable in contested
            value = current.get(variable)
            if isinstance(value, Step):
                step.sources[variable] = value
                continue
            self.need(variable)
            if value is not None:
                step.sources[variable] = self.inside.get(value.owner, value.owner)
        if isinstance(statement, Opaque):
            for variable in statement.may_read:
                self.need(variable)
            for variable in statement.may_write:
                current[variable] = _Meeting(step, [current.get(variable)])
        step.writes = writes_of(statement)
        if (target := target_of(statement)) is not None:
            current[target] = step
            step.stored = target in contested

    def need(self, variable: str) -> None:
        self.needed.append(self.current.get(variable))
        self.read_loosely.add(variable)

    def compound(self, item: Compound, home: Home, contested: frozenset[str]) -> Recursive[None]:
        opening, whole = self.append(Step(home, 0, compound=item)), Step(home, 0, compound=item)
        current = self.current
        writers = Counter(variable for block in item.blocks for variable in self.written[block])
        meetings = {variable: _Meeting(whole, []) for variable in writers}
        for variable, count in writers.items():
            if item.kind is not Kind.PAR and (item.kind is not Kind.IF or count < len(item.blocks)):
                meetings[variable].values.append(current.get(variable))
        if item.kind in (Kind.PAR, Kind.JUMPS):
            opening.writes = list(writers)  # its blocks do not run in the order in which they stand
        if item.kind in (Kind.LOOP, Kind.JUMPS):
            current.update(meetings)
        if shared := self.contested.get(item):
            for variable in shared:
                self.need(variable)
            contested = contested if shared <= contested else contested | shared
        for block in item.blocks:
            inner = self.inside[whole] = Home(block, len(self.steps), opening)
            whole.inner.append(inner)
            before = {variable: current.get(variable) for variable in self.written[block]}
            yield self.block(inner, contested)
            for variable in before:
                meetings[variable].values.append(current[variable])
            current.update(before)
        self.inside.pop(whole, None)
        current.update(meetings)
        self.append(whole)

    def mark_stored(self) -> None:
        while self.needed:
            value = self.needed.pop()
            if isinstance(value, Step):
                value.stored = True
            elif value is not None:
                self.needed += value.values
                value.values = []

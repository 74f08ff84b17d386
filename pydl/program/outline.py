"""The steps of a function's nested blocks, numbered in the order in which they stand."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from pydl.program.graph import Function, Node, Program
from pydl.program.statements import Skip, reads_of, writes_of
from pydl.program.structure import Block, Compound, Kind, structure_of
from pydl.support import trampoline
from pydl.support.trampoline import Recursive


@dataclass(eq=False, slots=True)
class Home:
    """A block, as the place where steps stand in the source."""

    block: Block
    position: int  # of its first step
    opening: Step | None = None  # of its compound
    mentions: dict[str, list[Step]] = field(default_factory=dict)  # its own steps, by variable

    @property
    def name(self) -> str:
        return f"{self.block.first} block"


@dataclass(eq=False, slots=True)
class Step:
    """A node's statement, the opening of a compound, or the compound as a whole."""

    home: Home
    position: int  # a compound's blocks lie between its opening and the whole
    node: Node | None = None
    compound: Compound | None = None
    inner: list[Home] = field(default_factory=list)  # of the whole
    writes: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        """An opening is called like the whole."""
        if self.node is not None:
            return self.node.name
        assert self.compound is not None
        return f"{self.compound.blocks[0].first} {self.compound.kind.value}"


class Outline(NamedTuple):
    body: Home
    steps: list[Step]  # by position


def outline_of(program: Program, function: Function) -> Outline:
    outline = Outline(Home(structure_of(program, function), 0), [])
    trampoline.run(_fill(program, outline.body, outline.steps))
    return outline


def top_of(program: Program, block: Block) -> str | None:
    """The node at whose entry there is room for code that runs first in the block."""
    for item in block.items:
        if not isinstance(item, str):
            break
        node = program.nodes[item]
        if not node.sealed:
            return item
        if not isinstance(node.statement, Skip):
            break
    return None


def _fill(program: Program, home: Home, steps: list[Step]) -> Recursive[dict[str, None]]:
    """Returns what the block writes."""
    written: dict[str, None] = {}
    for item in home.block.items:
        if isinstance(item, str):
            node = program.nodes[item]
            if isinstance(node.statement, Skip):
                continue
            step = Step(home, 0, node, writes=writes_of(node.statement))
            inside, mentioned = (
                dict.fromkeys(step.writes),
                [*reads_of(node.statement), *step.writes],
            )
        else:
            steps.append(opening := Step(home, len(steps), compound=item))
            step, inside = Step(home, 0, compound=item), {}
            for block in item.blocks:
                step.inner.append(Home(block, len(steps), opening))
                inside |= yield _fill(program, step.inner[-1], steps)
            if item.kind in (Kind.PAR, Kind.JUMPS):
                opening.writes = list(inside)  # its blocks do not run in the order of the text
            mentioned = [variable for inner in step.inner for variable in inner.mentions]
        step.position = len(steps)
        steps.append(step)
        written |= inside
        for variable in dict.fromkeys(mentioned):
            home.mentions.setdefault(variable, []).append(step)
    return written

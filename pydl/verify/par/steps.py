"""A `.par` program's flow graph as numbered atomic steps."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

from pydl.frontends.par.steps import Access
from pydl.program.graph import Node, Program
from pydl.program.statements import Assign, Branch, Skip, operands_of, target_of


class Kind(Enum):
    ASSIGN = auto()
    ACCESS = auto()  # a load or a store of an element
    PRINT = auto()
    BRANCH = auto()
    CHOICE = auto()
    REPEAT = auto()  # on a back edge, where it counts the rounds of a loop
    FORK = auto()
    SPLIT = auto()  # where a fork leads: it stands for the first steps of all components
    JOIN = auto()
    WAIT = auto()  # at a barrier, until the other components have come to one or ended
    PASS = auto()  # through that barrier
    EXIT = auto()  # of a component, or of the program


# A thread that stands at such a step cannot take it by itself.
BLOCKED = (Kind.WAIT, Kind.EXIT)


class Step(NamedTuple):
    kind: Kind
    node: Node
    following: tuple[int, ...]


def numbered(program: Program) -> list[Step]:
    """Skips are left out. Step 0 is the first."""
    return _Numbering(program).steps


def free_choices(program: Program) -> list[str]:
    """In the order of the source."""
    return [node.name for node in program.nodes.values() if kind_of(node) is Kind.CHOICE]


def outline(program: Program) -> list[Kind | None]:
    """The branches and pars in order. Where outlines are equal, paths have the same names."""
    kinds = (Kind.FORK if n.name in program.pars else kind_of(n) for n in program.nodes.values())
    return [kind for kind in kinds if kind in (Kind.BRANCH, Kind.CHOICE, Kind.FORK)]


def accesses(step: Step) -> tuple[list[str], str | None]:
    """The variables that the step reads, and the one it writes. Elements are not among them."""
    statement = step.node.statement
    return [atom for atom in operands_of(statement) if isinstance(atom, str)], target_of(statement)


def kind_of(node: Node) -> Kind | None:
    statement = node.statement
    if isinstance(statement, Branch):
        return Kind.CHOICE if statement.value is None else Kind.BRANCH
    if isinstance(statement, Skip):
        return None
    if isinstance(statement, Assign):
        return Kind.ASSIGN
    if statement.synchronizes:
        return None if node.component is None else Kind.WAIT
    return Kind.ACCESS if isinstance(statement, Access) else Kind.PRINT


class _Numbering:
    def __init__(self, program: Program) -> None:
        self.program = program
        (function,) = program.functions.values()
        self.exits = {function.end, *(c.exit for c in program.components.values())}
        self.back_edges = _back_edges(program, function.start)
        self.numbers: dict[tuple[Kind, str], int] = {}
        self.found: list[tuple[Kind, str]] = []
        self.arrive(function.start)
        self.steps = [
            Step(kind, program.nodes[name], self.following(kind, name))
            for kind, name in self.found  # which grows meanwhile
        ]

    def number(self, kind: Kind, name: str) -> int:
        if (kind, name) not in self.numbers:
            self.numbers[kind, name] = len(self.found)
            self.found.append((kind, name))
        return self.numbers[kind, name]

    def arrive(self, name: str, origin: str | None = None) -> int:
        """The first step at or behind a node."""
        while (origin, name) not in self.back_edges:
            node = self.program.nodes[name]
            if kind := kind_of(node):
                return self.number(kind, name)
            if name in self.program.pars:
                return self.number(Kind.FORK, name)
            if name in self.exits:
                return self.number(Kind.EXIT, name)
            origin, name = name, node.successors[0]
        return self.number(Kind.REPEAT, name)

    def following(self, kind: Kind, name: str) -> tuple[int, ...]:
        if kind is Kind.EXIT:
            return ()
        if kind is Kind.FORK:
            self.number(Kind.JOIN, self.program.pars[name].join)
            return (self.number(Kind.SPLIT, name),)
        if kind is Kind.WAIT:
            return (self.number(Kind.PASS, name),)
        if kind is Kind.SPLIT:
            return tuple(map(self.arrive, self.program.pars[name].components))
        return tuple(self.arrive(to, name) for to in self.program.nodes[name].successors)


def _back_edges(program: Program, start: str) -> set[tuple[str | None, str]]:
    """Each leads to a skip, since paths meet there."""

    def onward(name: str) -> Iterable[str]:
        par = program.pars.get(name)
        return iter([*par.components, par.join] if par else program.nodes[name].successors)

    edges: set[tuple[str | None, str]] = set()
    is_open = {start: True}
    stack = [(start, onward(start))]
    while stack:
        name, rest = stack[-1]
        for to in rest:
            if to not in is_open:
                is_open[to] = True
                stack.append((to, onward(to)))
                break
            if is_open[to]:
                edges.add((name, to))
        else:
            is_open[stack.pop()[0]] = False
    return edges

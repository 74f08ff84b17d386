"""The parallel flow graph that every front end builds and every pass edits.

A front end keeps these rules, and edits preserve them:

- A function's start and end, a par's begin and join, and a component's entry and exit are skips.
- Edges lead from a par's begin to each entry, and from each exit to the join. No other edge
  enters or leaves a component.
- Where branches meet, the node is a skip, and so is each of its predecessors, which has no other
  successor. Those predecessors are the places for code on an edge.
- Where the source has no room for code at a node's entry, the node is `sealed`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple, Protocol

from pydl.program.ordering import Ordering
from pydl.program.statements import SKIP, Atom, Statement, Term

if TYPE_CHECKING:
    from pydl.program.code import Unit


@dataclass(slots=True, eq=False)
class Node:
    name: str  # unique in the program
    function: str
    statement: Statement
    anchor: str  # the node from the source that this one was inserted beside, else its own name
    component: str | None = None  # the entry of the innermost component around it
    line: int = 0
    column: int = 0
    sealed: bool = False
    successors: list[str] = field(default_factory=list)
    predecessors: list[str] = field(default_factory=list)


class Component(NamedTuple):
    """One arm of a par. It is named by its entry, and holds its entry and its exit."""

    entry: str
    exit: str
    par: str
    replicated: bool = False  # one or more copies of it run side by side


class Par(NamedTuple):
    """A fork and its join. It is named by its begin; both nodes lie outside the components."""

    begin: str
    join: str
    components: tuple[str, ...]


@dataclass(slots=True)
class Function:
    name: str
    start: str
    end: str
    parameters: tuple[str, ...] = ()
    types: dict[str, str] = field(default_factory=dict)  # "int" unless listed
    temporaries: set[str] = field(default_factory=set)  # variables that the source does not name
    private: dict[str, str] = field(default_factory=dict)  # variable -> component that declares it
    # A node that computes part of a nested term -> the one node that reads it, in the same run.
    parts: dict[str, str] = field(default_factory=dict)


class Edit(Enum):
    """A kind of change that a front end can write back."""

    TERMS = "compute terms into new temporaries"
    STATEMENTS = "add, remove and rewrite assignments"
    CONTROL = "change branches"


class Note(NamedTuple):
    """Something in the source that is not modelled, and is left as it is."""

    line: int
    reason: str


class Source(Protocol):
    """What a front end remembers of a file. Edits never change it."""

    @property
    def language(self) -> str: ...

    @property
    def text(self) -> str: ...

    @property
    def edits(self) -> frozenset[Edit]: ...

    @property
    def literal_operands(self) -> bool:
        """Whether a Const may stand as an operand, or must be loaded by a `const` term."""

    def unit(self, program: Program) -> Unit:
        """All that the file says, whether or not the flow graph can hold it."""

    def write(self, program: Program) -> str:
        """The program, with its edits, in the language that it was read from."""

    def encode(self, text: str) -> bytes:
        """The bytes to store for a result of `write`."""

    def term(self, op: str, args: Sequence[Atom], types: Sequence[str]) -> Term | None:
        """An operator, as C spells it, on operands of these types, if the language has it."""


@dataclass(slots=True, eq=False)
class Program:
    path: str
    source: Source
    nodes: dict[str, Node] = field(default_factory=dict, repr=False)
    functions: dict[str, Function] = field(default_factory=dict, repr=False)
    pars: dict[str, Par] = field(default_factory=dict, repr=False)
    components: dict[str, Component] = field(default_factory=dict, repr=False)
    reserved: set[str] = field(default_factory=set, repr=False)  # names no temporary may take
    notes: list[Note] = field(default_factory=list, repr=False)
    ordering: Ordering = field(default_factory=Ordering, repr=False)
    serials: dict[str, int] = field(default_factory=dict, repr=False)  # of fresh names, by stem
    parts: tuple[Program, ...] = field(default=(), repr=False)  # its files, if it is linked
    files: dict[str, Program] = field(default_factory=dict, repr=False)  # the part, by function
    worst_case: bool = field(default=False, repr=False)  # its calls are yet to be narrowed
    pending: Callable[[Program], None] | None = field(default=None, repr=False)  # see `defer`

    def defer(self, build: Callable[[Program], None]) -> None:
        """Leaves the flow graph to be built when it is first used. Many analyses never use it."""
        self.pending = build
        for name in _GRAPH:
            delattr(self, name)
        self.__class__ = _Deferred

    def build(self) -> None:
        """Builds the flow graph now, if that is still to do. It may add notes."""
        if (build := self.pending) is not None:
            self.__class__, self.pending = Program, None
            empty = Program(self.path, self.source)
            for name in _GRAPH:
                setattr(self, name, getattr(empty, name))
            build(self)

    def add(
        self,
        name: str,
        function: str,
        statement: Statement = SKIP,
        *,
        component: str | None = None,
        line: int = 0,
        column: int = 0,
        sealed: bool = False,
    ) -> Node:
        assert name not in self.nodes, name
        node = Node(name, function, statement, name, component, line, column, sealed)
        self.nodes[name] = node
        return node

    def link(self, source: str, target: str) -> None:
        self.nodes[source].successors.append(target)
        self.nodes[target].predecessors.append(source)

    def enclosing(self, component: str) -> str | None:
        """The component around this component's par."""
        return self.nodes[self.components[component].par].component

    def run_at(self, anchor: str) -> list[Node]:
        """A node from the source with all that was inserted beside it, in order of execution."""
        node = self.nodes[anchor]
        return [*self._beside(node, "predecessors")[::-1], node, *self._beside(node, "successors")]

    def _beside(self, node: Node, direction: str) -> list[Node]:
        run: list[Node] = []
        while len(neighbours := getattr(run[-1] if run else node, direction)) == 1:
            neighbour = self.nodes[neighbours[0]]
            if neighbour.anchor != node.name or neighbour is node:
                break
            run.append(neighbour)
        return run

    def part_of(self, node: str) -> Program:
        """The file that the node comes from."""
        return self.files.get(self.nodes[node].function, self)

    def write(self) -> str:
        """The program's text, in its own language. Of a linked one, that of the first file."""
        return self.source.write(self.parts[0] if self.parts else self)

    def become(self, other: Program) -> None:
        """Take on what was read from the edited text."""
        self.build()
        for each in fields(self):
            setattr(self, each.name, getattr(other, each.name))

    def copy(self) -> Program:
        parts = {part: part.copy() for part in self.parts}
        nodes = {
            name: replace(node, successors=node.successors[:], predecessors=node.predecessors[:])
            for name, node in self.nodes.items()
        }
        functions = {
            name: replace(
                f, types=dict(f.types), temporaries=set(f.temporaries), private=dict(f.private)
            )
            for name, f in self.functions.items()
        }
        return replace(
            self,
            nodes=nodes,
            functions=functions,
            reserved=set(self.reserved),
            serials=dict(self.serials),
            parts=tuple(parts.values()),
            files={function: parts[part] for function, part in self.files.items()},
        )


_GRAPH = ("nodes", "functions", "pars", "components", "reserved", "ordering", "serials", "files")


class _Deferred(Program):
    """What a program is until its graph is built, so that no other pays for this hook."""

    __slots__ = ()

    def __getattr__(self, name: str) -> object:
        if name not in _GRAPH:
            raise AttributeError(name)
        self.build()
        return getattr(self, name)

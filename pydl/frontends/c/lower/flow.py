"""Builds one function's flow graph, and remembers where in the text each node stands."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from itertools import islice

from pydl.frontends.c.lower.variables import STATIC, Variable, Variables
from pydl.frontends.c.read.file import File
from pydl.frontends.c.read.syntax import Declaration, Definition, Syntax
from pydl.program.graph import Component, Function, Note, Par, Program
from pydl.program.statements import (
    SKIP,
    Assign,
    Branch,
    Opaque,
    Statement,
    Term,
    operands_of,
    target_of,
)


@dataclass(eq=False)
class Layout:
    """What the writer needs to know of a function."""

    definition: Definition
    # Code for a node goes before this statement, or with a comma before this expression.
    places: dict[str, Syntax] = field(default_factory=dict)
    sites: dict[str, Syntax] = field(default_factory=dict)  # the text of each node's term
    parts: dict[str, Syntax] = field(default_factory=dict)  # the text that each part stands for
    spellings: dict[Term, str] = field(default_factory=dict)
    declarations: dict[str, Declaration] = field(default_factory=dict)
    nodes: dict[Syntax, str] = field(default_factory=dict)  # where each step happens


class Reach(Enum):
    """What a step may touch without naming it. It is known once the function has been read."""

    LOAD = auto()
    STORE = auto()
    MEMORY = auto()  # a load and a store
    EVERYTHING = auto()


class Flow:
    def __init__(
        self, program: Program, file: File, definition: Definition, variables: Variables
    ) -> None:
        self.program, self.variables = program, variables
        self.unit, self.types, self._declared = file.unit, file.types.table, file.functions
        self.ordering = program.ordering
        self.layout = Layout(definition)
        name = definition.name
        self.function = program.functions[name] = Function(name, f"{name}.start", f"{name}.end")
        self.current: str | None = None  # the node that control falls out of
        self.component: str | None = None
        self.place: Syntax | None = None  # it holds for the next node, and on while nothing changes
        self.frozen = int(definition.fixed is not None)  # inside code that stays as it is
        self.blind = 0  # inside code whose threads are not known
        self.returns: list[str] = []
        self._open_edge: str | None = None
        self._waiting: list[Syntax] = []  # the steps that happen at the next node
        self._latest: list[Syntax] = []
        self._reaches: list[tuple[str, Reach]] = []
        self._at_token: Counter[int] = Counter()
        self.add(SKIP, definition.first, name=self.function.start)

    def add(self, statement: Statement, token: int, *, pure: bool = False, name: str = "") -> str:
        line, column = self.unit.tokens.position(token)
        name = name or self._name(token, line, column)
        self.program.add(
            name,
            self.function.name,
            statement,
            component=self.component,
            line=line,
            column=column,
            sealed=self.place is None,
        )
        if self.place is not None:
            self.layout.places[name] = self.place
            self.place = self.place if pure else None
        if self.current is not None:
            self.program.link(self.current, name)
        self.current = name
        self._latest, self._waiting = self._waiting, []
        for step in self._latest:
            self.layout.nodes[step] = name
        if self.blind or self.variables.copies:
            named = (*operands_of(statement), target_of(statement))
            self.ordering.unjudged += [
                (name, v)
                for v in named
                if isinstance(v, str) and (self.blind or v in self.variables.copies)
            ]
        return name

    def attributes_of(self, function: str) -> frozenset[str]:
        return self._declared[function].attributes if function in self._declared else frozenset()

    def happens(self, step: Syntax) -> None:
        self._waiting.append(step)

    def end_statement(self) -> None:
        """A step that is still waiting, such as a load whose value is dropped, has no node."""
        self.place, self._waiting = None, []

    def _name(self, token: int, line: int, column: int) -> str:
        self._at_token[token] += 1
        rank = self._at_token[token]
        name = f"{line}:{column}" if rank == 1 else f"{line}:{column}.{rank}"
        while name in self.program.nodes:  # one macro defines several functions
            name += "'"
        return name

    def retarget(self, variable: str, token: int) -> None:
        """The term just added goes straight into a variable, and takes its place and its name."""
        nodes, layout, old = self.program.nodes, self.layout, str(self.current)
        node = nodes.pop(old)
        assert isinstance(node.statement, Assign)
        node.statement = Assign(variable, node.statement.value)
        node.line, node.column = self.unit.tokens.position(token)
        name = node.name = node.anchor = self._name(token, node.line, node.column)
        nodes[name], self.current, self.place = node, name, None
        for before in node.predecessors:
            nodes[before].successors[-1] = name
        for table in (layout.places, layout.sites):
            if old in table:
                table[name] = table.pop(old)
        layout.nodes |= dict.fromkeys([*self._latest, *self._waiting], name)
        self._waiting = []
        # Whatever else names the node was recorded last.
        parts, unjudged = self.function.parts, self.ordering.unjudged
        parts |= {part: name for part in islice(reversed(parts), 2) if parts[part] == old}
        unjudged[-2:] = [(name if at == old else at, v) for at, v in unjudged[-2:]]

    def room(self, place: Syntax | None) -> None:
        self.place = None if self.frozen else place

    def reach(self, step: Opaque, token: int, reach: Reach, *, pure: bool = False) -> str:
        self._reaches.append((name := self.add(step, token, pure=pure), reach))
        return name

    def synchronize(self, what: str, token: int, step: Opaque | None = None) -> str:
        shared = self.variables.shared()
        step = replace(step or Opaque(what), may_read=shared, may_write=shared, synchronizes=True)
        return self.reach(step, token, Reach.MEMORY)

    def worst_case(self, what: str, token: int) -> str:
        step = Opaque(what, may_not_return=True, synchronizes=True)
        return self.reach(step, token, Reach.EVERYTHING)

    def forget(self, names: Iterable[str], token: int, what: str = "scope") -> None:
        """No term of these variables moves past this point."""
        if lost := frozenset(names):
            self.add(Opaque(what, may_write=lost, effect=False), token)

    def note(self, token: int, reason: str) -> None:
        if self.layout.definition.fixed is None:  # else one note speaks for the whole function
            self.program.notes.append(Note(self.unit.tokens.position(token)[0], reason))

    def own(self, variable: Variable | str) -> None:
        """Each copy of the current component has its own."""
        if isinstance(variable, Variable):
            if variable.level == STATIC:
                return
            variable = variable.name
        if self.component is not None:
            self.function.private[variable] = self.component

    @contextmanager
    def freeze(self, when: bool = True) -> Iterator[None]:
        self.frozen += when
        yield
        self.frozen -= when

    # ---- Branches ----

    def mark(self, token: int) -> str:
        self._open_edge = self.add(SKIP, token)
        return self._open_edge

    def leave(self, token: int) -> list[str]:
        """End the current run in a skip, if control comes this far."""
        if self.current is None:
            self.place = None
            return []
        edge = self.current if self.current == self._open_edge else self.mark(token)
        self.current = self.place = None
        return [edge]

    def fork(self, token: int, count: int = 2) -> list[str]:
        branch = self.add(Branch(), token)
        edges = []
        for _ in range(count):
            self.current = branch
            edges.append(self.add(SKIP, token))
        self.current = None
        return edges

    def meet(self, edges: list[str], token: int) -> None:
        self.place = None
        if len(edges) > 1:
            self.junction(edges, token)
        else:
            self.current = self._open_edge = edges[0] if edges else None

    def junction(self, edges: list[str], token: int) -> str:
        """A meeting point that more edges may join later."""
        self.current = self.place = None
        name = self.add(SKIP, token)
        self.link(edges, name)
        return name

    def link(self, edges: list[str], target: str) -> None:
        for edge in edges:
            self.program.link(edge, target)

    @contextmanager
    def optional(self, node: Syntax) -> Iterator[None]:
        taken, skipped = self.fork(node.first)
        self.meet([taken], node.first)
        yield
        self.meet([*self.leave(node.last), skipped], node.last)

    # ---- Parallel statements ----

    @contextmanager
    def par(self, node: Syntax) -> Iterator[str]:
        begin = self.add(SKIP, node.first)
        self.program.pars[begin] = Par(begin, "", ())
        yield begin
        entries = tuple(self.program.nodes[begin].successors)
        join = self.junction([self.program.components[c].exit for c in entries], node.last)
        self.program.pars[begin] = Par(begin, join, entries)

    @contextmanager
    def arm(self, par: str, node: Syntax, replicated: bool = False) -> Iterator[str]:
        outer = self.component
        self.current, self.place = par, None
        entry = self.component = f"{par}.arm{len(self.program.nodes[par].successors) + 1}"
        self.add(SKIP, node.first, name=entry)
        yield entry
        (last,) = self.leave(node.last) or [self.add(SKIP, node.last)]
        self.program.components[entry] = Component(entry, last, par, replicated)
        self.component = outer

    # ---- The end ----

    def finish(self, token: int) -> None:
        variables, nodes = self.variables, self.program.nodes
        self.meet([*self.returns, *self.leave(token)], token)
        if kept := frozenset(v.name for v in variables.named.values() if v.level == STATIC):
            self.add(Opaque("exit", may_read=kept, effect=False), token)
        self.add(SKIP, token, name=self.function.end)

        memory, everything = variables.in_memory(), frozenset(variables.named)
        changing = frozenset(v for v in memory if not variables.named[v].declaration.type.const)
        touched = {
            Reach.LOAD: (memory, frozenset[str]()),
            Reach.STORE: (frozenset[str](), changing),
            Reach.MEMORY: (memory, changing),
            Reach.EVERYTHING: (everything, everything),
        }
        for name, reach in self._reaches:
            step, (reads, writes) = nodes[name].statement, touched[reach]
            assert isinstance(step, Opaque)
            nodes[name].statement = replace(
                step,
                may_read=step.may_read | reads if step.may_read else reads,
                may_write=step.may_write | writes if step.may_write else writes,
            )
        for name in list(self.layout.sites):
            step = nodes[name].statement
            assert isinstance(step, Assign) and isinstance(step.value, Term)
            if not variables.unstable.isdisjoint(step.value.variables):
                term = step.value
                nodes[name].statement = Opaque(term.op, term.args, step.target, effect=False)
                del self.layout.sites[name]
        for name, variable in variables.named.items():
            self.layout.declarations[name] = variable.declaration
            self.function.types[name] = variable.declaration.type.name or "other"

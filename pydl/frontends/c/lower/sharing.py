"""OpenMP's data-sharing rules: which variables get a copy of their own inside a construct."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from pydl.frontends.c.lower.flow import Flow
from pydl.frontends.c.openmp.directives import LISTS, PRIVATIZING
from pydl.frontends.c.read.syntax import Declaration, Directive, Syntax, root_of
from pydl.program.statements import Opaque

_COMBINING = "reduction"  # the lock under which copies go back into their original
_COPIED_OUT = ("lastprivate", "linear", "reduction", "in_reduction")
_COPIED_IN = ("firstprivate", "linear")


@dataclass
class Originals:
    """The variables outside a construct that had copies inside it."""

    hidden: set[str] = field(default_factory=set)
    written: dict[str, None] = field(default_factory=dict)


class Sharing:
    def __init__(self, flow: Flow) -> None:
        self.flow, self.variables = flow, flow.variables
        self.open: list[Directive] = []

    def declared(self, declaration: Declaration) -> None:
        for directive in self.open:
            directive.own.add(declaration)

    @contextmanager
    def deeper(self, *, team: bool = False, isolated: bool = False) -> Iterator[None]:
        """The inside of a team or a task."""
        variables = self.variables
        outer = variables.level, variables.team_level, variables.task_level
        variables.level += 1
        if team:
            variables.team_level = variables.level
        if isolated:
            variables.task_level = variables.level
        yield
        variables.level, variables.team_level, variables.task_level = outer

    @contextmanager
    def environment(
        self, node: Syntax, originals: Originals, counters: Sequence[Declaration] = ()
    ) -> Iterator[None]:
        directive = node.directive
        assert directive is not None
        mentioned = self.mentioned(node)
        copies = self._copies(directive, mentioned, counters)
        directive.own.update(copies)
        directive.covered.update(directive.listed(*LISTS))
        if directive.default != "none":
            directive.covered.update(mentioned)
        self.open.append(directive)
        with self.copied(node, copies, originals):
            yield
        self.open.pop()

    @contextmanager
    def copied(
        self, node: Syntax, copies: dict[Declaration, set[str]], originals: Originals
    ) -> Iterator[None]:
        """`copies` gives each variable's clauses."""
        flow, variables = self.flow, self.variables
        outer = {declaration: variables.current[declaration] for declaration in copies}
        aliases = variables.copies
        for declaration, clauses in copies.items():
            original = outer[declaration].name
            if clauses == {"firstprivate"} and self._stays_equal(declaration, node):
                variables.alias(declaration)
                continue
            copy = variables.privatize(declaration, flow.unit.tokens.position(node.first)[0])
            flow.own(copy)
            source = frozenset([original] if clauses.intersection(_COPIED_IN) else [])
            # A build without OpenMP makes no copy, and so writes the original.
            lost = frozenset([] if flow.unit.command.has_openmp else [original])
            step = Opaque("private", (), copy.name, source, lost, effect=False)
            flow.add(step, node.first)
            originals.hidden.add(original)
            if clauses.intersection(_COPIED_OUT):
                originals.written[original] = None
        yield
        variables.current.update(outer)
        variables.copies = aliases

    def copy_out(self, originals: Originals, token: int) -> None:
        """Behind the construct. No term of a hidden variable may move up into it."""
        flow = self.flow
        flow.forget(originals.hidden.difference(originals.written), token)
        for name in originals.written:
            node = flow.add(Opaque("combine", (name,), name, effect=False), token)
            flow.ordering.acquires.append((node, _COMBINING))
            flow.ordering.releases.append((node, _COMBINING))

    def mentioned(self, node: Syntax) -> list[Declaration]:
        """The variables from outside that the construct names."""
        named = (inner.declaration for inner in node.walk_with_clauses())
        return self.variables.known(dict.fromkeys(filter(None, named)))

    def unsettle(self, node: Syntax) -> None:
        """What the construct writes may change after control has left it."""
        assert node.directive is not None
        current = self.variables.current
        changed = [*node.writes, *node.directive.mentioned]
        self.variables.unstable.update(current[d].name for d in changed if d in current)

    def _copies(
        self, directive: Directive, mentioned: list[Declaration], counters: Sequence[Declaration]
    ) -> dict[Declaration, set[str]]:
        variables = self.variables
        copies: dict[Declaration, set[str]] = {}
        for clause in directive.clauses:
            if clause.name in PRIVATIZING:
                for declaration in variables.known(filter(None, map(root_of, clause.places))):
                    copies.setdefault(declaration, set()).add(clause.name)
        for counter in counters:
            if counter in variables.current:
                copies.setdefault(counter, set()).add("private")
        listed = directive.listed(*LISTS)
        # By default a task copies all that the whole team does not share.
        copies_in = not directive.default and {"task", "taskloop"} & set(directive.constructs)
        for declaration in mentioned:
            if declaration in listed or declaration in copies:
                continue
            if directive.default in ("private", "firstprivate"):
                copies[declaration] = {directive.default}
            elif copies_in and variables.current[declaration].level >= variables.team_level:
                copies[declaration] = {"firstprivate"}
        return copies

    def _stays_equal(self, declaration: Declaration, node: Syntax) -> bool:
        """Whether the copy can go by the original's name, so that terms move in and out."""
        isolated = self.variables.task_level == self.variables.level
        return not (isolated or declaration.escapes or declaration in node.writes)

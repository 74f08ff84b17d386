"""The variables of a function: their names, their scopes, and their copies in OpenMP constructs."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from pydl.frontends.c.read.syntax import Declaration

STATIC = -1


class Variable(NamedTuple):
    name: str  # in the program model: `x`, or `x@12` for another x that line 12 brings in
    declaration: Declaration
    level: int  # how many teams and tasks lie around its birth; STATIC if it has one instance


class Scope:
    """One declared name, on top of all that were in scope before it."""

    def __init__(self, outer: Scope | None = None, name: str = "") -> None:
        self.outer = outer or self
        self.depth: int = outer.depth + 1 if outer else 0
        self.name = name
        self.covers: Declaration | None = None  # what the name meant before
        self.declared: tuple[str, ...] = ()
        self.hidden: tuple[str, ...] = ()


def crossed(source: Scope, target: Scope) -> frozenset[str]:
    """The variables whose terms may not move up along a jump, since they have no name there."""
    names: set[str] = set()
    while source is not target:
        if source.depth >= target.depth:
            names.update(source.hidden)
            source = source.outer
        else:
            names.update(target.declared)
            target = target.outer
    return frozenset(names)


def static_names(declarations: Iterable[Declaration]) -> dict[Declaration, str]:
    """Names that hold all over the file. A global keeps its own, and so does a unique static."""
    scalars = [d for d in dict.fromkeys(declarations) if d.scalar]
    taken = dict.fromkeys((d.name for d in scalars if not (d.static and d.local)), 0)
    names = {d: _fresh(d.name, d.line, taken) for d in scalars if d.static and d.local}
    return names | {d: d.name for d in scalars if not d.local}


class Variables:
    def __init__(self, statics: dict[Declaration, str], used: Iterable[Declaration]) -> None:
        self._statics = statics
        self._taken = dict.fromkeys(statics.values(), 0)
        self.named: dict[str, Variable] = {}
        self.current: dict[Declaration, Variable] = {}
        self.visible: dict[str, Declaration | None] = {}
        self.scope = Scope()
        self.level = 0
        self.team_level = 0  # a variable below it is shared by the innermost team
        self.task_level = STATIC  # a variable below it lies outside a task that has no join
        self.copies: frozenset[str] = frozenset()  # read-only copies that go by the original's name
        self.unstable: set[str] = set()  # may change at a time that the graph does not show
        for declaration in dict.fromkeys(used):
            if declaration.scalar and not declaration.local:
                self._create(declaration, declaration.line)
                self.visible[declaration.name] = declaration

    def declare(self, name: str, declaration: Declaration | None) -> Variable | None:
        scope = self.scope = Scope(self.scope, name)
        if covered := self.visible.get(name):
            scope.covers, scope.hidden = covered, (self.current[covered].name,)
        if declaration is None or not declaration.scalar:
            self.visible[name] = None
            return None
        self.visible[name] = declaration
        variable = self._create(declaration, declaration.line)
        scope.declared = (variable.name,)
        return variable

    def leave(self, outer: Scope) -> None:
        while self.scope is not outer:
            self.visible[self.scope.name] = self.scope.covers
            self.scope = self.scope.outer

    def known(self, declarations: Iterable[Declaration]) -> list[Declaration]:
        """Those that are variables here."""
        return [declaration for declaration in declarations if declaration in self.current]

    def privatize(self, declaration: Declaration, line: int) -> Variable:
        name = _fresh(declaration.name, line, self._taken)
        return self._register(Variable(name, declaration, self.level))

    def alias(self, declaration: Declaration) -> None:
        variable = self.current[declaration] = self.current[declaration]._replace(level=self.level)
        self.copies |= {variable.name}

    def shared(self) -> frozenset[str]:
        """What the innermost team or task has in common with the code around it."""
        return frozenset(v.name for v in self.current.values() if v.level < self.level)

    def in_memory(self) -> frozenset[str]:
        """What a call or a pointer can reach."""
        return frozenset(name for name, v in self.named.items() if v.declaration.escapes)

    def _create(self, declaration: Declaration, line: int) -> Variable:
        if declaration.static:
            return self._register(Variable(self._statics[declaration], declaration, STATIC))
        return self.privatize(declaration, line)

    def _register(self, variable: Variable) -> Variable:
        self.named[variable.name] = self.current[variable.declaration] = variable
        return variable


def _fresh(name: str, line: int, taken: dict[str, int]) -> str:
    """`taken` counts the namesakes of each `x@12`, of which one macro may declare thousands."""
    if name in taken and (name := f"{name}@{line}") in taken:
        taken[name] += 1
        name += f".{taken[name] + 1}"
    taken[name] = 0
    return name

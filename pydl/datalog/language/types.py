"""The declared types and how they contain one another."""

from __future__ import annotations

from typing import NamedTuple

from pydl.datalog.core import Base, Column, Constructor
from pydl.datalog.language import syntax as ast
from pydl.datalog.language.components import Placed, Scope
from pydl.datalog.language.mistakes import MistakeError, Mistakes, RepeatedNameError
from pydl.datalog.limits import MAX_DEPTH

_PRIMITIVES: tuple[Base, ...] = ("symbol", "number", "unsigned", "float")


class _Type(NamedTuple):
    base: Base
    # A union stands for its members; any other type for itself.
    members: frozenset[str]
    # The types that contain all of it.
    within: frozenset[str]


class Types:
    def __init__(self, placed: list[Placed], mistakes: Mistakes) -> None:
        self._definitions: dict[str, tuple[ast.TypeDef, Scope]] = {}
        self._types = {
            str(name): _Type(name, frozenset([name]), frozenset([name])) for name in _PRIMITIVES
        }
        self._names: dict[str, None] = dict.fromkeys(_PRIMITIVES)
        self._constructors: dict[str, list[Constructor]] = {}
        self._branches: dict[str, Constructor] = {}
        self._branches_at: dict[str, int] = {}
        for item, scope in placed:
            if isinstance(item, ast.TypeDef):
                with mistakes:
                    self._declare(item, scope)
        for step in (self._define, self._construct):
            for name, (definition, _) in self._definitions.items():
                try:
                    if name in self._names:
                        step(name)
                except MistakeError as mistake:
                    branches = [branch.text[1:] for branch, _ in definition.constructors]
                    mistakes.add(mistake, lost=[name.rpartition(".")[2], *branches])
                    del self._names[name]

    def resolve(self, name: ast.Name, scope: Scope) -> str:
        return scope.resolve(*scope.actual(name), self._names, "type")

    def column(self, name: str, type_name: str) -> Column:
        reached = [record] if (record := self.record(type_name)) else []
        for each in reached:  # grows
            inner = (f.type for form in self.forms(each) for f in form.fields if f.base == "record")
            reached += [other for other in dict.fromkeys(inner) if other not in reached]
        constructors = tuple(form for each in reached for form in self.forms(each))
        return Column(name, type_name, self.base(type_name), constructors)

    def record(self, name: str) -> str | None:
        """The record or algebraic type that a name stands for, if any."""
        return min(self.members(name)) if self.base(name) == "record" else None

    def forms(self, record: str) -> list[Constructor]:
        return self._constructors.get(record, [])

    def resolve_branch(self, name: str, at: int, scope: Scope) -> str:
        return "$" + scope.resolve(name[1:], at, self._branches, "branch")

    def branch(self, name: str) -> Constructor:
        return self._branches[name[1:]]

    def base(self, name: str) -> Base:
        return self._types[name].base

    def members(self, name: str) -> frozenset[str]:
        return self._types[name].members

    def contains(self, name: str, member: str) -> bool:
        return not self._types[member].within.isdisjoint(self.members(name))

    def common(self, members: frozenset[str], name: str) -> frozenset[str]:
        """The part of `members` that also belongs to the type `name`."""
        ours = {member for member in members if self.contains(name, member)}
        theirs = {other for other in self.members(name) if self._types[other].within & members}
        return frozenset(ours | theirs)

    def _declare(self, item: ast.TypeDef, scope: Scope) -> None:
        name = scope.qualify(scope.actual(item.name).text)
        if name in self._definitions:
            raise RepeatedNameError("type", name, item.name.at, self._definitions[name][0].name.at)
        if name in _PRIMITIVES:
            raise MistakeError(f"the type {name} is built in", item.name.at, "rename yours")
        self._definitions[name] = item, scope
        self._names[name] = None

    def _construct(self, name: str) -> None:
        definition, scope = self._definitions[name]
        for (spelled, at), attributes in definition.constructors:
            fields = []
            for field, type_name, _ in attributes:
                declared = self.resolve(type_name, scope)
                fields.append(
                    Column(field.text, self.record(declared) or declared, self.base(declared))
                )
            form = Constructor(name, spelled, tuple(fields))
            if spelled.startswith("$"):
                branch = scope.qualify(spelled[1:])
                if branch in self._branches:
                    raise RepeatedNameError("branch", branch, at, self._branches_at[branch])
                form = self._branches[branch] = form._replace(name="$" + branch)
                self._branches_at[branch] = at
            self._constructors.setdefault(name, []).append(form)

    def _define(self, name: str, depth: int = 0) -> _Type:
        if name in self._types:
            return self._types[name]
        definition, scope = self._definitions[name]
        if depth > MAX_DEPTH:
            raise MistakeError(
                f"the type {name} is defined by itself, or through more than {MAX_DEPTH} others",
                definition.name.at,
                "a chain of types must end in symbol, number, unsigned or float",
            )
        parts = [self._define(self.resolve(part, scope), depth + 1) for part in definition.members]
        itself = frozenset([name])
        if definition.kind == "record":
            defined = _Type("record", itself, itself)
        elif parts[0].base == "record" and (parts[1:] or definition.kind == "subtype"):
            raise MistakeError(
                f"{name} cannot be a {definition.kind} of records or algebraic data types",
                definition.name.at,
                "give it branches, as in .type T = A {a: First} | B {b: Second}",
            )
        elif len({part.base for part in parts}) > 1:
            bases = " and ".join(sorted({part.base for part in parts}))
            hint = "the members of a union share one primitive type"
            raise MistakeError(f"the union {name} mixes {bases}", definition.name.at, hint)
        else:
            within = frozenset.intersection(*(part.within for part in parts))
            if definition.kind == "subtype":
                defined = _Type(parts[0].base, itself, within | itself)
            else:
                members = frozenset.union(*(part.members for part in parts))
                defined = _Type(parts[0].base, members, within)
        self._types[name] = defined
        return defined

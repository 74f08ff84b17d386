"""Instantiate components, which leaves a flat list of items."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping
from typing import NamedTuple

from pydl.datalog.language import syntax as ast
from pydl.datalog.language.mistakes import (
    Kind,
    MistakeError,
    Mistakes,
    RepeatedNameError,
    UnknownNameError,
)
from pydl.datalog.limits import MAX_DEPTH, MAX_ITEMS
from pydl.support.errors import suggest


class Scope(NamedTuple):
    """Where an item stands: within which instances, and under which type parameters."""

    prefixes: tuple[str, ...]  # innermost first, such as ("a.b.", "a.", "")
    parameters: Mapping[str, ast.Name]  # each as the .init or the base wrote it

    def qualify(self, name: str) -> str:
        return self.prefixes[0] + name

    def resolve(self, name: str, at: int, known: Mapping[str, object], what: Kind) -> str:
        """The full name that `name` means here."""
        for prefix in self.prefixes:
            if prefix + name in known:
                return prefix + name
        visible = [
            full.removeprefix(prefix)
            for prefix in self.prefixes
            for full in known
            if full.startswith(prefix)
        ]
        inside = next((full for full in visible if full.endswith("." + name)), None)
        hint = f"did you mean {inside}?" if inside else suggest(name, visible)
        raise UnknownNameError(what, ast.Name(name, at), hint)

    def actual(self, name: ast.Name) -> ast.Name:
        return self.parameters.get(name.text, name)


Placed = tuple[ast.Item, Scope]


class _Definition(NamedTuple):
    """A component, and the one that it is written inside."""

    component: ast.Component
    enclosing: _Definition | None


def flatten(items: tuple[ast.Item, ...], mistakes: Mistakes) -> list[Placed]:
    for item in items:
        if isinstance(item, ast.Override):
            mistakes.add(MistakeError(".override belongs inside a component", item.relation.at))
    file = _Definition(ast.Component(ast.Reference(ast.Name("", 0), ()), (), items), None)
    _check_unique(file.component)
    flattener = _Flattener(mistakes)
    flattener.place(file, Scope(("",), {}), frozenset(), 0)
    return flattener.placed


class _Flattener:
    def __init__(self, mistakes: Mistakes) -> None:
        self.placed: list[Placed] = []
        self._mistakes = mistakes
        self._work = 0

    def place(
        self, definition: _Definition, scope: Scope, overridden: frozenset[str], depth: int
    ) -> None:
        """Add a component's items, with those of its bases and instances."""
        component = definition.component
        self._work += len(component.items) + 1
        if depth > MAX_DEPTH or self._work > MAX_ITEMS:
            raise MistakeError(
                f"the rules pass the limit of {MAX_DEPTH} levels of components "
                f"or {MAX_ITEMS} clauses and declarations",
                component.signature.name.at,
                "does a component inherit from or instantiate itself?",
            )
        own = [item.relation for item in component.items if isinstance(item, ast.Override)]
        inherited = len(self.placed)
        for reference in component.bases:
            base, parameters = _bind(reference, definition.enclosing, scope)
            hidden = overridden | {name.text for name in own}
            self.place(base, Scope(scope.prefixes, parameters), hidden, depth + 1)
        # Soufflé does not look into a base that is a parameter.
        is_mixin = any(base.name.text in scope.parameters for base in component.bases)
        for name in [] if is_mixin else own:
            with self._mistakes:
                _check_overridable(name, self.placed[inherited:])
        for item in component.items:
            if isinstance(item, ast.Instance):
                try:
                    inner, parameters = _bind(item.component, definition, scope)
                except MistakeError as mistake:
                    self._mistakes.add(mistake, lost=[item.name.text])
                    continue
                prefixes = (scope.qualify(item.name.text) + ".", *scope.prefixes)
                self.place(inner, Scope(prefixes, parameters), frozenset(), depth + 1)
            elif not _is_left_out(item, overridden):
                self.placed.append((item, scope))


def _is_left_out(item: ast.Item, overridden: Container[str]) -> bool:
    if isinstance(item, ast.Clause):
        return item.head.relation.partition(".")[0] in overridden
    return isinstance(item, ast.Component | ast.Override)


def _check_unique(component: ast.Component) -> None:
    seen: dict[tuple[str, str], int] = {}
    for item in component.items:
        if isinstance(item, ast.Component | ast.Instance):
            name = item.name if isinstance(item, ast.Instance) else item.signature.name
            what = type(item).__name__.lower()
            if (what, name.text) in seen:
                raise RepeatedNameError(what, *name, seen[what, name.text])
            seen[what, name.text] = name.at
        if isinstance(item, ast.Component):
            _check_unique(item)


def _check_overridable(name: ast.Name, inherited: list[Placed]) -> None:
    for item, _ in inherited:
        if isinstance(item, ast.Decl) and item.name.text == name.text:
            if any(word.text == "overridable" for word in item.qualifiers):
                return
            hint = "add overridable after its declaration"
            raise MistakeError(f"{name.text} is not overridable", name.at, hint)
    hint = ".override names a relation that a base component declares"
    raise MistakeError(f"no inherited relation {name.text} to override", name.at, hint)


def _bind(
    reference: ast.Reference, where: _Definition | None, scope: Scope
) -> tuple[_Definition, dict[str, ast.Name]]:
    """The component that a reference means, and the values of its parameters."""
    actual, known = scope.actual(reference.name), []
    name = actual.text
    for definition in _visible(where, scope, set()):
        signature = definition.component.signature
        known.append(signature.name.text)
        if signature.name.text != name:
            continue
        formal = [parameter.text for parameter in signature.parameters]
        if len(formal) != len(reference.parameters):
            raise MistakeError(
                f"{name} takes {len(formal)} parameters, not {len(reference.parameters)}",
                reference.name.at,
                f"write {name}<{', '.join(formal)}>" if formal else f"write just {name}",
            )
        return definition, dict(zip(formal, map(scope.actual, reference.parameters), strict=True))
    raise UnknownNameError("component", actual, suggest(name, known))


def _visible(where: _Definition | None, scope: Scope, seen: set[int]) -> Iterator[_Definition]:
    """The components that can be named inside `where`, nearest first."""
    while where is not None and id(where.component) not in seen and len(seen) <= 2 * MAX_DEPTH:
        seen.add(id(where.component))
        for item in where.component.items:
            if isinstance(item, ast.Component):
                yield _Definition(item, where)
        for reference in where.component.bases:
            for base in _visible(where.enclosing, scope, set(seen)):
                if base.component.signature.name.text == scope.actual(reference.name).text:
                    outside = {id(where.enclosing.component)} if where.enclosing else set()
                    yield from _visible(base, scope, seen | outside)
                    break
        where = where.enclosing

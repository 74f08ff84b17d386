"""Which field or element each value of an initializer list is for.

libclang gives the list as it is written, with designators, and without the braces that C implies.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from pydl.frontends.c.read.syntax import Kind, Syntax
from pydl.frontends.c.read.types import path_to
from pydl.program.code import Type


@dataclass(eq=False)
class Filled:
    """An object in braces. Its parts go by their number, and a range of elements by a range."""

    type: Type
    node: Syntax
    parts: dict[int | range, Filled | Syntax] = field(default_factory=dict)
    next: int = 0

    @property
    def is_full(self) -> bool:
        if self.type.kind == "array":
            return self.type.length is not None and self.next >= self.type.length
        return self.next >= len(self.type.fields) or (self.type.kind == "union" and self.next > 0)

    def type_at(self, key: int | range) -> str:
        if self.type.kind == "array" or isinstance(key, range):
            return self.type.element or "void"
        return self.type.fields[key].type

    def values(self) -> list[Syntax]:
        """Those that no later one overrides."""
        parts = self.parts.values()
        return [
            v for part in parts for v in (part.values() if isinstance(part, Filled) else [part])
        ]


def resolve(braces: Syntax, name: str, types: dict[str, Type], text: str) -> Filled | Syntax:
    """A scalar or a string in braces is that value itself."""
    type_, values = types[name], braces.children
    if braces.kind is not Kind.AGGREGATE:
        return braces
    if values and (not _has_parts(type_) or (type_.kind == "array" and _fits(values[0], type_))):
        return resolve(values[0], name, types, text)
    stack = [whole := Filled(type_, braces)]
    for value in values:
        if value.kind is Kind.DESIGNATED:
            stack, key = _designated(whole, value, types, text)
            value = value.children[-1]
        else:
            while stack[-1].is_full and len(stack) > 1:
                stack.pop()
            if stack[-1].is_full:
                continue
            key = stack[-1].next
        wanted = types[stack[-1].type_at(key)]
        while value.kind is not Kind.AGGREGATE and _has_parts(wanted) and not _fits(value, wanted):
            if wanted.kind != "array" and not wanted.fields:
                break
            stack.append(_entered(stack[-1], key, value, types))
            key, wanted = 0, types[stack[-1].type_at(0)]
        _put(stack[-1], key, resolve(value, wanted.name, types, text))
    return whole


def _has_parts(type_: Type) -> bool:
    return type_.kind in ("array", "struct", "union")


def _fits(value: Syntax, type_: Type) -> bool:
    if type_.kind == "array" and value.bare.kind is Kind.STRING:
        return not any(mark in (type_.element or "") for mark in ("*", "[", "struct", "union"))
    return value.kind is not Kind.AGGREGATE and value.type.full == type_.name


def _put(around: Filled, key: int | range, part: Filled | Syntax) -> None:
    if around.type.kind == "union":
        around.parts.clear()
    around.parts[key] = part
    around.next = (key.stop - 1 if isinstance(key, range) else key) + 1


def _entered(around: Filled, key: int | range, node: Syntax, types: dict[str, Type]) -> Filled:
    inner = around.parts.get(key)
    if not isinstance(inner, Filled):
        inner = Filled(types[around.type_at(key)], node)
    _put(around, key, inner)
    return inner


def _designated(
    whole: Filled, node: Syntax, types: dict[str, Type], text: str
) -> tuple[list[Filled], int | range]:
    stack, designators = [whole], node.children[-2::-1]
    key: int | range | None = None
    while designators:
        designator = designators.pop()
        is_field = designator.kind is Kind.NAME and not designator.folds
        if is_field and (not designator.text or "(" in designator.text):
            continue
        if key is not None:
            stack.append(_entered(stack[-1], key, node, types))
        if is_field:
            key = None
            for step in path_to(types, stack[-1].type.name, designator.text):
                if key is not None:
                    stack.append(_entered(stack[-1], key, node, types))
                key = stack[-1].type.fields.index(step)
        elif designators and "..." in text[designator.end : designators[-1].start]:
            key = range(designator.value or 0, (designators.pop().value or 0) + 1)
        else:
            key = designator.value or 0
    return stack, key or 0

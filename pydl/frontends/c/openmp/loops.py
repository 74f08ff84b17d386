"""The header of a `for` loop, and the nest of loops under an OpenMP directive."""

from __future__ import annotations

from typing import NamedTuple

from pydl.frontends.c.read.structure import statements_of
from pydl.frontends.c.read.syntax import Declaration, Kind, Syntax

_FITS_EVERY_TYPE = range(128)


class Header(NamedTuple):
    start: Syntax | None
    test: Syntax | None
    step: Syntax | None


def header_of(loop: Syntax) -> Header:
    parts = dict(zip(loop.text.split(), loop.children, strict=False))
    return Header(*map(parts.get, Header._fields))


def counter_of(start: Syntax | None) -> tuple[Declaration, Syntax] | None:
    """The variable that a loop starts by setting, with its first value."""
    if start is None:
        return None
    if start.kind is Kind.DECLARATIONS and len(start.children) == 1:
        setter = start.children[0]
        counter = setter.scalar if setter.initialized else None
    else:
        setter = start.bare
        counter = setter.children[0].scalar if setter.text == "=" else None
    return (counter, setter.children[-1]) if counter else None


def starts_true(header: Header) -> bool:
    """Whether the loop is like `for (i = 0; i < 10; ...)`, whose body surely runs."""
    found, test = counter_of(header.start), header.test
    if (
        found is None
        or test is None
        or test.kind is not Kind.BINARY
        or test.text not in ("<", "<=")
    ):
        return False
    (counter, first), (tested, bound) = found, test.children
    if tested.scalar is not counter or not (first.constant and bound.constant):
        return False
    low, high = first.value, bound.value
    return low in _FITS_EVERY_TYPE and low is not None and high is not None and low < high


def nest_of(body: Syntax, depth: int) -> list[Syntax]:
    """The loops that the directive governs, as far as they nest perfectly. They become fixed."""
    loops: list[Syntax] = []
    node = body
    while len(loops) < depth and len(inner := statements_of(node)) == 1:
        node.fixed = True
        (node,) = inner
        if node.kind is Kind.FOR:
            node.fixed = True
            loops.append(node)
            node = node.children[-1]
        elif node.kind is not Kind.BLOCK:
            break
    return loops

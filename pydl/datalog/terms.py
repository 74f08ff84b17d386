"""What engines ask of expressions and conditions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from pydl.datalog.core import (
    Atom,
    Comparison,
    Condition,
    Constant,
    Expression,
    Operation,
    Value,
    Variable,
)
from pydl.datalog.values.functions import FUNCTIONS

T = TypeVar("T")
WILDCARD = Variable("_")


def parts(node: Expression | Condition) -> tuple[Expression, ...]:
    """The expressions directly within `node`. An aggregate shows only its outside."""
    if isinstance(node, Atom | Operation):
        return node.args
    if isinstance(node, Comparison):
        return node.left, node.right
    if isinstance(node, Variable | Constant):
        return ()
    return node.result, *map(Variable, node.outer)


def variables(node: Expression | Condition) -> Iterator[str]:
    """The variables of `node` from left to right, with repeats and without "_"."""
    if isinstance(node, Variable) and node != WILDCARD:
        yield node.name
    for part in parts(node):
        yield from variables(part)


def find(kind: type[T], tree: object) -> Iterator[T]:
    """Every node of one kind in a tree of tuples, outermost first and from left to right."""
    pending = [tree]
    while pending:
        node = pending.pop()
        if isinstance(node, kind):
            yield node
        if isinstance(node, tuple | list):
            pending += reversed(node)


def value_of(expression: Expression, bindings: Mapping[str, Value]) -> Any:
    if isinstance(expression, Variable):
        return bindings[expression.name]
    if isinstance(expression, Constant):
        return expression.value
    return FUNCTIONS[expression.function](*[value_of(arg, bindings) for arg in expression.args])

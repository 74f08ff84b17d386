"""What engines ask of expressions and conditions."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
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


def variables(node: Expression | Condition) -> list[str]:
    """The variables of `node` from left to right, with repeats and without "_"."""
    names = []
    for part in (node,) if isinstance(node, Variable) else parts(node):
        if not isinstance(part, Variable):
            names += variables(part)
        elif part.name != "_":
            names.append(part.name)
    return names


def find(kind: type[T], tree: object) -> Iterator[T]:
    """Every node of one kind in a tree of tuples, outermost first and from left to right."""
    pending = [tree]
    while pending:
        node = pending.pop()
        if isinstance(node, kind):
            yield node
        if isinstance(node, tuple | list):
            pending += reversed(node)


def value_of(
    expression: Expression,
    bindings: Mapping[str, Value],
    functions: Mapping[str, Callable[..., Any]] = FUNCTIONS,
) -> Any:
    if isinstance(expression, Variable):
        return bindings[expression.name]
    if isinstance(expression, Constant):
        return expression.value
    args = [value_of(arg, bindings, functions) for arg in expression.args]
    return functions[expression.function](*args)

"""Recursion without the call stack, for input that nests deeper than Python allows."""

from __future__ import annotations

from collections.abc import Generator
from typing import Any, TypeVar

T = TypeVar("T")

# A recursive function written as a generator: `result = yield call(...)` stands for the call.
Recursive = Generator[Any, Any, T]


def run(call: Recursive[T]) -> T:
    stack = [call]
    result: Any = None
    while stack:
        try:
            stack.append(stack[-1].send(result))
            result = None
        except StopIteration as finished:
            stack.pop()
            result = finished.value
    final: T = result
    return final

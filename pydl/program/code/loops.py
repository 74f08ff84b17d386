"""The counter, bounds and step of a loop, as its text gives them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from pydl.program.code import Kind, Op, Variable

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "!=": "!="}
_SIGNS = {"+=": 1, "x++": 1, "++x": 1, "+": 1, "-=": -1, "x--": -1, "--x": -1, "-": -1}


class Counting(NamedTuple):
    counter: Variable
    first: Op
    comparison: str  # with the counter on its left
    limit: Op
    step: Op
    sign: int
    amount: Op


def counting(loop: Op, previous: Op | None) -> Counting | None:
    """A `while` counts if `previous`, the statement before it, starts what its last one steps."""
    start, test, step, body = loop.operands
    if loop.text == "do" or test.kind is not Kind.BINARY or test.text not in _MIRRORED:
        return None
    if start.kind is Kind.SKIP and previous is not None:
        start = previous
    if step.kind is Kind.SKIP and not any(op.kind is Kind.CONTINUE for op in body.walk()):
        step = body.operands[-1] if body.kind is Kind.BLOCK and body.operands else body
    left, right = test.operands
    for tested, comparison, limit in (
        (left, test.text, right),
        (right, _MIRRORED[test.text], left),
    ):
        if (counter := _loaded(tested)) is None:
            continue
        starts, steps = _writes(start, counter), _writes(step, counter)
        simple = len(starts) == len(steps) == 1 and starts[0].kind is Kind.STORE
        if simple and (stride := _stride(steps[0], counter)):
            return Counting(counter, starts[0].operands[1], comparison, limit, steps[0], *stride)
    return None


def _uncast(op: Op) -> Op:
    while op.kind is Kind.CAST and op.text == "implicit":
        op = op.operands[0]
    return op


def _loaded(op: Op) -> Variable | None:
    op = _uncast(op)
    return op.operands[0].variable if op.kind is Kind.LOAD else None


def _parts(op: Op) -> Iterator[Op]:
    """What surely runs when this does."""
    pending = [op]
    while pending:
        op = pending.pop()
        if op.kind in (Kind.COMMA, Kind.DECLARE) or (
            op.kind is Kind.BLOCK and all(part.kind is Kind.DECLARE for part in op.operands)
        ):
            pending.extend(op.operands)
        else:
            yield op


def _writes(op: Op, counter: Variable) -> list[Op]:
    """Empty if one of the writes is conditional."""

    def is_write(part: Op) -> bool:
        return part.kind in (Kind.STORE, Kind.UPDATE) and part.operands[0].variable is counter

    sure = list(filter(is_write, _parts(op)))
    return sure if sure and len(sure) == sum(map(is_write, op.walk())) else []


def _stride(write: Op, counter: Variable) -> tuple[int, Op] | None:
    if write.kind is Kind.UPDATE:
        return (_SIGNS[write.text], write.operands[1]) if write.text in _SIGNS else None
    value = _uncast(write.operands[1])
    if value.kind in (Kind.BINARY, Kind.OFFSET) and value.text in _SIGNS:
        left, right = value.operands
        if _loaded(left) is counter:
            return _SIGNS[value.text], right
        if _loaded(right) is counter and value.text == "+":
            return 1, left
    return None

"""Cuts a failing program down until no small change leaves it failing."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from pydl.frontends.par import parse
from pydl.frontends.par.parser import parse_block
from pydl.frontends.par.syntax import ELEMENT, Block, Expression
from pydl.support.errors import PydlError
from pydl.verify.fuzz.tree import Code, spell


def shrink(text: str, fails: Callable[[str], bool]) -> str:
    """A small `.par` program for which `fails` still holds. It is asked about valid ones only."""
    tried = {text}
    skipped = 0  # candidates at the front that did not help in the last round
    while True:
        candidates = [spell(body) for body in _smaller_blocks(_read(text))]
        for index in [*range(skipped, len(candidates)), *range(min(skipped, len(candidates)))]:
            candidate = candidates[index]
            if candidate not in tried and _is_valid(candidate) and fails(candidate):
                text, skipped = candidate, index
                tried.add(candidate)
                break
            tried.add(candidate)
        else:
            return text


def _is_valid(text: str) -> bool:
    try:
        parse(text)
    except PydlError:
        return False
    return True


def _read(text: str) -> list[Code]:
    def convert(block: Block) -> list[Code]:
        return [
            Code(
                s.keyword,
                [_spelled(e) for e in s.expressions]
                or (["*"] if s.keyword in ("if", "while", "do") else []),
                [convert(inner) for inner in s.blocks],
                s.name,
                [label.name for label in s.labels],
            )
            for s in block.statements
        ]

    return convert(parse_block(text, "<text>")[0])


def _spelled(expression: Expression) -> str:
    if not expression.args:
        return str(expression.atom)
    if expression.op == ELEMENT:
        return f"{expression.atom}[{_spelled(expression.args[0])}]"
    args = [_spelled(a) if a.op in ("", ELEMENT) else f"({_spelled(a)})" for a in expression.args]
    return expression.op + args[0] if len(args) == 1 else f" {expression.op} ".join(args)


def _smaller_blocks(body: list[Code]) -> Iterator[list[Code]]:
    for index, code in enumerate(body):
        for replacement in _smaller_statements(code):
            yield [*body[:index], *replacement, *body[index + 1 :]]


def _smaller_statements(code: Code) -> Iterator[list[Code]]:
    yield []
    if code.labels:
        yield [replace(code, labels=[])]
        yield [Code("skip", labels=code.labels)]
    blocks = code.blocks
    yield from blocks
    if len(blocks) > 1:
        yield [inner for block in blocks for inner in block]
        for index in range(len(blocks)):
            yield [replace(code, blocks=blocks[:index] + blocks[index + 1 :])]
    if code.keyword in ("while", "do"):
        yield [replace(code, keyword="if")]
    for index, block in enumerate(blocks):
        for smaller in _smaller_blocks(block):
            yield [replace(code, blocks=[*blocks[:index], smaller, *blocks[index + 1 :]])]
    values = code.expressions
    for index, value in enumerate(values):
        options = [[part] for part in _parts(value)]
        if blocks or (len(values) > 1 and code.keyword == "print"):
            options.insert(0, ["*"] if blocks else [])
        for option in options:
            yield [replace(code, expressions=[*values[:index], *option, *values[index + 1 :]])]


def _parts(value: str) -> list[str]:
    if value == "*":
        return []
    (expression,) = parse_block(f"print {value};", "<text>")[0].statements[0].expressions
    return [_spelled(arg) for arg in expression.args]

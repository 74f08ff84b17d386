"""Bril's text form, with its comments."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from heapq import merge
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken, v_args

from pydl.frontends.bril.operations import refuse_extension
from pydl.frontends.bril.syntax import (
    NOWHERE,
    BrilError,
    Comment,
    Instruction,
    Item,
    Label,
    Literal,
    Module,
    Parameter,
    Place,
    Routine,
)
from pydl.frontends.grammars import lalr_parser

_GRAMMAR = r"""
start: routine*
routine: FUNCTION parameters [":" type] "{" items CLOSE
parameters: ("(" (parameter ("," parameter)*)? ")")?
parameter: NAME ":" type
items: (label | value | effect)*
label: LABEL ":"
value: NAME [":" type] "=" NAME _operand* ";"
effect: NAME _operand* ";"
_operand: NAME | FUNCTION | LABEL | NUMBER | CHARACTER
type: NAME ["<" type ">"]

CLOSE: "}"
NAME: /[A-Za-z_%][A-Za-z0-9_%.]*/
FUNCTION: "@" NAME
LABEL: "." NAME
NUMBER: /[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?/
CHARACTER: /'(\\[0abtnvfr]|.)'/
%ignore /#.*/
%ignore /\s+/
"""
# The character literal comes first, as it may hold a `#`.
_COMMENT = re.compile(r"'.'|(#.*)")
_ESCAPES = dict(zip("0abtnvfr", "\0\a\b\t\n\v\f\r", strict=True))
_ESCAPED = {character: f"\\{letter}" for letter, character in _ESCAPES.items()}
_TOKEN_NAMES = {
    "NAME": "a name",
    "FUNCTION": "a @function",
    "LABEL": "a .label",
    "NUMBER": "a number",
    "CHARACTER": "a character",
    "$END": "the end of the file",
}


def parse(text: str) -> Module:
    try:
        routines: Any = _parser().parse(text)
    except UnexpectedCharacters as error:
        place = Place(error.line, error.column)
        raise BrilError(f"unexpected character {error.char!r}", place) from None
    except UnexpectedToken as error:
        raise _unexpected(error) from None
    return Module(tuple(_with_comments(routines, _comments(text))))


@cache
def _parser() -> Lark:
    return lalr_parser(_GRAMMAR, _Builder())


def _unexpected(error: UnexpectedToken) -> BrilError:
    token = error.token
    if "FUNCTION" in error.expected and "NAME" not in error.expected:
        refuse_extension(token.value, _place(token))
    found = _TOKEN_NAMES["$END"] if token.type == "$END" else f"`{token.value[:40]}`"
    expected = sorted(
        _TOKEN_NAMES.get(name) or f"`{_parser().get_terminal(name).pattern.value}`"
        for name in error.accepts or error.expected
    )
    return BrilError(f"did not expect {found}", _place(token), f"expected {' or '.join(expected)}")


def _place(token: Token) -> Place:
    return Place(token.line or 1, token.column or 1)


@v_args(inline=True)
class _Builder(Transformer[Token, Any]):
    def start(self, *routines: tuple[Routine, Place]) -> tuple[tuple[Routine, Place], ...]:
        return routines

    def routine(
        self,
        name: Token,
        parameters: tuple[Parameter, ...],
        type: str | None,
        items: tuple[Item, ...],
        close: Token,
    ) -> tuple[Routine, Place]:
        return Routine(name[1:], parameters, type, items, _place(name)), _place(close)

    def parameters(self, *parameters: Parameter) -> tuple[Parameter, ...]:
        return parameters

    def parameter(self, name: Token, type: str) -> Parameter:
        return Parameter(name.value, type)

    def items(self, *items: Item) -> tuple[Item, ...]:
        return items

    def label(self, name: Token) -> Label:
        return Label(name[1:], _place(name))

    def value(self, dest: Token, type: str | None, op: Token, *operands: Token) -> Instruction:
        if op != "const":
            return _operation(op, operands, dest.value, type, _place(dest))
        if len(operands) != 1:
            raise BrilError("`const` takes one literal", _place(op))
        literal = _literal(operands[0])
        return Instruction("const", dest.value, type, value=literal, place=_place(dest))

    def effect(self, op: Token, *operands: Token) -> Instruction:
        return _operation(op, operands, None, None, _place(op))

    def type(self, name: Token, inner: str | None) -> str:
        return f"{name}<{inner}>" if inner else str(name)


def _operation(
    op: Token, operands: tuple[Token, ...], dest: str | None, type: str | None, place: Place
) -> Instruction:
    names: dict[str, list[str]] = {"NAME": [], "FUNCTION": [], "LABEL": []}
    for operand in operands:
        if operand.type not in names:
            hint = "load it into a variable with `const`; is a `;` missing?"
            raise BrilError("a literal cannot be an operand", _place(operand), hint)
        names[operand.type].append(operand.value if operand.type == "NAME" else operand[1:])
    args, funcs, labels = map(tuple, names.values())
    return Instruction(op.value, dest, type, args, funcs, labels, place=place)


def _literal(token: Token) -> Literal:
    if token.type == "CHARACTER":
        return token[1] if len(token) == 3 else _ESCAPES[token[2]]
    if token.type == "NUMBER":
        try:
            return int(token)
        except ValueError:
            return float(token)
    if token in ("true", "false"):
        return str(token) == "true"
    refuse_extension(token.value, _place(token))
    raise BrilError(f"`{token[:40]}` is not a literal", _place(token), "`id` copies a variable")


def _comments(text: str) -> list[Comment]:
    return [
        Comment(match[1].rstrip(), Place(number, match.start() + 1))
        for number, line in enumerate(text.split("\n"), 1)
        if "#" in line
        for match in _COMMENT.finditer(line)
        if match[1]
    ]


def _with_comments(
    routines: tuple[tuple[Routine, Place], ...], comments: list[Comment]
) -> Iterator[Routine | Comment]:
    pending = comments[::-1]

    def before(place: Place) -> Iterator[Comment]:
        while pending and pending[-1].place < place:
            yield pending.pop()

    for routine, close in routines:
        yield from before(routine.place)
        items = merge(routine.items, before(close), key=lambda item: item.place)
        yield replace(routine, items=tuple(items))
    yield from reversed(pending)


def show(module: Module) -> str:
    lines: list[str] = []
    for part in module.parts:
        if lines and lines[-1] == "}":
            lines.append("")
        lines += [part.text] if isinstance(part, Comment) else _routine_lines(part)
    return "".join(f"{line}\n" for line in lines)


def _routine_lines(routine: Routine) -> list[str]:
    parameters = ", ".join(f"{p.name}: {p.type}" for p in routine.parameters)
    signature = (f"({parameters})" if parameters else "") + _annotation(routine.type)
    lines = [f"@{routine.name}{signature} {{"]
    previous = routine.place
    for item in routine.items:
        if isinstance(item, Label):
            lines.append(f".{item.name}:")
        elif isinstance(item, Instruction):
            lines.append(f"  {_instruction_text(item)};")
        elif item.place.line == previous.line:
            lines[-1] += f"  {item.text}"
        else:
            lines.append(f"  {item.text}")
        previous = NOWHERE if isinstance(item, Comment) else item.place
    return [*lines, "}"]


def _instruction_text(instruction: Instruction) -> str:
    words = [
        instruction.op,
        *(f"@{name}" for name in instruction.funcs),
        *instruction.args,
        *(f".{name}" for name in instruction.labels),
    ]
    if instruction.value is not None:
        words.append(_literal_text(instruction.value))
    if instruction.dest is not None:
        words.insert(0, f"{instruction.dest}{_annotation(instruction.type)} =")
    return " ".join(words)


def _annotation(type: str | None) -> str:
    return f": {type}" if type else ""


def _literal_text(value: Literal) -> str:
    return f"'{_ESCAPED.get(value, value)}'" if isinstance(value, str) else repr(value).lower()

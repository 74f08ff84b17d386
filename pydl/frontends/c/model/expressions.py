"""Expressions to operations. Each is built after its operands, so nothing recurses."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any

from pydl.frontends.c.openmp.clauses import ABSENT
from pydl.frontends.c.read.file import File
from pydl.frontends.c.read.initializers import Filled, resolve
from pydl.frontends.c.read.syntax import Category, Kind, Syntax
from pydl.frontends.c.read.types import path_to
from pydl.program.code import PLACES, Op
from pydl.program.code import Kind as Is

_ACCESS = frozenset({"volatile", "atomic"})
_FIRST_WORD = re.compile(r"\w*")
_UNEVALUATED = re.compile(r"__builtin_(constant_p|(dynamic_)?object_size|classify_type)")


class Expressions:
    def __init__(self, file: File) -> None:
        self.file, self.types, self.text = file, file.types.table, file.unit.text
        self.origins = file.unit.origins
        self.built: dict[Syntax, Op] = {}  # until its parent takes it
        self.steps: list[tuple[Syntax, Op]] = []  # what the flow graph may have a node for

    def op(
        self, kind: Is, node: Syntax, operands: Sequence[Op] = (), text: str = "", type_: str = ""
    ) -> Op:
        position, span = self.origins.locate(node.start, node.end)
        return Op(kind, position, operands, type_ or node.type.full, text, node.value, span=span)

    def step(self, kind: Is, node: Syntax, operands: Sequence[Op] = (), text: str = "") -> Op:
        self.steps.append((node, op := self.op(kind, node, operands, text)))
        return op

    def skip(self, node: Syntax) -> Op:
        return Op(Is.SKIP, self.origins.position(node.start))

    def value(self, node: Syntax) -> Op:
        op = self.built.pop(node)
        if op.kind not in PLACES:
            return op
        if op.kind is Is.SECTION or self.types[op.type].kind == "array":
            if node.bare.type.category is Category.ARRAY:
                pointer = self.file.types.pointer_for(op.type)
                return Op(Is.ADDRESS, op.position, (op,), pointer, "decay", span=op.span)
        elif op.kind is Is.TEMPORARY and node.bare.kind is not Kind.COMPOUND:
            return op.operands[0]
        self.steps.append((node.bare, load := Op(Is.LOAD, op.position, (op,), op.type)))
        load.span = op.span
        return load

    def place(self, node: Syntax) -> Op:
        op = self.built.pop(node)
        if op.kind in PLACES:
            return op
        return Op(Is.TEMPORARY, op.position, (op,), op.type, span=op.span)

    def located(self, kind: Is, node: Syntax, operands: Sequence[Op] = (), text: str = "") -> Op:
        op = self.op(kind, node, operands, text)
        if node.type.volatile:
            op.qualifiers = node.type.qualifiers & _ACCESS
        return op

    def converted(self, op: Op, type_: str, value: int | None = None) -> Op:
        if op.type == type_:
            return op
        return Op(Is.CAST, op.position, (op,), type_, "implicit", value, span=op.span)

    def initializer(self, node: Syntax, type_: str) -> Op:
        return self._filled(resolve(node, type_, self.types, self.text), type_)

    def _filled(self, part: Filled | Syntax, type_: str) -> Op:
        if isinstance(part, Syntax):
            if self.types[type_].kind == "array" and part.bare.kind is Kind.STRING:
                string = self.op(Is.STRING, part.bare, text=self.spelled(part.bare))
                return Op(Is.LOAD, string.position, (string,), string.type, span=string.span)
            value = self.value(part)
            is_null = value.value == 0 and self.types[type_].kind == "pointer"
            return self.converted(value, type_, 0 if is_null else None)
        entries = []
        for key, inner in part.parts.items():
            value = self._filled(inner, part.type_at(key))
            entries.append(entry := Op(Is.ENTRY, value.position, (value,), value.type))
            if isinstance(key, int) and part.type.kind == "array":
                entry.value = key
            elif isinstance(key, int):
                entry.text = part.type.fields[key].name
        position, span = self.origins.locate(part.node.start, part.node.end)
        braced = part.node.kind is Kind.AGGREGATE
        return Op(Is.AGGREGATE, position, entries, type_, span=span if braced else None)

    def spelled(self, node: Syntax) -> str:
        text = self.text[node.start : node.end]
        return text if text.isascii() else text.encode("latin-1").decode(errors="replace")

    # ---- One method for each kind of syntax ----

    def variable(self, node: Syntax) -> Op:
        assert node.declaration is not None
        op = self.located(Is.VARIABLE, node)
        op.variable = node.declaration.variable
        return op

    def name(self, node: Syntax) -> Op | None:
        if node.folds:
            return self.skip(node) if node.text == ABSENT else self.literal(node)
        if node.type.category is Category.FUNCTION or node.text in self.file.functions:
            type_ = self.file.types.pointer_to(node.type.full)
            op = self.op(Is.FUNCTION, node, text=node.text, type_=type_)
            for variant in self.file.variants.get(node.text, ()):
                other = Op(Is.FUNCTION, op.position, (), type_, variant)
                op = Op(Is.CONDITIONAL, op.position, (self.any(node), other, op), type_)
            return op
        return None

    def literal(self, node: Syntax) -> Op:
        return self.op(Is.LITERAL, node, text=self.spelled(node))

    def string(self, node: Syntax) -> Op:
        is_array = node.type.category is Category.ARRAY
        text = self.spelled(node).replace("\n", " ")  # between its pieces
        return self.op(Is.STRING if is_array else Is.LITERAL, node, text=text)

    def parens(self, node: Syntax) -> Op:
        op = self.built.pop(node.children[0])
        if op.span is None:
            op.span = self.origins.span(node.start, node.end)
        return op

    def implicit(self, node: Syntax) -> Op:
        op = self.value(node.children[0])
        if op.kind is Is.SKIP or (op.kind is Is.FUNCTION and node.children[0].kind is Kind.NAME):
            return op
        return self.converted(op, node.type.full, node.value)

    def cast(self, node: Syntax) -> Op:
        op = self.value(node.children[-1])
        if op.type != node.type.full:
            op = self.op(Is.CAST, node, (op,), "explicit")
        elif op.span is None:
            op.span = self.origins.span(node.start, node.end)
        return self.after_sizes(node, op)

    def after_sizes(self, node: Syntax, op: Op) -> Op:
        """A type with a variable length has that evaluated first."""
        for size in self.sizes(node.children[:-1]) if "[*]" in node.type.full else ():
            op = Op(Is.COMMA, op.position, (size, op), op.type)
        return op

    def sizes(self, nodes: list[Syntax]) -> list[Op]:
        found = (n for n in nodes if n.is_expression and not n.folds and n in self.built)
        return [self.value(node) for node in sorted(found, key=lambda node: node.start)]

    def unary(self, node: Syntax) -> Op:
        return self.op(Is.UNARY, node, (self.value(node.children[0]),), node.text)

    def stepped(self, node: Syntax) -> Op:
        (target,) = node.children
        place = self.place(target)
        one = Op(Is.LITERAL, place.position, (), "int", "1", 1)
        form = f"x{node.text}" if target.start == node.start else f"{node.text}x"
        return self.step(Is.UPDATE, node, (place, one), form)

    def address(self, node: Syntax) -> Op:
        (target,) = node.children
        if target.type.category is Category.FUNCTION:
            return self.built.pop(target)
        return self.op(Is.ADDRESS, node, (self.place(target),), "&")

    def dereference(self, node: Syntax) -> Op:
        pointer = self.value(node.children[0])
        if node.type.category is Category.FUNCTION:
            return pointer
        return self.located(Is.DEREFERENCE, node, (pointer,))

    def binary(self, node: Syntax) -> Op:
        left, right = self.value(node.children[0]), self.value(node.children[1])
        if node.kind is Kind.BINARY and node.type.category is Category.POINTER:
            swapped = self.types[left.type].kind != "pointer"
            return self.op(Is.OFFSET, node, (right, left) if swapped else (left, right), node.text)
        if node.kind is Kind.COMMA:
            return self.op(Is.COMMA, node, (left, right))
        kind = Is.LOGICAL if node.kind is Kind.LOGICAL else Is.BINARY
        return self.op(kind, node, (left, right), node.text)

    def assign(self, node: Syntax) -> Op:
        operands = self.place(node.children[0]), self.value(node.children[1])
        if node.text == "=":
            return self.step(Is.STORE, node, operands)
        return self.step(Is.UPDATE, node, operands, node.text)

    def conditional(self, node: Syntax) -> Op:
        return self.op(Is.CONDITIONAL, node, list(map(self.value, node.children)))

    def call(self, node: Syntax) -> Op:
        if found := _UNEVALUATED.fullmatch(node.children[0].bare.text):
            return self.step(Is.PRIMITIVE, node, (), found[1])
        return self.step(Is.CALL, node, list(map(self.value, node.children)))

    def subscript(self, node: Syntax) -> Op:
        base, *rest = node.children
        if rest[0].type.category is Category.POINTER:
            base, rest = rest[0], [base]
        if base.type.category is Category.POINTER:
            pointer = self.value(base)
        else:  # a vector
            whole = self.place(base)
            type_ = self.file.types.pointer_for(whole.type)
            pointer = Op(Is.ADDRESS, whole.position, (whole,), type_, "decay")
        kind = Is.ELEMENT if node.kind is Kind.SUBSCRIPT else Is.SECTION
        return self.located(kind, node, (pointer, *map(self.value, rest)))

    def member(self, node: Syntax) -> Op:
        base = node.children[0]
        if base.type.category is Category.POINTER:
            pointer = self.value(base)
            record = self.types[pointer.type].element or "void"
            op = Op(Is.DEREFERENCE, pointer.position, (pointer,), record)
        else:
            op = self.place(base)
        if not node.text:  # an anonymous member, which the path to a named one goes through
            return op
        for field in path_to(self.types, op.type, node.text)[:-1]:
            op = Op(Is.MEMBER, op.position, (op,), field.type, field.name)
        return self.located(Is.MEMBER, node, (op,), node.text)

    def compound(self, node: Syntax) -> Op:
        value = self.initializer(node.children[-1], node.type.full)
        return self.op(Is.TEMPORARY, node, (self.after_sizes(node, value),))

    def label_address(self, node: Syntax) -> Op:
        return self.op(Is.LABEL_ADDRESS, node, text=node.children[0].text)

    def size(self, node: Syntax) -> Op:
        if node.folds:
            return self.literal(node)
        return self.step(Is.PRIMITIVE, node, self.mentioned(node), "sizeof")

    def mentioned(self, node: Syntax) -> list[Op]:
        return [self.built.pop(child) for child in node.children if child in self.built]

    def extension(self, node: Syntax) -> Op:
        """What libclang has no kind for is known by its first word."""
        parts = [child for child in node.children if child in self.built]
        word = "".join(_FIRST_WORD.findall(self.text[node.start : node.start + 40])[:1])
        if node.text and parts:  # __real__ or __imag__
            op = self.built.pop(parts[0])
            if op.kind not in PLACES:
                return self.op(Is.UNARY, node, (op,), node.text)
            type_ = self.file.types.pointer_to(node.type.full)
            pointer = Op(Is.ADDRESS, op.position, (op,), type_, "&")
            index = int(node.text == "__imag__")
            number = Op(Is.LITERAL, op.position, (), "int", str(index), index)
            return self.located(Is.ELEMENT, node, (pointer, number))
        if len(parts) == 4 and parts[0].start == parts[1].start == node.start:  # a ?: b
            first = self.converted(self.value(parts[0]), parts[0].type.full)
            return self.op(Is.CONDITIONAL, node, (first, self.skip(node), self.value(parts[3])))
        if word == "__builtin_va_arg" and parts:
            if (op := self.built.pop(parts[-1])).kind in PLACES:  # not every va_list is an array
                op = Op(
                    Is.ADDRESS, op.position, (op,), self.file.types.pointer_to(op.type), "decay"
                )
            return self.after_sizes(node, self.step(Is.PRIMITIVE, node, (op,), "va_arg"))
        if word == "__builtin_choose_expr" and len(parts) == 3:
            return self.built.pop(parts[1 if parts[0].value else 2])
        if word == "_Generic" and (same := [p for p in parts[1:] if p.type.full == node.type.full]):
            return self.one_of(node, same)
        if word == "__builtin_offsetof":
            return self.step(Is.PRIMITIVE, node, list(map(self.value, parts)), "offsetof")
        return self.step(Is.UNKNOWN, node, self.mentioned(node), word or "expression")

    def one_of(self, node: Syntax, choices: list[Syntax]) -> Op:
        """libclang does not say which association a _Generic picks. Its type narrows them down."""
        if len(choices) == 1:
            return self.built.pop(choices[0])
        if not any(self.built[choice].kind in PLACES for choice in choices):
            return self.either(node, list(map(self.value, choices)))
        pointer = self.file.types.pointer_to(node.type.full)
        places = map(self.place, choices)
        addresses = [Op(Is.ADDRESS, op.position, (op,), pointer, "&") for op in places]
        return self.located(Is.DEREFERENCE, node, (self.either(node, addresses),))

    def either(self, node: Syntax, values: list[Op]) -> Op:
        op = values[-1]
        for value in values[-2::-1]:
            op = Op(Is.CONDITIONAL, op.position, (self.any(node), value, op), op.type)
        return op

    def any(self, node: Syntax) -> Op:
        return Op(Is.PRIMITIVE, self.origins.position(node.start), (), "int", "any")


BUILDERS: dict[Kind, Callable[[Any, Syntax], Op | None]] = {
    Kind.VARIABLE: Expressions.variable,
    Kind.NAME: Expressions.name,
    Kind.NUMBER: Expressions.literal,
    Kind.STRING: Expressions.string,
    Kind.PARENS: Expressions.parens,
    Kind.IMPLICIT: Expressions.implicit,
    Kind.CAST: Expressions.cast,
    Kind.UNARY: Expressions.unary,
    Kind.STEP: Expressions.stepped,
    Kind.ADDRESS: Expressions.address,
    Kind.DEREFERENCE: Expressions.dereference,
    **dict.fromkeys((Kind.BINARY, Kind.LOGICAL, Kind.COMMA), Expressions.binary),
    Kind.ASSIGN: Expressions.assign,
    Kind.CONDITIONAL: Expressions.conditional,
    Kind.CALL: Expressions.call,
    **dict.fromkeys((Kind.SUBSCRIPT, Kind.SECTION), Expressions.subscript),
    Kind.MEMBER: Expressions.member,
    Kind.COMPOUND: Expressions.compound,
    Kind.LABEL_ADDRESS: Expressions.label_address,
    Kind.SIZEOF: Expressions.size,
    Kind.UNKNOWN: Expressions.extension,
}

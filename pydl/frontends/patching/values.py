"""Spells values, places and clauses, with no more parentheses than they need."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from pydl.frontends.patching.dialect import Dialect
from pydl.program.code import PLACES, Function, Kind, Op
from pydl.program.code.naming import Code
from pydl.program.rewrite import Form, New, Piece, Request, Unwritable
from pydl.program.rewrite.names import free_name

_LEVELS = ("||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %")
COMMA, ASSIGNMENT, _CONDITIONAL = range(3)
_BINARY = {op: level for level, ops in enumerate(_LEVELS, 3) for op in ops.split()}
_PREFIX = 3 + len(_LEVELS)
_POSTFIX = _PREFIX + 1
_PLACE_FORMS = (Form.VARIABLE, Form.TEMPORARY, Form.ELEMENT, Form.DEREFERENCE)
_NO_VALUES = frozenset(Kind(name) for name in ("skip", "block", "declare", "if", "loop", "switch"))
_NO_VALUES |= {Kind.CASE, Kind.LABEL, Kind.GOTO, Kind.BREAK, Kind.CONTINUE, Kind.RETURN, Kind.PAR}
_NO_VALUES |= {Kind.DIRECTIVE, Kind.CLAUSE}


class Spelled(NamedTuple):
    text: str
    level: int = _POSTFIX  # how tightly it binds

    def at(self, level: int) -> str:
        return self.text if self.level >= level else f"({self.text})"


class Context(NamedTuple):
    """Where code is going. What it mentions of the operation that it replaces keeps its edits."""

    request: Request
    site: Op
    replaced: Op | None = None


class Values:
    def __init__(self, code: Code, dialect: Dialect, old: Callable[[Op, Context], str]) -> None:
        self.code, self.dialect, self.old = code, dialect, old
        self.names: dict[tuple[Function, New], str] = {}  # of temporaries
        self._taken: dict[Function, set[str]] = {}

    def function_of(self, site: Op) -> Function:
        function = self.code.home_of[site].function
        assert function is not None
        return function

    def value(self, piece: Piece, context: Context) -> Spelled:
        if isinstance(piece, Op):
            return self._copy(piece, context)
        assert isinstance(piece, New)
        self.check_form(piece)

        def part(index: int, level: int) -> str:
            return self.value(piece.parts[index], context).at(level)

        match piece.form:
            case Form.LITERAL:
                text = {"true": "1", "false": "0"}.get(piece.text, piece.text)
                return Spelled(text, _PREFIX if text[0] == "-" else _POSTFIX)
            case Form.VARIABLE:
                assert piece.variable is not None
                self.dialect.check_visible(piece.variable, context.site)
                return Spelled(piece.variable.name)
            case Form.TEMPORARY:
                return Spelled(self.name(piece, context.site))
            case Form.UNARY if piece.text in ("-", "!", "~"):
                return Spelled(piece.text + part(0, _POSTFIX), _PREFIX)
            case Form.BINARY if level := _BINARY.get(piece.text):
                return Spelled(f"{part(0, level)} {piece.text} {part(1, level + 1)}", level)
            case Form.UNARY | Form.BINARY:
                raise Unwritable(f"{self.dialect.name} has no such operator: {piece.text}")
            case Form.ELEMENT:
                return Spelled(f"{part(0, _POSTFIX)}[{part(1, COMMA)}]")
            case Form.DEREFERENCE:
                return Spelled(f"*{part(0, _PREFIX)}", _PREFIX)
            case Form.CALL:
                arguments = ", ".join(part(i, ASSIGNMENT) for i in range(len(piece.parts)))
                return Spelled(f"{piece.text}({arguments})")
            case Form.ASSIGN if self.dialect.assign == "=":
                return Spelled(self.assignment(piece, context), ASSIGNMENT)
        raise Unwritable(f"{piece.name} is a new {piece.form}, where a value must stand")

    def assignment(self, new: New, context: Context) -> str:
        target, value = new.parts
        if new.form is Form.DEFINE:
            assert isinstance(target, New)
            function, name = self.function_of(context.site), self.name(target, context.site)
            left = self.dialect.declarator(function, name, target)
        else:
            left = self.place(target, context).text
        return f"{left} {self.dialect.assign} {self.value(value, context).at(ASSIGNMENT)}"

    def place(self, piece: Piece, context: Context) -> Spelled:
        if not (
            (isinstance(piece, New) and piece.form in _PLACE_FORMS)
            or (isinstance(piece, Op) and piece.kind in (*PLACES, Kind.LOAD))
        ):
            raise Unwritable("that puts a value where a place must stand")
        return self.value(piece, context)

    def clause(self, piece: Piece, context: Context, construct: str = "") -> str:
        if isinstance(piece, Op) and piece.kind is Kind.CLAUSE:
            return self.old(piece, context)
        if not isinstance(piece, New) or piece.form is not Form.CLAUSE:
            raise Unwritable("only a clause can stand there")
        self.check_form(piece)
        items = ", ".join(self.value(item, context).at(ASSIGNMENT) for item in piece.parts)
        separator = ", " if piece.text.endswith("schedule") else ": "
        inside = separator.join(filter(None, (", ".join(piece.words), items)))
        name = "" if piece.text == construct else piece.text
        return f"{name}({inside})" if inside else name

    def name(self, temporary: New, site: Op) -> str:
        function = self.function_of(site)
        if (function, temporary) not in self.names:
            if function not in self._taken:
                self._taken[function] = self.dialect.taken(function)
            name = self.names[function, temporary] = free_name(
                temporary.text, self._taken[function]
            )
            self._taken[function].add(name)
        return self.names[function, temporary]

    def check_form(self, new: New) -> None:
        if new.form not in self.dialect.forms:
            raise Unwritable(f"{self.dialect.name} cannot write the {new.form} {new.name}")

    def _copy(self, op: Op, context: Context) -> Spelled:
        if op.kind in _NO_VALUES:
            raise Unwritable(f"{self.code.op_names[op]} is a {op.kind}, where a value must stand")
        copy = Spelled(self.old(op, context), level_of(op))
        if op.kind is Kind.CAST and op.text == "implicit" and (cast := self.dialect.conversion(op)):
            return Spelled(cast + copy.at(_PREFIX), _PREFIX)
        return copy


def level_of(op: Op) -> int:
    while _is_unwritten(op):
        op = op.operands[0]
    match op.kind:
        case Kind.BINARY | Kind.OFFSET | Kind.LOGICAL:
            return _BINARY.get(op.text, COMMA)
        case Kind.UPDATE if "x" in op.text:
            return _POSTFIX if op.text[0] == "x" else _PREFIX
        case Kind.STORE | Kind.UPDATE:
            return ASSIGNMENT
        case Kind.CONDITIONAL:
            return _CONDITIONAL
        case Kind.COMMA | Kind.UNKNOWN:
            return COMMA
        case Kind.UNARY | Kind.CAST | Kind.ADDRESS | Kind.DEREFERENCE | Kind.PRIMITIVE:
            return _PREFIX
        case Kind.LITERAL if not op.text[:1].isdigit():
            return _PREFIX
    return _POSTFIX


def level_needed(op: Op, parents: dict[Op, Op]) -> int:
    """How tightly a value must bind to stand in the operation's place."""
    parent = parents[op]
    while _is_unwritten(parent):
        op, parent = parent, parents[parent]
    first = op is parent.operands[0]
    match parent.kind:
        case Kind.BINARY | Kind.LOGICAL:
            return _BINARY.get(parent.text, _PREFIX) + (not first)
        case Kind.OFFSET:
            return _BINARY["*"]
        case Kind.STORE | Kind.UPDATE | Kind.CALL | Kind.ELEMENT if not first:
            return ASSIGNMENT
        case Kind.CONDITIONAL:
            return _CONDITIONAL + 1
        case Kind.PRIMITIVE if parent.text == "print":
            return ASSIGNMENT
        case kind if kind in _NO_VALUES or kind is Kind.ENTRY:
            return ASSIGNMENT
    return _POSTFIX


def _is_unwritten(op: Op) -> bool:
    """Whether its text is that of its operand."""
    implicit = op.kind in (Kind.CAST, Kind.ADDRESS) and op.text in ("implicit", "decay")
    return implicit or op.kind is Kind.LOAD

"""Edits of operations in Bril. Each edited instruction is built anew, in the flow graph."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pydl.frontends.bril.instructions import CALL_PREFIX, term_for
from pydl.program.code import Kind, Op, Variable
from pydl.program.code.naming import Code
from pydl.program.edits import insert_after, insert_at_entry, remove
from pydl.program.graph import Node, Program
from pydl.program.rewrite import Action, Form, New, Piece, Request, Unwritable, blaming
from pydl.program.rewrite.names import literal_of, new_variable
from pydl.program.rewrite.tree import MOVES, TreeEdits
from pydl.program.statements import (
    Assign,
    Branch,
    Const,
    Opaque,
    Statement,
    Term,
)

_JUMPS = (Kind.IF, Kind.GOTO, Kind.RETURN, Kind.LABEL)
_KINDS = {
    **{Form.UNARY: Kind.UNARY, Form.BINARY: Kind.BINARY, Form.CALL: Kind.CALL},
    **{Form.ASSIGN: Kind.STORE, Form.DEFINE: Kind.STORE, Form.LITERAL: Kind.LITERAL},
    **{Form.VARIABLE: Kind.VARIABLE, Form.TEMPORARY: Kind.VARIABLE, Form.BLOCK: Kind.BLOCK},
    **{Form.DEREFERENCE: Kind.DEREFERENCE, Form.ELEMENT: Kind.ELEMENT},
}


def rewrite(program: Program, code: Code, requests: Sequence[Request]) -> None:
    edits = TreeEdits(code, requests)
    temporaries: dict[tuple[str, New], str] = {}
    results = []
    for request in requests:
        if request.action in (Action.WRAP, Action.UNWRAP, Action.ADD_CLAUSE, Action.RECAST):
            raise Unwritable("Bril has no directives", request)
    for statement, request in _statements(edits, requests).items():
        with blaming(request):
            node = program.nodes.get(statement.node or "")
            if node is None or statement.kind in (Kind.DECLARE, Kind.LABEL):
                raise Unwritable("that is no instruction that control can reach")
            results.append((node, *_Builder(program, edits, node, temporaries).all(statement)))
    edits.finish()
    for node, before, own, after in results:
        if before:
            insert_at_entry(program, node.name, before)
        insert_after(program, node.name, after)
        if own is None:
            remove(program, node.name)
        else:
            node.statement = own


def _statements(edits: TreeEdits, requests: Sequence[Request]) -> dict[Op, Request]:
    found: dict[Op, Request] = {}
    for request in requests:
        for op in (request.site, request.other):
            if isinstance(op, Op):
                while edits.parents[op].kind is not Kind.BLOCK:
                    op = edits.parents[op]
                found.setdefault(op, request)
    return found


class _Builder:
    """Lowers trees to instructions. `kept` is the operation within which edits are followed."""

    def __init__(
        self, program: Program, edits: TreeEdits, node: Node, names: dict[tuple[str, New], str]
    ) -> None:
        self.program, self.edits, self.node, self.names = program, edits, node, names
        self.function = program.functions[node.function]
        self.code: list[Statement] = []
        self.open: set[Op] = set()  # those whose replacement is being built

    def all(self, op: Op) -> tuple[list[Statement], Statement | None, list[Statement]]:
        """What precedes the instruction, what takes its place, and what follows."""
        edits, fate = self.edits, self.edits.fates.get(op)
        if op.kind in _JUMPS and (fate or op in edits.after):
            raise Unwritable("that would change the flow of control", hint="edit nodes for that")
        before = list(self.arriving(edits.before.get(op, ()), op))
        if fate is not None and fate.action is Action.DELETE:
            edits.done(fate)
        elif fate is None or fate.action not in MOVES:
            self.statement(op, op)
        own = self.code.pop() if self.code else None
        before += self.code
        if before and self.node.sealed:
            raise Unwritable("there is no room for code there")
        self.code = []
        return before, own, list(self.arriving(edits.after.get(op, ()), op))

    def arriving(self, requests: Sequence[Request], site: Op) -> Iterator[Statement]:
        for request in requests:
            self.edits.done(request)
            moved = request.site if request.code is None else None
            with blaming(request):
                if moved is site or (
                    isinstance(piece := request.code or moved, Op) and piece.kind in _JUMPS
                ):
                    raise Unwritable("that would change the flow of control")
                assert isinstance(piece, New | Op)
                self.statement(piece, moved if isinstance(moved, Op) else None)
            yield from self.code
            self.code = []

    def statement(self, piece: Piece, kept: Op | None) -> None:
        if (fate := self.replacement(piece, kept)) is not None:
            assert isinstance(piece, Op) and fate.code is not None
            self.statement(fate.code, piece)
            self.open.remove(piece)
            return
        if isinstance(piece, Op) and (same := self.unchanged(piece, kept)) is not None:
            self.code.append(same)
            return
        kind, text, parts = self.shape(piece)
        if kind is Kind.BLOCK:
            for part in parts:
                self.statement(part, kept)
        elif kind is Kind.STORE:
            self.store(parts[0], parts[1], kept)
        elif kind is Kind.IF:
            self.code.append(Branch(self.typed(parts[0], kept, "bool")))
        elif kind in (Kind.RETURN, Kind.PRIMITIVE, Kind.CALL):
            op = {Kind.RETURN: "ret", Kind.CALL: CALL_PREFIX + text}.get(kind, text)
            args = tuple(self.atom(part, kept) for part in parts)
            self.code.append(Opaque(op, args, may_not_return=kind is Kind.CALL))
        else:
            raise Unwritable(f"that puts a {kind} where a statement must stand")

    def unchanged(self, op: Op, kept: Op | None) -> Statement | None:
        edited = any(part in self.edits.sites for part in op.walk() if part is not op)
        if not self.edits.is_statement(op) or (edited and self.edits.is_within(op, kept)):
            return None
        node = self.program.nodes.get(op.node or "")
        return node.statement if node else None

    def store(self, place: Piece, value: Piece, kept: Op | None) -> None:
        while (fate := self.replacement(place, kept)) is not None and fate.code is not None:
            place = fate.code
        kind, _, parts = self.shape(place)
        if kind is Kind.LOAD:
            self.store(parts[0], value, kept)
        elif kind is Kind.VARIABLE:
            self.compute(value, kept, self.variable(place))
        else:
            pointer = self.pointer(kind, parts, kept)
            stored = self.typed(value, kept, self.type_of(pointer)[4:-1])
            self.code.append(Opaque("store", (pointer, stored)))

    def compute(self, piece: Piece, kept: Op | None, target: str | None = None) -> str:
        """Returns the variable that holds the value: the target, if one is given."""
        if (fate := self.replacement(piece, kept)) is not None:
            assert isinstance(piece, Op) and fate.code is not None
            with blaming(fate):
                result = self.compute(fate.code, piece, target)
            self.open.remove(piece)
            return result
        kind, text, parts = self.shape(piece)
        type = piece.type if isinstance(piece, Op) else None
        if kind is Kind.LOAD:
            return self.compute(parts[0], kept, target)
        if kind is Kind.VARIABLE:
            name = self.variable(piece)
            return self.emit(Assign("", name), self.type_of(name), target) if target else name
        if kind is Kind.LITERAL:
            literal = Const(text, type) if type else literal_of(text)
            return self.emit(
                Assign("", Term("const", (literal,), literal.type)), literal.type, target
            )
        if kind in (Kind.DEREFERENCE, Kind.ELEMENT):
            pointer = self.pointer(kind, parts, kept)
            return self.emit(Opaque("load", (pointer,)), self.type_of(pointer)[4:-1], target)
        args = tuple(self.atom(part, kept) for part in parts)
        if kind is Kind.CALL:
            result = self.edits.code.functions[text].result
            return self.emit(Opaque(CALL_PREFIX + text, args, may_not_return=True), result, target)
        if kind is Kind.ALLOCATE and type:
            return self.emit(Opaque("alloc", args), type, target)
        if kind not in (Kind.UNARY, Kind.BINARY, Kind.OFFSET, Kind.CAST):
            raise Unwritable(f"that puts a {kind} where a value must stand")
        types = [self.type_of(arg) for arg in args]
        term = term_for("char2int" if kind is Kind.CAST else text, args, types)
        if term is None:
            raise Unwritable(f"Bril has no operator {text} on {' and '.join(types)}")
        return self.emit(Assign("", term), term.type, target)

    def emit(self, step: Assign | Opaque, type: str, target: str | None) -> str:
        target = target or new_variable(self.program, self.function.name, "v#", type)
        if self.type_of(target) != type:
            raise Unwritable(f"that gives {target}, of type {self.type_of(target)}, a {type}")
        self.code.append(replace(step, target=target))
        return target

    def atom(self, piece: Piece, kept: Op | None) -> str:
        return self.compute(piece, kept)

    def typed(self, piece: Piece, kept: Op | None, type: str) -> str:
        name = self.atom(piece, kept)
        if self.type_of(name) != type:
            raise Unwritable(f"that puts a {self.type_of(name)} where a {type} must stand")
        return name

    def pointer(self, kind: Kind, parts: Sequence[Piece], kept: Op | None) -> str:
        if kind not in (Kind.DEREFERENCE, Kind.ELEMENT):
            raise Unwritable("that puts a value where a place must stand")
        pointer = self.atom(parts[0], kept)
        if not (type := self.type_of(pointer)).startswith("ptr<"):
            raise Unwritable(f"{pointer} is no pointer")
        if kind is Kind.DEREFERENCE:
            return pointer
        term = Term("ptradd", (pointer, self.typed(parts[1], kept, "int")), type)
        return self.emit(Assign("", term), type, None)

    def replacement(self, piece: Piece, kept: Op | None) -> Request | None:
        fate = self.edits.fates.get(piece) if isinstance(piece, Op) else None
        if fate is None or fate.action in MOVES or piece in self.open:
            return None
        assert isinstance(piece, Op)
        if not self.edits.is_within(piece, kept):
            return None
        if fate.code is None:
            hint = "delete the statement around it, or replace it"
            raise Unwritable(f"that is a {piece.kind} that its statement needs", fate, hint)
        self.edits.done(fate)
        self.open.add(piece)
        return fate

    def shape(self, piece: Piece) -> tuple[Kind, str, Sequence[Piece]]:
        if isinstance(piece, Op):
            if self.edits.code.home_of[piece].function is not self.edits.code.functions.get(
                self.function.name
            ):
                raise Unwritable(f"{self.edits.code.op_names[piece]} is in another function")
            if piece.kind is Kind.CALL:
                return piece.kind, piece.operands[0].text, piece.operands[1:]
            return piece.kind, piece.text, piece.operands
        assert isinstance(piece, New)
        if piece.form not in _KINDS:
            raise Unwritable(f"Bril cannot write the {piece.form} {piece.name}")
        return _KINDS[piece.form], piece.text, piece.parts

    def variable(self, piece: Piece) -> str:
        assert isinstance(piece, New | Op)
        if isinstance(piece, New) and isinstance(piece.like, Op | Variable):
            key = (self.function.name, piece)
            if key not in self.names:
                self.names[key] = new_variable(self.program, key[0], piece.text, piece.like.type)
            return self.names[key]
        assert piece.variable is not None
        if self.edits.code.owners.get(piece.variable) != self.function.name:
            raise Unwritable(f"{piece.variable.name} belongs to another function")
        return piece.variable.name

    def type_of(self, name: str) -> str:
        return self.function.types.get(name, "int")

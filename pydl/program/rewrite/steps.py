"""New code as three-address statements, with the temporaries that it needs."""

from __future__ import annotations

from dataclasses import replace

from pydl.program.graph import Edit, Node, Program
from pydl.program.rewrite import Form, New, Piece, Unwritable
from pydl.program.rewrite.names import literal_of, new_variable
from pydl.program.statements import (
    Assign,
    Atom,
    Branch,
    Const,
    Opaque,
    Skip,
    Statement,
    Term,
    Value,
    term_of,
    with_value,
)

Code = list[Statement | Node]

# Bril's reference interpreter reads a literal as a double, which holds every integer up to the
# first number, and in the range of 64 bits each multiple of the second.
MAX_LOADED, _DOUBLE_SPACING = 2**53, 1024


class Steps:
    """What a value needs done first is appended to `code`. `at` is the node where it will stand."""

    def __init__(self, program: Program) -> None:
        self.program, self.source = program, program.source
        self.temporaries: dict[tuple[str, str | None, New], str] = {}
        self.made: set[str] = set()

    def statement(self, piece: Piece, at: Node, code: Code) -> None:
        if isinstance(piece, Node):
            self.check_near(piece, at)
            self.check_loose(piece)
            code.append(piece.statement)
        elif isinstance(piece, Assign):
            code.append(piece)
        elif isinstance(piece, New) and piece.form is Form.BLOCK:
            for part in piece.parts:
                self.statement(part, at, code)
        elif isinstance(piece, New) and piece.form in (Form.ASSIGN, Form.DEFINE):
            place, value = piece.parts
            if not isinstance(place, New) or place.form not in (Form.VARIABLE, Form.TEMPORARY):
                raise Unwritable("among nodes only a variable can be assigned")
            code.append(self.assignment(self._variable(place, at), value, at, code))
        else:
            raise Unwritable(f"{_name(piece)} is no statement that the flow graph can take")

    def assignment(self, target: str, piece: Piece, at: Node, code: Code) -> Statement:
        if isinstance(piece, Node):
            self.check_near(piece, at)
            step = piece.statement
            if not isinstance(step, Assign | Opaque) or step.target is None:
                raise Unwritable(f"{piece.name} has no value")
            if self._type(step.target, at) != self._type(target, at):
                raise Unwritable(f"{target} and {step.target} have different types")
            return replace(step, target=target)
        value = self._value(piece, at, code)
        if isinstance(value, Const) and not self.source.literal_operands:
            value = self._loaded(value, at, code)
        wanted, found = self._type(target, at), self._type(value, at)
        if wanted != found and Edit.STATEMENTS in self.source.edits:
            raise Unwritable(f"that gives {target}, of type {wanted}, a {found}")
        return Assign(target, value)

    def test(self, piece: Piece, at: Node, code: Code) -> Value:
        if self.source.literal_operands:
            return self._value(piece, at, code)
        return self.operand(piece, at, code)

    def operand(self, piece: Piece, at: Node, code: Code) -> Atom:
        value = self._value(piece, at, code)
        if isinstance(value, str) or (isinstance(value, Const) and self.source.literal_operands):
            return value
        if at.sealed:
            raise Unwritable(f"{at.name} is Sealed: the source has no room for code there")
        return self._held(
            self._loaded(value, at, code) if isinstance(value, Const) else value, at, code
        )

    def retyped(self, statement: Statement, at: Node) -> Statement:
        """A division by a literal may have ceased to be a trap."""
        term = term_of(statement)
        if term and term.traps and any(isinstance(arg, Const) for arg in term.args):
            types = [self._type(arg, at) for arg in term.args]
            return with_value(statement, self.source.term(term.op, term.args, types) or term)
        return statement

    # ---- Checks ----

    def check_loose(self, node: Node) -> None:
        """Whether its statement can be taken away, or be repeated elsewhere."""
        step = node.statement
        if isinstance(step, Skip):
            raise Unwritable(f"{node.name} has no statement")
        if isinstance(step, Branch) or (isinstance(step, Opaque) and step.op == "ret"):
            raise Unwritable(f"{node.name} decides where control goes")

    def check_near(self, node: Node, other: Node) -> None:
        if node.function != other.function:
            raise Unwritable(f"{other.name} lies in another function")

    def check_alike(self, at: Node, old: str, new: str) -> None:
        for name in (old, new):
            self._known(name, at)
        if old in self.program.functions[at.function].parameters:
            raise Unwritable(f"{old} is a parameter")
        if self._type(old, at) != self._type(new, at):
            raise Unwritable("the two have different types")

    def has_room_behind(self, node: Node) -> bool:
        if len(node.successors) != 1 or node.name in self.program.pars:
            return False
        returns = isinstance(node.statement, Opaque) and node.statement.op == "ret"
        leaves = node.component and self.program.components[node.component].exit == node.name
        return not (returns or leaves)

    # ---- Values ----

    def _value(self, piece: Piece, at: Node, code: Code) -> Value:
        if isinstance(piece, Term):
            for name in piece.variables:
                self._known(name, at)
            return piece
        if isinstance(piece, New) and piece.form in (Form.VARIABLE, Form.TEMPORARY):
            return self._variable(piece, at)
        if isinstance(piece, New) and piece.form is Form.LITERAL:
            literal = literal_of(piece.text)
            if self.source.literal_operands and literal.type != "int":
                raise Unwritable(f"{self.source.language} has no literal {piece.text}")
            return literal
        if not isinstance(piece, New) or piece.form not in (Form.UNARY, Form.BINARY):
            raise Unwritable(f"{_name(piece)} is no value that the flow graph can take")
        args = [self.operand(part, at, code) for part in piece.parts]
        types = [self._type(arg, at) for arg in args]
        if (term := self.source.term(piece.text, args, types)) is None:
            language, operands = self.source.language, " and ".join(types)
            raise Unwritable(f"nodes of {language} have no operator {piece.text} on {operands}")
        return term

    def _loaded(self, literal: Const, at: Node, code: Code) -> Term:
        """A number that one load would round is the sum of two that a double holds exactly."""
        number = int(literal.text) if literal.type == "int" else 0
        low = number % _DOUBLE_SPACING if abs(number) > MAX_LOADED else 0
        if not low:
            return Term("const", (literal,), literal.type)
        halves = (Term("const", (Const(str(half)),)) for half in (number - low, low))
        return Term("+", tuple(self._held(half, at, code) for half in halves))

    def _held(self, term: Term, at: Node, code: Code) -> str:
        name = new_variable(self.program, at.function, "h#", term.type, at.component)
        code.append(Assign(name, term))
        return name

    def _variable(self, new: New, at: Node) -> str:
        if new.form is Form.VARIABLE:
            return self._known(new.text, at)
        component = at.component
        while component is not None and component not in new.private:
            component = self.program.enclosing(component)
        key = (at.function, component, new)
        if key not in self.temporaries:
            assert isinstance(new.like, Term | str)
            type = self._type(new.like, at)
            name = new_variable(self.program, at.function, new.text, type, component)
            self.temporaries[key] = name
            self.made.add(name)
        return self.temporaries[key]

    def _known(self, name: str, at: Node) -> str:
        """Only Bril lists all the variables of each function."""
        if self.source.literal_operands or name in self.program.functions[at.function].types:
            return name
        raise Unwritable(f"{at.function} has no variable {name}")

    def _type(self, value: Value, at: Node) -> str:
        if isinstance(value, str):
            return self.program.functions[at.function].types.get(value, "int")
        return value.type


def _name(piece: Piece) -> str:
    return piece.name if isinstance(piece, New | Node) else str(piece)

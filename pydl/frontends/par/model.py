"""A `.par` program as a tree of operations, with the edits that its flow graph holds.

The program is the function `main`. Its variables are globals that it does not define, since their
first values are inputs. A statement that an edit has changed appears as three-address code.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator

from pydl.frontends.par.lowering import FUNCTION
from pydl.frontends.par.steps import Access
from pydl.frontends.par.syntax import ELEMENT, Block, Expression, Span, Stmt
from pydl.program.arithmetic import fold
from pydl.program.code import Function, Kind, Op, Position, Type, Unit, Variable
from pydl.program.graph import Node, Program
from pydl.program.statements import Assign, Atom, Branch, Const, Opaque, Skip, Term, Value
from pydl.support import trampoline
from pydl.support.trampoline import Recursive

_INT, _ARRAY, _POINTER = "int", "int[]", "int *"
_TYPES = (
    Type("void", "void"),
    Type(_INT, "integer", 8, signed=True),
    Type(_ARRAY, "array", element=_INT),
    Type(_POINTER, "pointer", 8, element=_INT),
)


def unit_of(program: Program, text: str, tree: Block) -> Unit:
    builder = _Builder(program, text)
    body = trampoline.run(builder.block(tree))
    body.node = tree.first
    main = Function(FUNCTION, "void", body.position, body=body, graph_names=builder.variables)
    types = {type.name: type for type in _TYPES}
    return Unit(program.path, types, list(builder.variables.values()), {FUNCTION: main})


def _at(node: str, op: Op) -> Op:
    """Give the node to the operation, and to the operands that are no steps of their own."""
    pending = [op]
    while pending:
        part = pending.pop()
        if part.node is None:
            part.node = node
            pending += part.operands
    return op


class _Builder:
    def __init__(self, program: Program, text: str) -> None:
        self.program = program
        self.line_starts = [0, *(match.end() for match in re.finditer("\n", text))]
        self.variables: dict[str, Variable] = {}
        self.extended = {n.anchor for n in program.nodes.values() if n.anchor != n.name}
        self.edits = 0  # met so far. Code around one is no longer what its text says

    def position(self, offset: int) -> Position:
        line = bisect_right(self.line_starts, offset)
        return Position(self.program.path, line, offset - self.line_starts[line - 1] + 1)

    # ---- Places and values ----

    def variable(self, name: str, type: str, at: Position, span: Span | None) -> Op:
        if name not in self.variables:
            self.variables[name] = Variable(name, type, "global", at, defined=False)
        return Op(Kind.VARIABLE, at, type=type, variable=self.variables[name], span=span)

    def atom(self, atom: Atom, at: Position, span: Span | None = None) -> Op:
        if isinstance(atom, Const):
            return Op(Kind.LITERAL, at, (), _INT, atom.text, int(atom.text), span=span)
        return Op(Kind.LOAD, at, [self.variable(atom, _INT, at, span)], _INT, span=span)

    def element(self, array: str, index: Op, at: Position, span: Span | None = None) -> Op:
        name = span and (span[0], span[0] + len(array))
        whole = self.variable(array, _ARRAY, at, name)
        pointer = Op(Kind.ADDRESS, at, [whole], _POINTER, "decay", span=name)
        return Op(Kind.ELEMENT, at, [pointer, index], _INT, span=span)

    def operator(self, op: str, operands: list[Op], at: Position, span: Span | None = None) -> Op:
        """`&&` and `||` evaluate both sides, so they are binary like the rest."""
        known = [operand.value for operand in operands if operand.value is not None]
        value = fold(op, *known) if len(known) == len(operands) else None
        kind = Kind.UNARY if len(operands) == 1 else Kind.BINARY
        return Op(kind, at, operands, _INT, op, value, span=span)

    def expression(self, expression: Expression, nodes: Iterator[str]) -> Recursive[Op]:
        """`nodes` gives the steps that lowering made of it, innermost first."""
        op, args, atom, span, _ = expression
        at = self.position(span[0])
        if not args:
            return self.atom(atom, at, span)
        operands = []
        for arg in args:
            operands.append((yield self.expression(arg, nodes)))
        if op != ELEMENT:
            return _at(next(nodes), self.operator(op, operands, at, span))
        place = self.element(str(atom), operands[0], at, span)
        return _at(next(nodes), Op(Kind.LOAD, at, [place], _INT, span=span))

    def value(self, value: Value | None, at: Position, span: Span | None = None) -> Op:
        if value is None:
            return Op(Kind.PRIMITIVE, at, type=_INT, text="any", span=span)
        if isinstance(value, Term):
            return self.operator(value.op, [self.atom(arg, at) for arg in value.args], at)
        return self.atom(value, at)

    # ---- Steps ----

    def as_written(self, statement: Stmt) -> Op:
        """A simple statement, or the test of a compound one."""
        at, nodes = self.position(statement.text_start), iter(statement.steps)
        values = [trampoline.run(self.expression(e, nodes)) for e in statement.expressions]
        name, start = statement.name, statement.text_start
        if statement.blocks:
            return values[0] if values else self.value(None, at, statement.condition_span)
        if statement.keyword == ":=":
            place = (
                self.element(name, values[0], at, (start, statement.target_end))
                if len(values) == 2
                else self.variable(name, _INT, at, (start, statement.target_end))
            )
            op = Op(Kind.STORE, at, [place, values[-1]], _INT)
        elif statement.keyword == "goto":
            op = Op(Kind.GOTO, at, text=name)
        else:
            op = _keyword(statement.keyword, values, at)
        op.span = (start, statement.end)
        return op

    def as_edited(self, node: Node) -> Op:
        step, at = node.statement, Position(self.program.path, node.line, node.column or 1)
        if isinstance(step, Branch):
            return self.value(step.value, at)
        if isinstance(step, Assign):
            parts = [self.variable(step.target, _INT, at, None), self.value(step.value, at)]
            return Op(Kind.STORE, at, parts, _INT)
        assert isinstance(step, Opaque)
        args = [self.atom(arg, at) for arg in step.args]
        if not isinstance(step, Access):
            return _keyword(step.op, args, at)
        element = self.element(step.array, args[0], at)
        if step.target is None:
            return Op(Kind.STORE, at, [element, args[1]], _INT)
        parts = [self.variable(step.target, _INT, at, None), Op(Kind.LOAD, at, [element], _INT)]
        return Op(Kind.STORE, at, parts, _INT)

    def code(self, nodes: Iterable[Node]) -> list[Op]:
        ops = [_at(n.name, self.as_edited(n)) for n in nodes if not isinstance(n.statement, Skip)]
        self.edits += len(ops)
        return ops

    def code_at(self, *skips: str | None) -> list[Op]:
        anchors = (name for name in skips if name is not None and name in self.extended)
        return self.code(node for name in anchors for node in self.program.run_at(name))

    def steps(self, statement: Stmt) -> list[Op]:
        """The statement or its test, amid what was inserted beside it."""
        nodes, own = self.program.nodes, list(statement.steps)
        run = [node for name in own for node in self.program.run_at(name)]
        first = run.index(nodes[own[0]])
        after = first + len(own)
        if {node.name: node.statement for node in run[first:after]} != statement.steps:
            self.edits += 1
            return self.code(run)
        written = [] if statement.keyword == "par" else [_at(own[-1], self.as_written(statement))]
        return [*self.code(run[:first]), *written, *self.code(run[after:])]

    # ---- Statements ----

    def block(self, block: Block, opening: str | None = None) -> Recursive[Op]:
        edits = self.edits
        ops = self.code_at(opening, block.first)
        for statement in block.statements:
            if statement.landing is not None:
                ops += self.code_at(statement.falls_in)
                at = self.position(statement.start)
                landing = statement.landing
                ops += (
                    Op(Kind.LABEL, at, text=label.name, node=landing) for label in statement.labels
                )
                ops += self.code_at(landing)
            ops += (yield self.compound(statement)) if statement.blocks else self.steps(statement)
        ops += self.code_at(block.last)
        if not block.braced and len(ops) == 1:
            return ops[0]
        exact = block.braced and edits == self.edits
        return Op(Kind.BLOCK, self.position(block.span[0]), ops, span=block.span if exact else None)

    def arm(self, statement: Stmt) -> Recursive[Op]:
        """The `else` of an `if`, or the block that a `do` runs when it repeats."""
        if statement.missing_block is None:
            return (yield self.block(statement.blocks[1]))  # type: ignore[no-any-return]
        ops, at = self.code_at(statement.missing_block), self.position(statement.end - 1)
        return Op(Kind.BLOCK if ops else Kind.SKIP, at, ops, node=statement.missing_block)

    def compound(self, statement: Stmt) -> Recursive[list[Op]]:
        keyword, at = statement.keyword, self.position(statement.text_start)
        before = self.code_at(statement.loop_entry)
        if keyword in ("if", "par"):
            before += self.steps(statement)
        edits = self.edits
        if keyword == "par":
            components = []
            for block in statement.blocks:
                components.append((yield self.block(block)))
                components[-1].node = block.first
            op = Op(Kind.PAR, at, components)
        elif keyword == "if":
            test = before.pop()
            edits -= test.span is None
            then = yield self.block(statement.blocks[0])
            op = Op(Kind.IF, at, [test, then, (yield self.arm(statement))])
        else:
            test, body = yield self.loop(statement, at)
            op = Op(Kind.LOOP, at, [Op(Kind.SKIP, at), test, Op(Kind.SKIP, at), body], text=keyword)
        op.node = statement.loop_entry or next(reversed(statement.steps))
        if edits == self.edits:
            op.span = (statement.text_start, statement.end)
        return [*before, op, *self.code_at(statement.join)]

    def loop(self, statement: Stmt, at: Position) -> Recursive[tuple[Op, Op]]:
        """Its test and its body."""
        if statement.keyword == "while":
            test = _sequence(self.code_at(statement.loop_head) + self.steps(statement))
            return test, (yield self.block(statement.blocks[0]))
        body = yield self.block(statement.blocks[0], statement.loop_head)
        test = _sequence(self.steps(statement))
        again = yield self.arm(statement)
        if again.kind is Kind.SKIP:
            return test, body
        # With code on its back edge, the loop is left in the middle.
        leave = Op(Kind.IF, test.position, [test, again, Op(Kind.BREAK, at)], node=test.node)
        return Op(Kind.SKIP, at), Op(Kind.BLOCK, body.position, [body, leave])


def _keyword(keyword: str, values: list[Op], at: Position) -> Op:
    if keyword == "print":
        return Op(Kind.PRIMITIVE, at, values, text=keyword)
    if keyword == "barrier":
        return Op(Kind.DIRECTIVE, at, [Op(Kind.SKIP, at)], words=(keyword,))
    return Op(Kind.SKIP, at)


def _sequence(ops: list[Op]) -> Op:
    *before, value = ops
    if not before:
        return value
    at = value.position
    return Op(Kind.COMMA, at, [Op(Kind.BLOCK, at, before), value], _INT, node=value.node)

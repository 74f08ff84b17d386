"""Bril's instructions as statements of the program model, and back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from pydl.frontends.bril.literals import constant, value_of
from pydl.frontends.bril.operations import OP_BY_SPELLING, OPERATORS
from pydl.frontends.bril.syntax import Instruction
from pydl.program.statements import (
    SKIP,
    Assign,
    Atom,
    Branch,
    Const,
    Opaque,
    Statement,
    Term,
    operands_of,
    target_of,
)

CALL_PREFIX = "call @"


def statement_of(instruction: Instruction, types: Mapping[str, str], unsure: bool) -> Statement:
    """`unsure` says that an argument may be undefined. Reading it is then a trap like any other."""
    op, dest, args = instruction.op, instruction.dest, instruction.args
    if op in ("jmp", "nop") or (op == "ret" and not args):
        return SKIP
    if op == "br":
        return Branch(args[0])
    if op == "call":
        return Opaque(CALL_PREFIX + instruction.funcs[0], args, dest, may_not_return=True)
    if dest is None or op in ("alloc", "load"):
        return Opaque(op, args, dest)
    type = types[dest]
    if instruction.value is not None:
        return Assign(dest, Term(op, (constant(instruction.value, type, instruction.place),), type))
    if op == "id" and not unsure:
        return Assign(dest, args[0])
    if operator := OPERATORS.get(op):
        return Assign(dest, Term(operator.spelling, args, type, operator.traps or unsure))
    return Assign(dest, Term(op, args, type, unsure))


def term_for(spelling: str, args: Sequence[Atom], types: Sequence[str]) -> Term | None:
    """The operation that C would spell so, on operands of these types."""
    if spelling in ("+", "ptradd") and types[0].startswith("ptr<") and tuple(types[1:]) == ("int",):
        return Term("ptradd", tuple(args), types[0])
    name = OP_BY_SPELLING.get(spelling, "")
    for operator in filter(None, (OPERATORS.get(prefix + name) for prefix in ("", "f", "c"))):
        if operator.operands == tuple(types):
            return Term(operator.spelling, tuple(args), operator.result, operator.traps)
    return None


def instruction_of(statement: Statement, types: Mapping[str, str]) -> Instruction:
    """A branch comes without its labels."""
    dest, operands = target_of(statement), operands_of(statement)
    type = None if dest is None else types.get(dest, "int")
    op = _operation(statement)
    if op in ("const", "id") and isinstance(operands[0], Const):
        return Instruction("const", dest, type, value=value_of(operands[0]))
    args = tuple(operand for operand in operands if isinstance(operand, str))
    assert len(args) == len(operands), f"Bril has no literal operands: {statement}"
    if op.startswith(CALL_PREFIX):
        return Instruction("call", dest, type, args, (op.removeprefix(CALL_PREFIX),))
    return Instruction(op, dest, type, args)


def _operation(statement: Statement) -> str:
    if isinstance(statement, Opaque):
        return statement.op
    if not isinstance(statement, Assign):
        return "br"
    value = statement.value
    return OP_BY_SPELLING.get(value.op, value.op) if isinstance(value, Term) else "id"

"""Three-address statements and their operands. All are immutable."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple


class Const(NamedTuple):
    """A literal. It is known by its text, which keeps 0.0 from -0.0 and 1 from true."""

    text: str
    type: str = "int"

    def __str__(self) -> str:
        return self.text


Atom = str | Const  # a string is a variable


class Term(NamedTuple):
    """One pure operator on atoms. Equal terms on equal operands have equal values.

    Type "int" is a 64-bit integer that wraps, and operators on it have their C spelling. In a
    language whose literals cost an instruction, a literal is the term `const` of one Const.
    """

    op: str
    args: tuple[Atom, ...]
    type: str = "int"
    traps: bool = False

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(arg for arg in self.args if isinstance(arg, str))

    def __str__(self) -> str:
        args = [str(arg) for arg in self.args]
        if self.op == "const":
            return args[0]
        if self.op[0].isalpha():
            return f"{self.op}({','.join(args)})"
        return self.op + args[0] if len(args) == 1 else self.op.join(args)


Value = Atom | Term


@dataclass(frozen=True, slots=True)
class Skip:
    def __str__(self) -> str:
        return "skip"


@dataclass(frozen=True, slots=True)
class Assign:
    target: str
    value: Value

    def __str__(self) -> str:
        return f"{self.target} := {self.value}"


@dataclass(frozen=True, slots=True)
class Branch:
    """Goes to its first successor if the value is not zero. Without one, to any successor."""

    value: Value | None = None

    def __str__(self) -> str:
        return f"if {'*' if self.value is None else self.value}"


@dataclass(frozen=True, slots=True)
class Opaque:
    """A step that is never moved or removed, such as `print`, a call or a store."""

    op: str
    args: tuple[Atom, ...] = ()
    target: str | None = None  # surely written
    may_read: frozenset[str] = frozenset()
    may_write: frozenset[str] = frozenset()
    effect: bool = True
    may_not_return: bool = False
    synchronizes: bool = False  # it must also list what is shared in may_read and may_write
    copies: bool = False  # the target gets just the value of the one argument

    def __str__(self) -> str:
        call = f"{self.op} {', '.join(map(str, self.args))}".rstrip()
        return f"{self.target} := {call}" if self.target else call


Statement = Skip | Assign | Branch | Opaque
SKIP = Skip()


def term_of(statement: Statement) -> Term | None:
    if isinstance(statement, (Assign, Branch)) and isinstance(statement.value, Term):
        return statement.value
    return None


def target_of(statement: Statement) -> str | None:
    return statement.target if isinstance(statement, (Assign, Opaque)) else None


def operands_of(statement: Statement) -> tuple[Atom, ...]:
    """The atoms that the statement names and surely reads."""
    if isinstance(statement, Opaque):
        return statement.args
    if isinstance(statement, Skip) or statement.value is None:
        return ()
    return statement.value.args if isinstance(statement.value, Term) else (statement.value,)


def reads_of(statement: Statement) -> list[str]:
    """Every variable that the statement may read."""
    named = [atom for atom in operands_of(statement) if isinstance(atom, str)]
    return [*named, *sorted(statement.may_read)] if isinstance(statement, Opaque) else named


def writes_of(statement: Statement) -> list[str]:
    """Every variable that the statement may write."""
    target = target_of(statement)
    named = [] if target is None else [target]
    return [*named, *sorted(statement.may_write)] if isinstance(statement, Opaque) else named


def with_value(statement: Statement, value: Value) -> Statement:
    assert isinstance(statement, (Assign, Branch))
    return Assign(statement.target, value) if isinstance(statement, Assign) else Branch(value)


def with_operands(statement: Statement, new: Mapping[str, Atom]) -> Statement:
    """The statement, reading other atoms in place of some variables."""
    args = tuple(new.get(a, a) if isinstance(a, str) else a for a in operands_of(statement))
    if not args:
        return statement
    if isinstance(statement, Opaque):
        return replace(statement, args=args)
    term = term_of(statement)
    return with_value(statement, term._replace(args=args) if term else args[0])


def integer_term(op: str, *args: Atom) -> Term:
    """A term on wrapping integers, which traps if it may divide by zero."""
    divisor = args[-1]
    nonzero = isinstance(divisor, Const) and int(divisor.text) != 0
    return Term(op, args, traps=op in ("/", "%") and not nonzero)

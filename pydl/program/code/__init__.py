"""What a program is: its types, variables and functions, and each function as a tree of operations.

Every front end builds this model, and leaves nothing out because it cannot be rewritten. A `Unit`
is one file with all that it includes. Units refer to each other by name alone, so each can be read
by itself; `naming.Code` makes one program of them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal, NamedTuple

TypeKind = Literal["void", "integer", "float", "pointer", "array", "struct", "union", "function"]
Storage = Literal["global", "static", "thread", "local", "parameter"]


class Position(NamedTuple):
    """Code from a macro's body stands where the macro is used."""

    file: str
    line: int
    column: int


class Field(NamedTuple):
    name: str  # an anonymous member is called by its number
    type: str
    offset: int  # in bits
    width: int  # in bits
    bit_field: bool = False
    specifiers: str = ""  # see Variable


class Type(NamedTuple):
    """Its name is its spelling without typedefs and qualifiers, and is the same in every unit."""

    name: str
    kind: TypeKind
    size: int | None = None  # in bytes
    signed: bool = False
    element: str | None = None  # what a pointer points to, an array holds or a function returns
    length: int | None = None  # of an array, if it is constant
    fields: tuple[Field, ...] = ()


@dataclass(slots=True, eq=False)
class Variable:
    """One declared object. A clause such as `private` names it, and declares no new one."""

    name: str
    type: str
    storage: Storage
    position: Position
    external: bool = False  # other units see it under this name
    defined: bool = True  # false if this unit only declares it `extern`
    qualifiers: frozenset[str] = frozenset()  # const, volatile, atomic, restrict, and attributes
    specifiers: str = ""  # the source's words for its base type: `real` in `static real *a[3]`


class Kind(StrEnum):
    """What an operation does. Each comment lists the operands, in order."""

    # Places. They name memory and do not touch it.
    VARIABLE = "variable"  # none; see `variable`
    DEREFERENCE = "dereference"  # pointer
    ELEMENT = "element"  # pointer, index. An array is turned into a pointer by ADDRESS
    MEMBER = "member"  # place, whose type has the field `text`. p->f is (*p).f
    SECTION = "section"  # pointer, first, length: a[first:length]. A missing part is a SKIP
    STRING = "string"  # none; `text` is its spelling
    TEMPORARY = "temporary"  # value: a compound literal, or a structure that a call returned

    # Values.
    LITERAL = "literal"  # none; `text` is its spelling, and `value` is set for an integer
    FUNCTION = "function"  # none; the address of the function called `text`
    ADDRESS = "address"  # place; `text` is & or decay
    UNARY = "unary"  # value; `text` is the operator as C spells it, if C has it
    BINARY = "binary"  # left, right; likewise
    OFFSET = "offset"  # pointer, count of elements; `text` is + or -
    LOGICAL = "logical"  # left, right; `text` is && or ||, and the right may not be evaluated
    CONDITIONAL = "conditional"  # test, value, value. In `a ?: b` the second is a SKIP
    COMMA = "comma"  # statement or value, value. It also stands for ({ ...; value; })
    CAST = "cast"  # value; `text` is explicit or implicit. One that changes nothing is left out
    AGGREGATE = "aggregate"  # ENTRY each: an initializer in braces
    ENTRY = "entry"  # value, for the field `text` or the index `value`, if that is known
    LABEL_ADDRESS = "label address"  # none; `text` is the label

    # Values that are steps of the control flow.
    LOAD = "load"  # place
    STORE = "store"  # place, value
    UPDATE = "update"  # place, value; `text` is one of += -= ... x++ x-- ++x --x, with a literal 1
    CALL = "call"  # function or pointer, arguments
    ALLOCATE = "allocate"  # count of elements. Only where the language has it: malloc is a call
    PRIMITIVE = "primitive"  # values; `text` is print, free, va_arg, sizeof, any (for `*`), ...
    UNKNOWN = "unknown"  # all that it mentions; `text` says what it is. It may do anything

    # Statements. A value may stand wherever a statement may.
    SKIP = "skip"
    BLOCK = "block"  # statements
    DECLARE = "declare"  # the lengths of a variable array, then any STORE that initializes it
    IF = "if"  # test, statement, statement
    LOOP = "loop"  # start, test, step, body; `text` is for, while or do. A missing part is a SKIP
    SWITCH = "switch"  # value, body
    CASE = "case"  # none for default, or a value, or the two ends of a range. It marks a place
    LABEL = "label"  # none. It marks the place called `text`
    GOTO = "goto"  # none, to the label `text`; or a pointer, to any label whose address is taken
    BREAK = "break"
    CONTINUE = "continue"
    RETURN = "return"  # none, or a value
    PAR = "par"  # statements that run side by side
    DIRECTIVE = "directive"  # CLAUSE each, then its statement or a SKIP; see `words`
    CLAUSE = "clause"  # places and values; `text` is its name; see `words`


PLACES = frozenset(
    Kind(name)
    for name in "variable dereference element member section string temporary".split()  # noqa: SIM905
)


@dataclass(slots=True, eq=False)
class Op:
    """One operation. It is the operand of at most one other.

    `words` holds a directive's constructs, outermost first: ("parallel", "for", "simd"), or
    ("target data",). For a clause it holds what is no expression: ("static",), ("+",), ("in",).
    What a directive has in parentheses, as in `critical(name)` or `flush(x)`, is a clause called
    like the directive. Each section of `sections` has a directive, also an implicit first one.
    """

    kind: Kind
    position: Position
    operands: Sequence[Op] = ()
    type: str = "void"
    text: str = ""
    value: int | None = None  # of any integer expression that is constant
    variable: Variable | None = None  # of VARIABLE and DECLARE
    words: tuple[str, ...] = ()
    qualifiers: frozenset[str] = frozenset()  # of a place: volatile, atomic
    span: tuple[int, int] | None = None  # in the unit's text, if that stretch is exactly this code
    node: str | None = None  # the node of the flow graph at which it happens

    def walk(self) -> Iterator[Op]:
        """This operation and all within it, in the order of the source."""
        pending = [self]
        while pending:
            op = pending.pop()
            yield op
            if op.operands:
                pending.extend(reversed(op.operands))


@dataclass(slots=True, eq=False)
class Function:
    """A function that a unit defines, or only declares and mentions."""

    name: str
    result: str
    position: Position
    external: bool = True
    parameters: tuple[Variable, ...] = ()
    variadic: bool = False
    attributes: frozenset[str] = frozenset()  # noreturn, const, pure, constructor, weak, ...
    body: Op | None = None  # a BLOCK
    fixed: str | None = None  # why its text must not be rewritten
    graph_names: dict[str, Variable] = field(default_factory=dict)  # of the flow graph's variables


@dataclass(slots=True, eq=False)
class Unit:
    path: str
    types: dict[str, Type] = field(default_factory=dict)
    variables: list[Variable] = field(default_factory=list)  # those declared outside functions
    functions: dict[str, Function] = field(default_factory=dict)
    initializers: list[Op] = field(default_factory=list)  # a STORE for each static initializer
    interrupted: list[Op] = field(default_factory=list)  # statements beside preprocessor lines
    veiled: list[Op] = field(default_factory=list)  # directives and loops, as omp.Veiled says
    rounds_freely: bool = False  # the compiler may fuse, reorder or widen floating operations

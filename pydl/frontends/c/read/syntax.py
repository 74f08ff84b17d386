"""The syntax tree of a C function with its pragmas, as it is copied out of libclang."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, IntEnum, auto
from typing import NamedTuple

from pydl.frontends.c.read.tokens import Span
from pydl.program.code import Function, Variable


class Category(Enum):
    SIGNED = auto()
    UNSIGNED = auto()
    FLOATING = auto()
    ENUM = auto()
    POINTER = auto()
    ARRAY = auto()
    FUNCTION = auto()
    OTHER = auto()


INT = "signed int"  # in the program model, "int" has 64 bits and wraps


def spelled_type(name: str) -> str:
    return "int" if name == INT else name


class CType(NamedTuple):
    category: Category = Category.OTHER
    name: str = ""  # of an integer or floating type
    const: bool = False
    volatile: bool = False  # or _Atomic
    full: str = "void"  # its name among the unit's types
    qualifiers: frozenset[str] = frozenset()

    @property
    def is_number(self) -> bool:
        return bool(self.name) or self.category is Category.ENUM


@dataclass(slots=True, eq=False)
class Declaration:
    """An object that the source declares. Those that are `scalar` become variables."""

    name: str
    type: CType
    line: int
    static: bool  # it has one instance, which outlives calls
    local: bool
    has_attributes: bool
    scalar: bool
    escapes: bool  # code that does not name it may reach it
    variable: Variable
    cleanup: str = ""  # the function that is called when its scope ends


class Kind(IntEnum):
    # Expressions
    VARIABLE = auto()
    NAME = auto()  # a function, a type, a member or an enumerator
    NUMBER = auto()
    STRING = auto()
    PARENS = auto()
    IMPLICIT = auto()
    CAST = auto()
    UNARY = auto()
    STEP = auto()  # ++ and --
    ADDRESS = auto()
    DEREFERENCE = auto()
    BINARY = auto()
    LOGICAL = auto()
    COMMA = auto()
    ASSIGN = auto()
    CONDITIONAL = auto()
    CALL = auto()
    SUBSCRIPT = auto()
    SECTION = auto()  # a[first:length], in a clause
    MEMBER = auto()
    AGGREGATE = auto()  # an initializer list
    DESIGNATED = auto()  # `.f[2] = value` in one
    COMPOUND = auto()  # a compound literal
    LABEL_ADDRESS = auto()
    SIZEOF = auto()
    STATEMENTS = auto()  # ({ ... })
    UNKNOWN = auto()
    # Declarations
    DECLARATOR = auto()
    OTHER_DECLARATOR = auto()
    # Statements
    BLOCK = auto()
    DECLARATIONS = auto()
    IF = auto()
    SWITCH = auto()
    WHILE = auto()
    DO = auto()
    FOR = auto()
    LABEL = auto()
    CASE = auto()
    DEFAULT = auto()
    GOTO = auto()
    COMPUTED_GOTO = auto()
    BREAK = auto()
    CONTINUE = auto()
    RETURN = auto()
    ASSEMBLY = auto()
    EMPTY = auto()
    ATTRIBUTED = auto()
    # Statements that `structure` adds
    EXPRESSION = auto()
    PRAGMA = auto()  # with the statement that it governs, if any
    UNSEEN = auto()  # text that the preprocessor drops, and might keep under other flags
    END = auto()  # the last place in a block


LOOP_KINDS = (Kind.WHILE, Kind.DO, Kind.FOR)
_WITHIN = (Kind.SUBSCRIPT, Kind.SECTION, Kind.MEMBER, Kind.DEREFERENCE)


@dataclass(slots=True, eq=False)
class Syntax:
    kind: Kind
    first: int  # token
    last: int
    children: list[Syntax] = field(default_factory=list)
    text: str = ""  # an operator or a name. Of a `for`, its parts: start, test, step
    type: CType = field(default=CType())
    declaration: Declaration | None = None
    parent: Syntax | None = field(default=None, repr=False)
    start: int = 0  # in the preprocessed text
    end: int = 0
    folds: bool = False  # it is made of literals, and clang can work out its value
    value: int | None = None  # and that is this integer
    directive: Directive | None = None
    plain: bool = True  # its own tokens are written out, so that no macro has a part in them
    braced: bool = True  # of a block
    fixed: bool = False  # a block with no room for code, or a loop whose header must keep its form
    initialized: bool = False  # of a declarator: its last child is the initializer
    # What the subtree does, from `effects`
    writes: frozenset[Declaration] = frozenset()
    acts: bool = False  # it calls, stores to memory or synchronizes
    computes: bool = False  # it has an operator or a branch
    constant: bool = False

    def walk(self) -> Iterator[Syntax]:
        """Parents before children, in the order of the source."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending.extend(reversed(node.children))

    def walk_with_clauses(self) -> list[Syntax]:
        """Likewise, with the expressions in directives."""
        nodes, pending = [], [self]
        while pending:
            nodes.append(node := pending.pop())
            if node.children:
                pending += node.children[::-1]
            if node.directive:
                pending += node.directive.operands[::-1]
        return nodes

    def ancestors(self) -> Iterator[Syntax]:
        node = self.parent
        while node is not None:
            yield node
            node = node.parent

    @property
    def is_expression(self) -> bool:
        return self.kind <= Kind.UNKNOWN

    @property
    def bare(self) -> Syntax:
        """The expression without parentheses and implicit conversions."""
        node = self
        while node.kind is Kind.IMPLICIT or node.kind is Kind.PARENS:
            node = node.children[0]
        return node

    @property
    def scalar(self) -> Declaration | None:
        """The variable that the expression or declarator names, if it is a scalar."""
        declaration = self.bare.declaration
        return declaration if declaration and declaration.scalar else None


class Expression(NamedTuple):
    pieces: list[int | str]  # C text, and the indexes of the pragma's own words
    is_place: bool


@dataclass(eq=False)
class Clause:
    name: str
    first: int  # among the pragma's words
    last: int
    words: list[str] = field(default_factory=list)  # kinds, modifiers, operators and names
    expressions: list[Expression] = field(default_factory=list)
    iterators: list[str] = field(default_factory=list)
    typed: list[Syntax | None] = field(default_factory=list)  # each expression, if clang read it

    @property
    def operands(self) -> list[Syntax]:
        return [node for node in self.typed if node]

    @property
    def places(self) -> list[Syntax]:
        pairs = zip(self.expressions, self.typed, strict=False)
        return [node for expression, node in pairs if node and expression.is_place]

    @property
    def value(self) -> int | None:
        return self.typed[-1].value if self.typed and self.typed[-1] else None


@dataclass(eq=False)
class Directive:
    line: str
    words: list[str]  # from `#` on, with macros expanded
    title: str
    constructs: tuple[str, ...] = ()  # several if it is a combined one, and none unless OpenMP
    clauses: list[Clause] = field(default_factory=list)
    standalone: bool = False
    ignored: bool = False  # it has no bearing on what runs
    leaps: bool = False  # it bears on more than the next statement
    malformed: bool = False
    token: int = 0
    spans: list[Span] = field(default_factory=list)  # of its words in the preprocessed text
    # Known once clang has typed its expressions
    understood: bool = False  # so that its threads and its data sharing are known
    obstacle: str | None = None  # why no code moves in it
    # Filled in by lowering, for the writer
    own: set[Declaration] = field(default_factory=set)  # what is private to it or declared in it
    covered: set[Declaration] = field(default_factory=set)  # what may be named without a clause
    joined_behind: Syntax | None = None  # a task: the block that it may outlive

    def clause(self, name: str) -> Clause | None:
        return next((clause for clause in self.clauses if clause.name == name), None)

    def says(self, name: str, number: int | None = None) -> bool:
        """Whether it has the clause, with this number written out in it."""
        found = self.clause(name)
        if found is None or number is None:
            return found is not None
        return self.words[found.last - 1] == str(number) and found.value == number

    def listed(self, *wanted: str) -> list[Declaration]:
        """The variable that each list item starts with."""
        places = (p for c in self.clauses if c.name in wanted for p in c.places)
        return [found for place in places if (found := root_of(place))]

    @property
    def operands(self) -> list[Syntax]:
        return [node for clause in self.clauses for node in clause.operands]

    @property
    def mentioned(self) -> list[Declaration]:
        return [n.declaration for node in self.operands for n in node.walk() if n.declaration]

    @property
    def default(self) -> str | None:
        found = self.clause("default")
        return found.words[0] if found and found.words else None

    @property
    def depth(self) -> int | None:
        """How many nested loops it governs."""
        counts = [c.value for c in self.clauses if c.name in ("collapse", "ordered") and c.typed]
        return None if None in counts else max([1, *filter(None, counts)])


def root_of(place: Syntax) -> Declaration | None:
    node = place.bare
    while node.kind in _WITHIN:
        node = node.children[0].bare
    return node.declaration


class Obstacle(NamedTuple):
    token: int
    reason: str


@dataclass(slots=True, eq=False)
class Definition:
    name: str
    first: int
    parameters: list[Declaration]
    body: Syntax
    function: Function
    sizes: list[Syntax]  # the expressions in the types of its parameters
    in_main_file: bool
    misread: bool = False  # clang has dropped some of it
    obstacle: Obstacle | None = None  # why the flow graph holds nothing of it
    fixed: Obstacle | None = None  # why its text must stay as it is
    irregular: bool = False  # control, or another configuration, may enter a block in its middle

    def fix(self, token: int, reason: str) -> None:
        self.fixed = self.fixed or Obstacle(token, reason)

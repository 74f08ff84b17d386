"""The syntax tree of a rule file. `at` is an offset into the text of its `Source`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypeVar


class Name(NamedTuple):
    text: str
    at: int


class Var(NamedTuple):
    name: str  # a renamed or made-up variable ends in @ and a number
    at: int


class Const(NamedTuple):
    value: str | int | float
    unsigned: bool  # written with the suffix u
    at: int


class Call(NamedTuple):
    function: str  # a user's functor starts with @
    args: tuple[Term, ...]
    at: int


class Cast(NamedTuple):
    term: Term
    type: Name
    at: int


class Build(NamedTuple):
    """A record or a branch, as a value or as a pattern."""

    constructor: str  # "[]", "nil", or such as "$Leaf"
    args: tuple[Term, ...]
    at: int


class Aggregation(NamedTuple):
    function: str
    target: Term | None
    body: Formula
    at: int
    initial: Term | None = None  # where the fold of a user's functor starts


Term = Var | Const | Call | Cast | Build | Aggregation


class Atom(NamedTuple):
    relation: str
    args: tuple[Term, ...]
    at: int
    negated: bool = False


class Test(NamedTuple):
    test: str
    left: Term
    right: Term
    at: int


class Not(NamedTuple):
    formula: Formula


class And(NamedTuple):
    formulas: tuple[Formula, ...]


class Or(NamedTuple):
    formulas: tuple[Formula, ...]


Formula = Atom | Test | Not | And | Or


class Reduction(NamedTuple):
    """An aggregation, once it stands in a body on its own."""

    result: Var
    function: str
    target: Term | None
    body: tuple[Goal, ...]
    at: int
    outer: tuple[str, ...] = ()
    initial: Term | None = None


Goal = Atom | Test | Reduction


class Clause(NamedTuple):
    head: Atom
    body: Formula
    dominating: Atom | None = None  # in a subsumption: head <= dominating :- body
    text: str = ""  # for a clause that no one wrote
    lonely: tuple[Var, ...] = ()  # variables that are written only once


class Attribute(NamedTuple):
    name: Name
    type: Name
    is_lattice: bool = False


class Decl(NamedTuple):
    name: Name
    attributes: tuple[Attribute, ...]
    qualifiers: tuple[Name, ...]
    choices: tuple[tuple[Name, ...], ...] = ()
    delta_of: Name | None = None  # .decl name = debug_delta(delta_of)


class Directive(NamedTuple):
    kind: str  # input, output, printsize or limitsize
    relation: Name
    options: tuple[tuple[Name, str], ...]
    span: tuple[int, int]


class TypeDef(NamedTuple):
    name: Name
    kind: Literal["subtype", "union", "record"]
    members: tuple[Name, ...]
    constructors: tuple[tuple[Name, tuple[Attribute, ...]], ...] = ()


class Pragma(NamedTuple):
    key: Name
    value: str


class Functor(NamedTuple):
    name: Name
    parameters: tuple[Name, ...]
    result: Name


class Lattice(NamedTuple):
    type: Name
    operators: tuple[tuple[Name, Term], ...]


class Reference(NamedTuple):
    name: Name
    parameters: tuple[Name, ...]


class Instance(NamedTuple):
    name: Name
    component: Reference


class Override(NamedTuple):
    relation: Name


class Component(NamedTuple):
    signature: Reference
    bases: tuple[Reference, ...]
    items: tuple[Item, ...]


Item = (
    Clause
    | Decl
    | Directive
    | TypeDef
    | Pragma
    | Instance
    | Override
    | Component
    | Functor
    | Lattice
)
T = TypeVar("T")


def rewrite(tree: T, change: Callable[[Any], object]) -> T:
    """Copy a tree. Where `change` returns a node, that takes the place of the one it was given."""
    if not isinstance(tree, tuple):
        return tree
    changed: Any = change(tree)
    if changed is None and isinstance(tree, Var | Const | Name):
        changed = tree
    elif changed is None:
        changed = tuple.__new__(type(tree), [rewrite(part, change) for part in tree])
    result: T = changed
    return result


def is_wildcard(term: object) -> bool:
    return isinstance(term, Var) and term.name == "_"


def spelling(variable: str) -> str:
    """A variable's name as the user wrote it."""
    return variable.partition("@")[0]

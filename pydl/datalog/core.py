"""Rules as engines see them: flat, checked and stratified.

Includes, components, disjunctions and several heads are gone by now. A relation of a component
instance has its dotted name, as in Soufflé. A name with "@" in it was made up by the front end.

A `symbol` is a str, a `number` or an `unsigned` an int, a `float` a float (see `values.floats`),
and a record or a branch of an algebraic data type a `Record`.

No row depends on the order of work. Where Soufflé's would, the *ascending* order decides: symbols
by their UTF-8 bytes, integers by size, floats by size with -0 before 0 and NaN last, records by
their constructor's name and then their fields, and rows column by column.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Literal, NamedTuple

from pydl.datalog.values.records import Record

Value = str | int | float | Record
Row = tuple[Value, ...]
Relation = Collection[Row]
Relations = Mapping[str, Relation]
Base = Literal["symbol", "number", "unsigned", "float", "record"]
INTEGER_BASES = ("number", "unsigned")


class Location(NamedTuple):
    file: str
    line: int


class Column(NamedTuple):
    name: str
    type: str  # as declared, such as Node
    base: Base
    # Of a relation's record column: those of its own type first, then of all the types within it.
    constructors: tuple[Constructor, ...] = ()


class Constructor(NamedTuple):
    """One form of a record type's values. A plain record type has two: "[]" and "nil"."""

    type: str
    name: str  # "[]", "nil", or a branch such as "$Leaf"
    fields: tuple[Column, ...]  # the `type` of a record field is that of its constructors


class Declaration(NamedTuple):
    name: str
    columns: tuple[Column, ...]
    doc: str  # the comment directly above it
    location: Location


class Variable(NamedTuple):
    name: str  # "_" matches anything


class Constant(NamedTuple):
    value: Value
    base: Base


class Operation(NamedTuple):
    """An operator or function, by its name in `functions.FUNCTIONS`. Those that need a word:

    - `pack(name, field, ...)` builds a record. The constructor's name is a constant symbol. A
      constructor without fields is a `Constant` instead.
    - `field(record, name, index)` stands only on the right of the test "in", like `range`. It gives
      that one field if the record has that constructor, and else nothing. Patterns become these.
    - `ord(x)` takes a symbol or a record: the 64-bit FNV-1a hash of its text, shifted right by 1.
    - `round()` is the number of the current round; see `Policy`. It is not in `FUNCTIONS`.
    - `@name(...)` calls a user's functor, which must be pure. It is not in `FUNCTIONS` either, but
      in `RuleSet.functions()`.
    """

    function: str
    args: tuple[Expression, ...]
    base: Base = "number"  # of the result


Expression = Variable | Constant | Operation


class Atom(NamedTuple):
    relation: str
    args: tuple[Expression, ...]
    negated: bool = False


class Comparison(NamedTuple):
    """A test by its name in `functions.TESTS`. With "=" or "in", it may bind a variable.

    "=", "!=" and joins compare floats by their bits. The tests "f=", "f<" and so on are IEEE's.
    """

    test: str
    left: Expression
    right: Expression


class Aggregate(NamedTuple):
    """`result = function target : { body }`, once for each binding of the `outer` variables.

    It ranges over the distinct bindings of the body's variables; see `functions.AGGREGATES`.
    "fsum" and "mean" add floats in ascending order. "@name" folds a user's functor over the
    targets in ascending order, from `initial`, which uses only `outer` variables.
    """

    result: Variable
    function: str  # count, sum, fsum, mean, min, max or @name
    target: Expression | None
    body: tuple[Condition, ...]
    outer: tuple[str, ...]
    initial: Expression | None = None


Condition = Atom | Comparison | Aggregate


class Rule(NamedTuple):
    """A clause. An inline fact has an empty body.

    The body can be evaluated from left to right. A variable is first bound as a plain argument of
    a positive atom, as the left side of an "=" or "in", or as the result of an aggregate.
    """

    head: Atom
    body: tuple[Condition, ...]
    location: Location
    doc: str = ""  # the comment directly above it
    text: str = ""  # as it was written, on one line


class Policy(NamedTuple):
    """Which of its derived rows a relation keeps.

    A stratum with any policy runs in strict rounds. Round 0 runs the rules that read none of its
    relations. Round n runs the others on the relations as round n - 1 left them, and takes the
    derivations that use a row which that round added. What a round derives and a relation does not
    hold yet are *candidates*, which no rule sees until the round is over. Then each relation
    takes its own by the fields below, in their order. Input facts are candidates of round 0. The
    stratum ends with the first round that adds no row.
    """

    relation: str
    # choice-domain, as sets of columns. Candidates are taken in the order of the first rule that
    # derives them, and ascending within a rule. One is dropped if a held row agrees with it on all
    # the columns of a domain. Input facts come first, and are never dropped.
    choices: tuple[tuple[int, ...], ...] = ()
    # A lattice: for each of the last columns its least upper bound, over the variables "a" and "b".
    # Candidates are folded in ascending order, as "b", into the row that agrees with them on the
    # other columns, if there is one. A row that ends up changed replaces it, and counts as added.
    joins: tuple[Expression, ...] = ()
    # Subsumption: each rule derives rows of the relation that another one dominates. Its body has
    # the dominated row as an atom, and tests that the two differ. Once all relations have taken
    # their candidates, these rules run, and the rows of this round that they derive are deleted.
    # Then they run again on what is left, and all that they derive is deleted. In both runs it is
    # enough to take the derivations that use a row of this round.
    dominated: tuple[Rule, ...] = ()
    # .limitsize: the stratum ends after a round that leaves the relation with this many, or more.
    limit: int | None = None
    # For autoinc, on a relation that is not recursive: the last column, which rules leave at 0,
    # becomes the row's position in ascending order, from 0.
    numbered: bool = False


class Stratum(NamedTuple):
    """Mutually recursive relations and their rules. With a policy it may have no rule."""

    relations: tuple[str, ...]
    rules: tuple[Rule, ...]
    policies: tuple[Policy, ...] = ()


class Functor(NamedTuple):
    """A `.functor` that the rules call."""

    name: str  # without the @
    parameters: tuple[Column, ...]
    result: Column
    location: Location


class Unsupported(NamedTuple):
    """A use of a feature that not every engine has."""

    name: str
    location: Location


class FileFormat(NamedTuple):
    """The options of an `.input` or `.output` directive."""

    filename: str | None = None  # None: the relation's name, with .facts or .csv
    delimiter: str = "\t"
    headers: bool = False  # the first line names the columns
    rfc4180: bool = False  # fields may be quoted
    columns: tuple[int, ...] | None = None  # for each column, the field of the file that holds it
    io: str = "file"  # or stdin, stdout, json, jsonfile, sqlite
    compress: bool = False  # with gzip
    objects: bool = False  # in JSON a row is an object, and not a list

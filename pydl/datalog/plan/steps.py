"""A planned join: steps that run from first to last, each once for every outcome of those before.

At each point a variable is unbound, *known* (it holds one value), or stands for a *set* of values.
A set is never empty: a step that would leave it so fails. It is spread, in a loop over its members,
only when something needs a single value.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from pydl.datalog.core import Expression, Location, Operation


class View(NamedTuple):
    """A table made from a relation: a map from the `keys` columns to a set of the `lane`, if any.

    Other columns are projected away. The view in which a relation is derived is its *home*.
    """

    relation: str
    keys: tuple[int, ...]
    lane: int | None


class Index(NamedTuple):
    """From the `bound` columns of a view's keys to the entries that have them."""

    view: View
    bound: tuple[int, ...]


class Window(NamedTuple):
    """Only entries whose `column` lies between these, both included, pass the checks that follow.

    An ordered index can skip the others. The checks remain, so a back end may ignore this.
    """

    column: int
    low: Expression | None
    high: Expression | None


# What a read does with the variable in the lane: it becomes the entry's set, or is a set that
# meets that one, or is known and must be a member. None: there is no lane, or it is a wildcard.
Use = Literal["bind", "meet", "test"] | None


class Read(NamedTuple):
    """Go through the entries that agree with the known keys, and bind the other keys.

    With all keys bound this is a test, with some it needs an `Index`, and with none it is a scan.
    If it is negated, all are bound, and "meet" takes the entry's members out of the set.
    """

    view: View
    keys: tuple[str | None, ...]  # a variable for each of the view's keys, or None to ignore it
    bound: tuple[int, ...]  # the columns whose variables are known
    member: str | None = None
    use: Use = None
    negated: bool = False
    delta: bool = False  # only what is new in the home view; this is the first step
    window: Window | None = None


class Spread(NamedTuple):
    """Go through the members of a set. The variable is then known."""

    name: str


class Mask(NamedTuple):
    """Keep only the member that the known variable `other` holds, or keep all but that one."""

    name: str
    other: str
    keep: bool


class Let(NamedTuple):
    name: str
    value: Expression
    location: Location


class Each(NamedTuple):
    """Bind a variable to each value of a range, or to a record's field if it has that one."""

    name: str
    values: Operation
    location: Location


class Check(NamedTuple):
    test: str  # in `functions.TESTS`
    left: Expression
    right: Expression
    location: Location


class Reduce(NamedTuple):
    """Bind `result` to an aggregate. Its steps give each binding once, and leave no set."""

    result: str
    function: str
    target: Expression | None
    initial: Expression | None
    outer: tuple[str, ...]
    steps: tuple[Action, ...]
    location: Location


class Gather(NamedTuple):
    """Make `name` the set of all values that these steps give it. The first spreads a set.

    Nothing else that they bind is needed later, so the following steps run once, not for each.
    """

    name: str
    steps: tuple[Action, ...]


Action = Read | Spread | Mask | Let | Each | Check | Reduce | Gather


class Emit(NamedTuple):
    """Add an entry to the head's home view."""

    view: View
    keys: tuple[str, ...]
    member: str | None
    is_set: bool  # whether `member` stands for a set, or is known


class Join(NamedTuple):
    steps: tuple[Action, ...]
    emit: Emit


def reads(steps: Sequence[Action]) -> Iterator[Read]:
    """The reads among the steps, those inside other steps included."""
    for step in steps:
        if isinstance(step, Read):
            yield step
        elif isinstance(step, Reduce | Gather):
            yield from reads(step.steps)


def describe(steps: Sequence[Action]) -> str:
    """The order of the reads, for a profile. A `*` marks a key looked up, and `{}` a set."""

    def spell(read: Read) -> str:
        columns = {c: "*" if c in read.bound else "_" for c in read.view.keys}
        if read.view.lane is not None:
            columns[read.view.lane] = "{*}" if read.use in ("meet", "test") else "{}"
        if read.window is not None:
            columns[read.window.column] = "<"
        sign = "new " if read.delta else "!" if read.negated else ""
        return f"{sign}{read.view.relation}({', '.join(columns[c] for c in sorted(columns))})"

    return ", ".join(map(spell, reads(steps)))

"""Shapes of planned steps for which the runtime has a short cut."""

from __future__ import annotations

from pydl.datalog.core import Expression, Operation, Variable
from pydl.datalog.plan.clauses import variables
from pydl.datalog.plan.steps import Each, Gather, Join, Let, Mask, Read, Reduce, Spread


def carries(join: Join) -> bool:
    """Whether the set that is new in an entry flows on to the head."""
    first = join.steps[0] if join.steps else None
    is_new_set = isinstance(first, Read) and first.delta and first.member == join.emit.member
    is_remade = any(isinstance(s, Gather) and s.name == join.emit.member for s in join.steps)
    return is_new_set and join.emit.is_set and not is_remade


def as_shift(gather: Gather) -> tuple[str, Expression] | None:
    """A set and an offset, if all that the steps do is add that to each member."""
    match gather.steps:
        case Spread(name), Let(gather.name, Operation("+" | "-" as sign, (left, right), base)):
            member = Variable(name)
            if left == member and name not in variables(right):
                return name, right if sign == "+" else Operation("neg", (right,), base)
            if right == member and name not in variables(left) and sign == "+":
                return name, left
    return None


def as_image(gather: Gather) -> tuple[str, Read] | None:
    """A set and a read, if all that the steps do is look up the set of each member."""
    match gather.steps:
        case Spread(name), Read(member=gather.name, use="bind") as read:
            if read.bound == read.view.keys and read.keys.count(name) == 1:
                return name, read
    return None


def starts_in_order(reduce: Reduce) -> bool:
    """Whether the first solution has the extreme, since an ordered index gives the target."""
    first = reduce.steps[0] if reduce.steps else None
    if reduce.function not in ("min", "max") or not isinstance(first, Read) or not first.window:
        return False
    return reduce.target == Variable(first.keys[first.view.keys.index(first.window.column)] or "")


def last_binding(join: Join) -> int:
    """The position of the last step that has a say in the values of the head."""
    needed = {*join.emit.keys, join.emit.member} - {None}
    for position in reversed(range(len(join.steps))):
        match join.steps[position]:
            case Let(name, value) if name in needed:
                needed.update(variables(value))
            case Read(view, keys, bound, member, use, negated, delta):
                free = {
                    key for column, key in zip(view.keys, keys, strict=True) if column not in bound
                }
                if delta or (use != "test" and member in needed) or (free & needed and not negated):
                    return position
            case Spread(name) | Mask(name) | Each(name) | Reduce(name) | Gather(name) if (
                name in needed
            ):
                return position
    return -1

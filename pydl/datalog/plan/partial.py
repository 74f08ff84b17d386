"""The first steps of a join, with an estimate of their cost and their number of solutions."""

from __future__ import annotations

from collections.abc import Container, Iterable
from typing import NamedTuple

from pydl.datalog.core import Expression
from pydl.datalog.plan.clauses import Goal
from pydl.datalog.plan.sizes import Size
from pydl.datalog.plan.steps import Action, Gather, Index, Mask, Read, Spread, Use, View, Window

# Costs are counted in steps of a loop.
_LOOKUP = 2.0
_BUILDING = 3.0  # for each row of a view, or entry of an index
# Columns of real data go together, so a lookup is never taken to be very selective.
_FEWEST_HITS = 0.05
_FEWEST_GATHERED = 1.5  # turns of a loop
_FEWEST_CUT_SHORT = 50  # likewise


class _Loop(NamedTuple):
    """How things stood before a set was spread."""

    start: int  # among the steps
    rows: float
    outer: frozenset[str]  # the other variables that were bound
    sets: frozenset[str]  # those of them that were sets


class Partial:
    __slots__ = ("cost", "distinct", "left", "loops", "rows", "sets", "steps")

    def __init__(self, left: tuple[int, ...]) -> None:
        self.left = left  # the positions of the conditions that are still to come
        self.steps: list[Action] = []
        self.distinct: dict[str, float] = {}  # values of each variable that is known or a set
        self.sets: dict[str, float] = {}  # members of each set
        self.rows = 1.0  # how often the next step runs
        self.cost = 0.0
        self.loops: tuple[_Loop, ...] = ()

    def without(self, position: int | None) -> Partial:
        """A copy, in which to take the step for this condition."""
        other = Partial(tuple(each for each in self.left if each != position))
        other.steps, other.distinct, other.sets = [*self.steps], {**self.distinct}, {**self.sets}
        other.rows, other.cost, other.loops = self.rows, self.cost, self.loops
        return other

    @property
    def outlook(self) -> float:
        """The cost so far, and a guess at the rest."""
        weight = 1.0
        for members in self.sets.values():
            weight *= members**0.5
        return self.cost + self.rows * weight * (2 + 2 * len(self.left))

    def add(self, step: Action, factor: float = 1.0) -> None:
        self.steps.append(step)
        self.cost += self.rows * max(1.0, factor)
        self.rows *= factor

    def spread(self, names: Iterable[str | None]) -> None:
        for name in names:
            if name in self.sets:
                members, outer = self.sets.pop(name), frozenset(self.distinct) - {name}
                self.loops += (_Loop(len(self.steps), self.rows, outer, frozenset(self.sets)),)
                self.add(Spread(name), members)

    def stop_early(self, before: float) -> None:
        """The last loop, which ran so often, ends at its first solution. A `Gather` would not."""
        if (turns := self.rows / before) > _FEWEST_CUT_SHORT:
            self.cost -= self.rows - before * turns**0.5
            self.rows, self.loops = before * turns**0.5, ()

    def gathered(self, needed: set[str], member: str | None) -> Partial | None:
        """A copy that ends a loop here, if all that is needed of it is one set, or the `member`."""
        for depth, (start, rows, outer, sets) in enumerate(self.loops):
            names, steps = needed.intersection(self.distinct) - outer, self.steps[start:]
            if len(names) != 1 or rows <= 1 or self.rows < _FEWEST_GATHERED * rows:
                continue
            name = names.pop()
            if (name != member and name not in self.sets) or not sets <= self.sets.keys():
                continue
            if any(_narrowed(step) in sets for step in steps):
                continue
            other = self.without(None)
            other.steps[start:] = [Gather(name, tuple(steps))]
            other.distinct = {n: self.distinct[n] for n in self.distinct if n in outer or n == name}
            other.sets = {n: self.sets[n] for n in self.sets if n in sets}
            members = self.sets.get(name, 1.0) * self.rows / rows
            other.sets[name] = max(1.0, min(members, self.distinct[name]))
            other.cost += self.rows / 2 + rows * _LOOKUP
            other.rows, other.loops = rows, self.loops[:depth]
            return other
        return None

    def read(
        self,
        goal: Goal,
        view: View,
        home: View,
        size: Size,
        *,
        delta: bool = False,
        built: Container[View | Index] = (),
        window: tuple[int, Expression | None, Expression | None] | None = None,
    ) -> None:
        distinct = self.distinct
        keys = tuple(goal.args[column] for column in view.keys)
        bound = tuple(column for column in view.keys if goal.args[column] in distinct)
        entries, members = size.of_view(view, home)
        if view != home and view not in built:
            moves_sets = view.lane == home.lane or home.lane not in (*view.keys, view.lane)
            self.cost += _BUILDING * (size.entries if moves_sets else size.rows)
        if bound and bound != view.keys and Index(view, bound) not in built:
            self.cost += _BUILDING * entries
        hits = 1.0
        for column in bound:
            hits *= min(1.0, size.distinct[column] / distinct[goal.args[column] or ""])
        hits = max(_FEWEST_HITS, hits if len(bound) < 2 else hits / 2)
        found = hits * max(1.0, entries / size.combinations(bound))
        if window is not None and found < 8:
            window = None
        if window is not None:
            found *= 0.5 if None in window else 0.05
        self.cost += self.rows * (found + _LOOKUP * bool(bound))
        member = None if view.lane is None else goal.args[view.lane]
        use: Use = None
        if view.lane is not None and member is not None:
            use = "meet" if member in self.sets else "test" if member in distinct else "bind"
            self.cost += self.rows * found * (1 + min(members, size.distinct[view.lane] / 64) / 8)
            if not goal.negated:
                found *= self._use_lane(member, members, size.distinct[view.lane])
        self.rows *= 0.7 if goal.negated else found
        for column, name in zip(view.keys, keys, strict=True):
            if name and not goal.negated:
                distinct[name] = min(distinct.get(name, size.rows), size.distinct[column])
        ordered = None if window is None else Window(*window)
        self.steps.append(Read(view, keys, bound, member, use, goal.negated, delta, ordered))

    def _use_lane(self, name: str, members: float, values: float) -> float:
        """Bind or narrow the variable. Returns the share of the solutions that go on."""
        if name not in self.distinct:
            self.sets[name], self.distinct[name] = members, values
            return 1.0
        share = min(1.0, members / max(values, self.distinct[name]))
        if name not in self.sets:
            return max(share, _FEWEST_HITS)
        common = self.sets[name] * share**0.5
        self.sets[name] = max(1.0, common)
        return max(_FEWEST_HITS, min(1.0, common))


def _narrowed(step: Action) -> str | None:
    """The set that the step may make smaller, or another that it binds."""
    if isinstance(step, Read):
        return step.member
    return step.name if isinstance(step, Mask | Gather) else None

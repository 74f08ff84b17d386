"""The ways to read an atom at some point of a join: its views, indexes and windows."""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence

from pydl.datalog.core import Expression
from pydl.datalog.plan.backend import Backend
from pydl.datalog.plan.clauses import Goal, Step, Test, may_fail, variables
from pydl.datalog.plan.equations import limits
from pydl.datalog.plan.partial import Partial
from pydl.datalog.plan.steps import View

_WORTH_A_SET = 1_000  # solutions so far


class Reads:
    def __init__(
        self, backend: Backend, body: Sequence[Step], keys: Sequence[str] | None, member: str | None
    ) -> None:
        """`keys` and `member` are those of the head. An aggregate has none."""
        self.backend, self.body, self.keys, self.member = backend, body, keys, member
        self.names = [frozenset(variables(step)) for step in body]
        self.fallible = [may_fail(step) for step in body]

    def oriented(self, plan: Partial, goal: Goal) -> Goal:
        """An equivalence reads the same both ways, so the better key comes first."""
        if goal.relation not in self.backend.classes:
            return goal

        def rank(name: str | None) -> tuple[bool, ...]:
            return name is None, name not in plan.distinct, name in plan.sets, name == self.member

        return goal._replace(args=tuple(sorted(goal.args, key=rank)))

    def is_test(self, plan: Partial, goal: Goal) -> bool:
        """Whether a goal without unbound variables can be read with no loop and no costly view."""
        home, view = self.backend.home(goal.relation), self.test_view(plan, goal)
        if any(goal.args[c] is None or goal.args[c] in plan.sets for c in view.keys):
            return False
        return home.lane is None or view.lane == home.lane or goal.args[home.lane] is None

    def test_view(self, plan: Partial, goal: Goal) -> View:
        home = self.backend.home(goal.relation)
        if self._is_fixed(goal):
            return home
        named = [column for column, name in enumerate(goal.args) if name]
        lane = next((c for c in named if goal.args[c] in plan.sets), None)
        if lane is None and home.lane in named:
            lane = home.lane
        if lane is None and home.lane is not None and len(named) == len(home.keys):
            return home
        return View(goal.relation, tuple(column for column in named if column != lane), lane)

    def _is_fixed(self, goal: Goal) -> bool:
        if goal.relation in self.backend.classes:
            return goal.args[0] is not None
        return goal.relation in self.backend.growing and not self.backend.grows_views

    def with_limits_spread(self, plan: Partial, goal: Goal) -> Iterator[Partial]:
        """The plan, and a copy that spreads each set whose members limit the goal's values."""
        yield plan
        for name in variables(goal) if plan.sets else ():
            if name not in plan.distinct:
                bounds = filter(None, self._limits(plan, goal, name, plan.distinct))
                if sets := [v for bound in bounds for v in variables(bound) if v in plan.sets]:
                    other = plan.without(None)
                    other.spread(sets)
                    yield other

    def _limits(
        self, plan: Partial, goal: Goal, name: str, known: Container[str]
    ) -> tuple[Expression | None, Expression | None]:
        if not self.backend.has_windows or goal.relation in self.backend.growing:
            return None, None
        return limits(name, (self.body[p] for p in plan.left if not self.fallible[p]), known)

    def views(self, plan: Partial, goal: Goal) -> list[View]:
        home = self.backend.home(goal.relation)
        if self._is_fixed(goal):
            return [home]
        named = {column: name for column, name in enumerate(goal.args) if name}
        lanes: list[int | None] = [home.lane if home.lane in named else None]
        for column, name in named.items():
            if (
                name in plan.sets
                or (name == self.member and name not in plan.distinct)
                or (self.backend.sparse_sets and self._meets_later(plan, goal, name))
            ):
                lanes.append(column)
        for column, name in named.items():
            is_packed = column == home.lane and name not in plan.distinct
            if is_packed and any(self._limits(plan, goal, name, plan.distinct)):
                lanes.append(None)  # only keys are ordered
        if home.lane in named and named[home.lane] in plan.distinct and not goal.negated:
            # Look entries up by the lane's value, rather than test every entry for it.
            free = [column for column, name in named.items() if name not in plan.distinct]
            lanes += [None, free[-1]] if free else []
        views = [View(goal.relation, tuple(c for c in named if c != lane), lane) for lane in lanes]
        is_exact = all(column in named for column in home.keys)
        if is_exact or not (goal.negated or self.keys is None):
            views.insert(0, home)
        return list(dict.fromkeys(views))

    def _meets_later(self, plan: Partial, goal: Goal, name: str) -> bool:
        """Whether another atom would then only narrow the values that the goal gives `name`."""
        if name in plan.distinct or plan.rows < _WORTH_A_SET:
            return False
        bound = {*plan.distinct, *goal.args}
        others = (p for p in plan.left if self.body[p] is not goal and name in self.names[p])
        return any(isinstance(self.body[p], Goal) and self.names[p] <= bound for p in others)

    def read(self, plan: Partial, goal: Goal, view: View) -> None:
        backend = self.backend
        home, size = backend.home(goal.relation), backend.size(goal.relation)
        plan.spread(goal.args[column] for column in view.keys)
        window = None
        if backend.has_windows and plan.rows > 1:
            known = plan.distinct.keys() - plan.sets.keys()
            for column in view.keys:
                if (name := goal.args[column]) and name not in known:
                    bounds = self._limits(plan, goal, name, known)
                    if all(bounds) or (any(bounds) and (window is None or None in window)):
                        window = column, *bounds
        before, is_settled = plan.rows, backend.stops_early and self._is_settled(plan)
        plan.read(goal, view, home, size, built=backend.built, window=window)
        if is_settled:
            plan.stop_early(before)

    def _is_settled(self, plan: Partial) -> bool:
        """Whether the head has its values, and only tests follow the atom at hand."""
        if self.keys is None or not all(isinstance(self.body[p], Test) for p in plan.left):
            return False
        names = filter(None, (*self.keys, self.member))
        return all(name in plan.distinct and name not in plan.sets for name in names)

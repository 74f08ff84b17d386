"""Choose the order of a clause's body, and the view and index for each atom, by estimated cost.

Tests and lookups that cannot multiply the solutions run as soon as they can. The other steps are
tried in turn: greedily, and with a wider search if the join then looks expensive.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Container, Iterator, Sequence
from typing import NamedTuple

from pydl.datalog.core import Constant, Expression, Operation, Variable
from pydl.datalog.plan.clauses import Clause, Fold, Goal, Step, Test, may_fail, variables
from pydl.datalog.plan.equations import limits, solved
from pydl.datalog.plan.partial import Partial
from pydl.datalog.plan.sizes import Size
from pydl.datalog.plan.steps import Check, Each, Emit, Index, Join, Let, Mask, Reduce, View

_WORTH_A_SEARCH = 500_000  # steps of a join
_WORTH_A_SET = 1_000  # solutions so far
_SAFE_GAIN = 8  # a factor that estimates are unlikely to be off by
_BEAM = 6
_LONGEST_SEARCHED = 16  # conditions in a body


class Planner(NamedTuple):
    """What a back end knows of its relations at the time when it wants a join planned."""

    home: Callable[[str], View]
    size: Callable[[str], Size]
    growing: Collection[str] = ()  # the relations of the stratum at hand, if it is recursive
    built: Container[View | Index] = ()  # tables that exist, and so cost nothing more
    grows_views: bool = False  # whether a growing relation can be read in other views than its home
    has_windows: bool = False  # whether there are ordered indexes
    sparse_sets: bool = False  # whether a few members of a wide domain are held cheaply
    gathers: bool = False  # whether it has the step `Gather`
    stops_early: bool = False  # whether one solution is enough once the head has its values
    classes: Container[str] = ()  # equivalences whose home gives each value its class as a set

    def join(self, clause: Clause, delta: int | None = None) -> Join:
        """The plan for a clause. With `delta` it starts from what is new in that atom.

        If no index leads on from there, the whole join in each of a few `rounds` may be cheaper.
        """
        head = self.home(clause.head.relation)
        names = [name or "" for name in clause.head.args]
        keys = tuple(names[column] for column in head.keys)
        member = None if head.lane is None else names[head.lane]
        search = _Search(self, clause.body, keys, member)
        start = Partial(tuple(range(len(clause.body))))
        if delta is not None:
            goal = clause.body[delta]
            assert isinstance(goal, Goal)
            start = start.without(delta)
            home, size = self.home(goal.relation), self.size(goal.relation)
            # A set that arrives bit by bit runs the rest of the join for each of its parts.
            size = size._replace(entries=max(size.entries, min(size.changes, size.rows)))
            start.read(search.oriented(start, goal), home, home, size, delta=True)
        best = search.best(start)
        if delta is not None and size.rounds:
            whole = search.best(Partial(tuple(range(len(clause.body)))))
            best = whole if whole.cost * size.rounds * _SAFE_GAIN < best.cost else best
        return Join(tuple(best.steps), Emit(head, keys, member, member in best.sets))


class _Search:
    def __init__(
        self,
        planner: Planner,
        body: Sequence[Step],
        keys: Sequence[str] | None,  # None in an aggregate, which needs each binding once
        member: str | None = None,
    ) -> None:
        self.planner, self.body, self.keys, self.member = planner, body, keys, member
        self.names = [frozenset(variables(step)) for step in body]
        self.fallible = [may_fail(step) for step in body]

    def best(self, start: Partial) -> Partial:
        self._take_free_steps(start)
        found = self._beam(start, 1)
        if found.cost > _WORTH_A_SEARCH and 1 < len(start.left) <= _LONGEST_SEARCHED:
            return min(found, self._beam(start, _BEAM), key=lambda plan: plan.cost)
        return found

    def _beam(self, start: Partial, width: int) -> Partial:
        plans, finished = [start], []
        while plans:
            following: dict[object, Partial] = {}
            for plan in plans:
                options = list(self._options(plan))
                if not options:
                    finished.append(self._finished(plan.without(None)))
                for option in options:
                    self._take_free_steps(option)
                    for each in filter(None, (option, self._gathered(option))):
                        state = each.left, frozenset(each.sets)
                        if state not in following or each.outlook < following[state].outlook:
                            following[state] = each
            plans = sorted(following.values(), key=lambda plan: plan.outlook)[:width]
        return min(finished, key=lambda plan: plan.cost)

    def _finished(self, plan: Partial) -> Partial:
        """What is left only computes values for the head."""
        while plan.left:
            ready = [p for p in plan.left if self._can_run(plan, p)]
            position = min(ready, key=lambda p: not self.names[p].isdisjoint(plan.sets))
            plan = plan.without(position)
            self._compute(plan, position)
            plan = self._gathered(plan) or plan
        plan.spread(list(plan.sets) if self.keys is None else self.keys)
        plan.cost += 2 * plan.rows
        return plan

    def _gathered(self, plan: Partial) -> Partial | None:
        if not plan.loops or not self.planner.gathers or self.keys is None:
            return None
        needed = {*self.keys, self.member or ""}.union(*(self.names[p] for p in plan.left))
        return plan.gathered(needed, None if self.member in self.keys else self.member)

    def _step(self, plan: Partial, position: int) -> Step:
        step = self.body[position]
        return self.oriented(plan, step) if isinstance(step, Goal) else step

    def oriented(self, plan: Partial, goal: Goal) -> Goal:
        """An equivalence reads the same both ways, so the better key comes first."""
        if goal.relation not in self.planner.classes:
            return goal

        def rank(name: str | None) -> tuple[bool, ...]:
            return name is None, name not in plan.distinct, name in plan.sets, name == self.member

        return goal._replace(args=tuple(sorted(goal.args, key=rank)))

    # Which steps can run

    def _unbound(self, plan: Partial, position: int) -> list[str]:
        return [name for name in self.names[position] if name not in plan.distinct]

    def _can_run(self, plan: Partial, position: int) -> bool:
        if self.fallible[position] and not all(
            self._can_wait(plan, earlier) for earlier in plan.left if earlier < position
        ):
            return False  # the conditions before it may be its guard
        step, unbound = self.body[position], self._unbound(plan, position)
        if isinstance(step, Goal):
            return not (step.negated and unbound)
        if isinstance(step, Fold):
            return all(name in plan.distinct for name in step.outer)
        if len(unbound) != 1:
            return not unbound
        if step.test == "in":
            return step.left == Variable(unbound[0]) and unbound[0] not in variables(step.right)
        return step.test == "=" and solved(step.left, step.right, unbound[0]) is not None

    def _can_wait(self, plan: Partial, position: int) -> bool:
        """Whether the step only computes a value that no other condition needs."""
        step = self.body[position]
        if not isinstance(step, Test) or step.test != "=" or self.fallible[position]:
            return False
        unbound = self._unbound(plan, position)
        others = (self.names[other] for other in plan.left if other != position)
        return bool(unbound) and not any(unbound[0] in names for names in others)

    def _take_free_steps(self, plan: Partial) -> None:
        while (position := self._free_step(plan)) is not None:
            plan.left = tuple(other for other in plan.left if other != position)
            step = self._step(plan, position)
            if isinstance(step, Goal):
                self._read(plan, step, self._test_view(plan, step))
            else:
                self._compute(plan, position)

    def _free_step(self, plan: Partial) -> int | None:
        """A step that neither loops nor spreads. Those on single values go before those on sets."""
        on_sets = None
        for position in plan.left:
            step, names = self._step(plan, position), self.names[position]
            sets = len(names & plan.sets.keys())
            if sets > 1 or isinstance(step, Fold) or not self._can_run(plan, position):
                continue
            if isinstance(step, Goal):
                if self._unbound(plan, position) or not self._is_test(plan, step):
                    continue
            elif (
                (sets and not _mask(step, plan))
                or self._can_wait(plan, position)
                or (_is_range(step) and self._unbound(plan, position))
            ):
                continue
            if not sets:
                return position
            on_sets = position if on_sets is None else on_sets
        return on_sets

    def _is_test(self, plan: Partial, goal: Goal) -> bool:
        """Whether a goal without unbound variables can be read with no loop and no costly view."""
        home, view = self.planner.home(goal.relation), self._test_view(plan, goal)
        if any(goal.args[c] is None or goal.args[c] in plan.sets for c in view.keys):
            return False
        return home.lane is None or view.lane == home.lane or goal.args[home.lane] is None

    def _test_view(self, plan: Partial, goal: Goal) -> View:
        home = self.planner.home(goal.relation)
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
        if goal.relation in self.planner.classes:
            return goal.args[0] is not None
        return goal.relation in self.planner.growing and not self.planner.grows_views

    def _options(self, plan: Partial) -> Iterator[Partial]:
        for position in plan.left:
            if not self._can_run(plan, position):
                continue
            step = self._step(plan, position)
            if self._can_wait(plan, position):
                if self.planner.gathers and self.member in self.names[position]:
                    option = plan.without(position)
                    self._compute(option, position)
                    yield from filter(None, [self._gathered(option)])
            elif isinstance(step, Goal):
                for start in self._with_limits_spread(plan, step):
                    for view in self._views(start, step):
                        option = start.without(position)
                        self._read(option, step, view)
                        yield option
            else:
                option = plan.without(position)
                self._compute(option, position)
                yield option

    def _with_limits_spread(self, plan: Partial, goal: Goal) -> Iterator[Partial]:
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
        if not self.planner.has_windows or goal.relation in self.planner.growing:
            return None, None
        return limits(name, (self.body[p] for p in plan.left if not self.fallible[p]), known)

    def _views(self, plan: Partial, goal: Goal) -> list[View]:
        home = self.planner.home(goal.relation)
        if self._is_fixed(goal):
            return [home]
        named = {column: name for column, name in enumerate(goal.args) if name}
        lanes: list[int | None] = [home.lane if home.lane in named else None]
        for column, name in named.items():
            if (
                name in plan.sets
                or (name == self.member and name not in plan.distinct)
                or (self.planner.sparse_sets and self._meets_later(plan, goal, name))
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

    # Taking a step

    def _read(self, plan: Partial, goal: Goal, view: View) -> None:
        planner = self.planner
        home, size = planner.home(goal.relation), planner.size(goal.relation)
        plan.spread(goal.args[column] for column in view.keys)
        window = None
        if planner.has_windows and plan.rows > 1:
            known = plan.distinct.keys() - plan.sets.keys()
            for column in view.keys:
                if (name := goal.args[column]) and name not in known:
                    bounds = self._limits(plan, goal, name, known)
                    if all(bounds) or (any(bounds) and (window is None or None in window)):
                        window = column, *bounds
        before, is_settled = plan.rows, planner.stops_early and self._is_settled(plan)
        plan.read(goal, view, home, size, built=planner.built, window=window)
        if is_settled:
            plan.stop_early(before)

    def _is_settled(self, plan: Partial) -> bool:
        """Whether the head has its values, and only tests follow the atom at hand."""
        if self.keys is None or not all(isinstance(self.body[p], Test) for p in plan.left):
            return False
        names = filter(None, (*self.keys, self.member))
        return all(name in plan.distinct and name not in plan.sets for name in names)

    def _compute(self, plan: Partial, position: int) -> None:
        step = self.body[position]
        assert not isinstance(step, Goal)
        if isinstance(step, Fold):
            self._fold(plan, step)
            return
        if mask := _mask(step, plan):
            plan.add(mask)
            plan.sets[mask.name] = 1 if mask.keep else plan.sets[mask.name]
            return
        plan.spread(variables(step))
        test, left, right, location = step
        unbound = self._unbound(plan, position)
        if not unbound:
            plan.add(Check(*step), {"=": 0.2, "!=": 1.0}.get(test, 0.5))
            return
        name, distinct = unbound[0], 1.0
        for other in self.names[position] - {name}:
            distinct *= plan.distinct[other]
        if test == "in":
            assert isinstance(right, Operation)
            count = _range_length(right) if _is_range(step) else 1
            plan.add(Each(name, right, location), count)
            distinct *= count
        else:
            value = solved(left, right, name)
            assert value is not None
            plan.add(Let(name, value, location))
        plan.distinct[name] = min(distinct, max(1.0, plan.rows))

    def _fold(self, plan: Partial, fold: Fold) -> None:
        plan.spread(variables(fold))
        start = Partial(tuple(range(len(fold.body))))
        start.distinct = {name: plan.distinct[name] for name in fold.outer}
        groups = 1.0
        for count in start.distinct.values():
            groups *= count
        start.rows = max(1.0, min(plan.rows, groups))
        inner = _Search(self.planner, fold.body, None).best(start)
        is_known = fold.result in plan.distinct
        result = f"{fold.result}_{len(plan.steps)}" if is_known else fold.result
        parts = fold.function, fold.target, fold.initial, fold.outer, tuple(inner.steps)
        plan.add(Reduce(result, *parts, fold.location))
        plan.cost += inner.cost
        plan.distinct[result] = start.rows
        if is_known:
            plan.add(Check("=", Variable(fold.result), Variable(result), fold.location), 0.2)


def _mask(test: Test, plan: Partial) -> Mask | None:
    """The test, if it only keeps or drops one member of a set."""
    match test:
        case Test("=" | "!=", Variable(left), Variable(right)):
            for name, other in (left, right), (right, left):
                if name in plan.sets and other in plan.distinct and other not in plan.sets:
                    return Mask(name, other, test.test == "=")
    return None


def _is_range(test: Test) -> bool:
    return isinstance(test.right, Operation) and test.right.function.endswith("range")


def _range_length(values: Operation) -> float:
    numbers = [arg.value for arg in values.args if isinstance(arg, Constant)]
    if len(numbers) < len(values.args) or not all(isinstance(n, int) for n in numbers):
        return 30.0
    start, stop, step, *_ = *(n for n in numbers if isinstance(n, int)), 1
    return max(1.0, abs(stop - start) / (abs(step) or 1))

"""Choose the order of a clause's body by estimated cost.

Tests and lookups that cannot multiply the solutions run as soon as they can. The other steps are
tried in turn: greedily, and with a wider search if the join then looks expensive.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from pydl.datalog.core import Constant, Operation, Variable
from pydl.datalog.plan.backend import Backend
from pydl.datalog.plan.clauses import Clause, Fold, Goal, Step, Test, variables
from pydl.datalog.plan.equations import solved
from pydl.datalog.plan.partial import Partial
from pydl.datalog.plan.reading import Reads
from pydl.datalog.plan.steps import Check, Each, Emit, Join, Let, Mask, Reduce

_WORTH_A_SEARCH = 500_000  # steps of a join
_SAFE_GAIN = 8  # a factor that estimates are unlikely to be off by
_BEAM = 6
_LONGEST_SEARCHED = 16  # conditions in a body


def plan_join(backend: Backend, clause: Clause, delta: int | None = None) -> Join:
    """The plan for a clause. With `delta` it starts from what is new in that atom.

    If no index leads on from there, the whole join in each of a few `rounds` may be cheaper.
    """
    head = backend.home(clause.head.relation)
    names = [name or "" for name in clause.head.args]
    keys = tuple(names[column] for column in head.keys)
    member = None if head.lane is None else names[head.lane]
    search = _Search(backend, clause.body, keys, member)
    start = Partial(tuple(range(len(clause.body))))
    if delta is not None:
        goal = clause.body[delta]
        assert isinstance(goal, Goal)
        start = start.without(delta)
        home, size = backend.home(goal.relation), backend.size(goal.relation)
        # A set that arrives bit by bit runs the rest of the join for each of its parts.
        size = size._replace(entries=max(size.entries, min(size.changes, size.rows)))
        start.read(search.reads.oriented(start, goal), home, home, size, delta=True)
    best = search.best(start)
    if delta is not None and size.rounds:
        whole = search.best(Partial(tuple(range(len(clause.body)))))
        best = whole if whole.cost * size.rounds * _SAFE_GAIN < best.cost else best
    return Join(tuple(best.steps), Emit(head, keys, member, member in best.sets))


class _Search:
    def __init__(
        self,
        backend: Backend,
        body: Sequence[Step],
        keys: Sequence[str] | None,  # None in an aggregate, which needs each binding once
        member: str | None = None,
    ) -> None:
        self.backend, self.body, self.keys, self.member = backend, body, keys, member
        self.reads = Reads(backend, body, keys, member)
        self.names, self.fallible = self.reads.names, self.reads.fallible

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
        if not plan.loops or not self.backend.gathers or self.keys is None:
            return None
        needed = {*self.keys, self.member or ""}.union(*(self.names[p] for p in plan.left))
        return plan.gathered(needed, None if self.member in self.keys else self.member)

    def _step(self, plan: Partial, position: int) -> Step:
        step = self.body[position]
        return self.reads.oriented(plan, step) if isinstance(step, Goal) else step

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
                self.reads.read(plan, step, self.reads.test_view(plan, step))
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
                if self._unbound(plan, position) or not self.reads.is_test(plan, step):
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

    def _options(self, plan: Partial) -> Iterator[Partial]:
        for position in plan.left:
            if not self._can_run(plan, position):
                continue
            step = self._step(plan, position)
            if self._can_wait(plan, position):
                if self.backend.gathers and self.member in self.names[position]:
                    option = plan.without(position)
                    self._compute(option, position)
                    yield from filter(None, [self._gathered(option)])
            elif isinstance(step, Goal):
                for start in self.reads.with_limits_spread(plan, step):
                    for view in self.reads.views(start, step):
                        option = start.without(position)
                        self.reads.read(option, step, view)
                        yield option
            else:
                option = plan.without(position)
                self._compute(option, position)
                yield option

    # Taking a step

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
        inner = _Search(self.backend, fold.body, None).best(start)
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

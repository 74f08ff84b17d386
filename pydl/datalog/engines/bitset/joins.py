"""Turn the body of a clause into nested loops and bit operations.

At each point a variable is unbound, *known* (it holds one value), or stands for a *set* of values
held as bits. A set is spread, in a loop over its members, only when something needs a single value.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from functools import partial
from typing import NamedTuple

from pydl.datalog.core import Constant, Expression, Location, Operation, Variable
from pydl.datalog.engines.bitset.views import Index, Names, View, indent, key_of
from pydl.datalog.plan.clauses import Fold, Goal, Step, Test, variables

_OPERATORS = {"=": "==", "!=": "!=", "<": "<", "<=": "<=", ">": ">", ">=": ">="}
_MAX_NESTED_LOOPS = 14  # Python allows 20 blocks in a function
_MAX_NESTED_TESTS = 8  # and 100 levels of indentation

# What a step costs at some point, from best to worst.
FILTER, LOOKUP, SPREAD, SCAN, BLOCKED = range(5)


class Bits(NamedTuple):
    code: str
    domain: str


class Join:
    """The code for one body, built step by step. What is emitted last runs for every solution."""

    def __init__(
        self, names: Names, lane: str | None = None, growing: Collection[str] = ()
    ) -> None:
        self.names = names
        self.lane = lane  # the variable that the head wants as a set
        self.growing = growing  # relations that change while this runs
        self.known: set[str] = set()
        self.sets: dict[str, Bits] = {}
        self.spread: set[str] = set()
        self.varying: set[str] = set()  # what the loops range over
        self.scans = 0
        self._tested: set[str] = set()
        self._lines: list[str] = []
        self._closing: list[str] = []
        self._depth = 0
        self._loops = 0
        self._repeats = False  # whether the next step runs more than once
        self._locals = 0

    def code(self) -> list[str]:
        return self._lines + self._closing[::-1]

    def emit(self, *lines: str) -> None:
        self._lines += [" " * self._depth + line for line in lines]

    def let(self, code: str) -> str:
        """A fresh local with the value of `code`."""
        name = self._fresh()
        self.emit(f"{name} = {code}")
        return name

    def start(self, goal: Goal, key: str, bits: str) -> None:
        """Begin with one given entry of the goal's table."""
        home, self._repeats = self.names.home(goal.relation), True
        self.emit(f"{key_of(goal.args[column] for column in home.keys)} = {key}")
        self.known.update(name for column in home.keys if (name := goal.args[column]))
        if home.lane is not None and (name := goal.args[home.lane]):
            self.sets[name] = Bits(bits, self.names.domain(goal.relation, home.lane))

    def scan(self, goal: Goal) -> None:
        """Begin with every entry of the goal's table."""
        home = self.names.home(goal.relation)
        self._match(goal, home)

    def solve(self, body: Sequence[Step]) -> None:
        remaining = list(body)
        while remaining:
            costs = [self._cost(step, step is remaining[0]) for step in remaining]
            position = costs.index(min(costs))
            if costs[position] == FILTER and self.sets.keys() & variables(remaining[position]):
                self._test_keys(remaining)
            step = remaining.pop(position)
            if isinstance(step, Goal):
                self._goal(step)
            elif isinstance(step, Fold):
                self._fold(step)
            else:
                self._compare(step)

    def entry(self, goal: Goal, view: View) -> tuple[str, str | None]:
        """The key and the bits that a solution gives `goal` in `view`."""
        keys = [goal.args[column] for column in view.keys]
        self._spread(keys)
        key = key_of(keys) if len(keys) == 1 else self.let(key_of(keys))
        if view.lane is None:
            return key, None
        name = goal.args[view.lane]
        if name in self.sets:
            return key, self.sets[name].code
        return key, self.let(f"{self.names.domain(goal.relation, view.lane)}[{name}]")

    # Choosing the next step

    def _cost(self, step: Step, is_leftmost: bool) -> int:
        if _may_fail(step) and not is_leftmost:
            return BLOCKED  # the conditions before it may be its guard
        unbound = [v for v in variables(step) if v not in self.known and v not in self.sets]
        if isinstance(step, Goal):
            return BLOCKED if step.negated and unbound else self._cost_of_goal(step)
        if isinstance(step, Test):
            if unbound and not (step.test in ("=", "in") and _defines(step, unbound)):
                return BLOCKED
            if unbound and step.test == "in":
                return LOOKUP
            if self._masked(step):
                return FILTER
        return SPREAD if self.sets.keys() & variables(step) else FILTER

    def _cost_of_goal(self, goal: Goal) -> int:
        keys = [goal.args[column] for column in self._view(goal).keys]
        if any(name in self.sets for name in keys):
            return SPREAD if self.known else SCAN
        bound = [name in self.known for name in keys]
        return FILTER if all(bound) else LOOKUP if any(bound) else SCAN

    def _view(self, goal: Goal) -> View:
        """The form in which to read the goal's relation at this point."""
        home = self.names.home(goal.relation)
        if goal.relation in self.growing:
            return home
        named = {column: name for column, name in enumerate(goal.args) if name}

        def is_bound(name: str | None) -> bool:
            return name in self.known or name in self.sets

        def is_keyed_without(lane: int) -> bool:
            others = [name for column, name in named.items() if column != lane]
            return not others or any(map(is_bound, others))

        lanes = [
            column
            for column, name in named.items()
            if (name == self.lane and not is_bound(name))
            or (name in self.sets and (is_keyed_without(column) or not self.known))
        ]
        lane = home.lane
        if lane is None:
            lane = lanes[-1] if lanes else None
        elif lane not in lanes:
            width = partial(self.names.layout.width, goal.relation)
            wanted = [column for column in lanes if named[column] == self.lane]
            if wanted and (self.lane not in self.sets or width(wanted[0]) <= width(lane)):
                lane = wanted[0]  # transposed once, rather than taken apart for each solution
            elif self._repeats and is_bound(named.get(lane)) and not is_keyed_without(lane):
                lane = None  # look keys up by the lane's value, rather than test every key for it
        return View(goal.relation, tuple(column for column in named if column != lane), lane)

    def _masked(self, comparison: Test) -> tuple[str, str] | None:
        """A set and a value, if the comparison only keeps or drops that member."""
        match comparison:
            case Test("=" | "!=", Variable(left), Variable(right)):
                for name, other in (left, right), (right, left):
                    if name in self.sets and other in self.known:
                        return name, other
        return None

    # Emitting steps

    def _test_keys(self, steps: Sequence[Step]) -> None:
        """Give up early if a later atom has nothing for the known keys: bits cost more."""
        for goal in steps:
            if isinstance(goal, Goal) and not goal.negated and goal.relation not in self.growing:
                view = self._view(goal)
                if view.lane is None and self._cost_of_goal(goal) <= LOOKUP:
                    self._probe(goal, view)

    def _probe(self, goal: Goal, view: View) -> str:
        """Go on only if the view has entries for the known keys. Returns code that gets them."""
        bound = tuple(column for column in view.keys if goal.args[column] in self.known)
        table = self.names.table(view if bound == view.keys else Index(view, bound))
        key = key_of(goal.args[column] for column in bound)
        if (test := f"{key} in {table}") not in self._tested:
            self._tested.add(test)
            self._require(test)
        return f"{table}[{key}]"

    def _goal(self, goal: Goal) -> None:
        view = self._view(goal)
        keys = [goal.args[column] for column in view.keys]
        self._spread(keys)
        if not goal.negated:
            self._match(goal, view)
            return
        table, name = self.names.table(view), None if view.lane is None else goal.args[view.lane]
        if view.lane is None or name is None:
            self._require(f"{key_of(keys)} not in {table}")
        else:
            self._subtract(name, self._bits(name, view), f"{table}.get({key_of(keys)}, 0)")

    def _match(self, goal: Goal, view: View) -> None:
        keys = [goal.args[column] or self._fresh() for column in view.keys]
        free = [name for name in keys if name not in self.known]
        name = None if view.lane is None else goal.args[view.lane]
        key = key_of(keys)
        self.scans += bool(free) and free == keys
        if not free:
            bits = self._probe(goal, view)
        elif free == keys and goal.relation not in self.growing:
            table, bits = self.names.table(view), self._fresh()
            self._loop(f"{key}, {bits} in {table}.items()" if name else f"{key} in {table}")
        else:
            self._loop(f"{key_of(free)} in {self._probe(goal, view)}")
            bits = f"{self.names.table(view)}[{key}]"
        self.known.update(free)
        self.varying.update(free)
        if name is not None:
            self._intersect(name, view, bits)

    def _domain(self, view: View) -> str:
        assert view.lane is not None
        return self.names.domain(view.relation, view.lane)

    def _bits(self, name: str, view: View) -> str:
        return self.sets[name].code if name in self.sets else f"{self._domain(view)}[{name}]"

    def _intersect(self, name: str, view: View, bits: str) -> None:
        if name in self.known or name in self.sets:
            self._narrow(name, f"{self._bits(name, view)} & {bits}")
        else:
            held = bits if bits.isidentifier() else self.let(bits)
            self.sets[name] = Bits(held, self._domain(view))

    def _subtract(self, name: str, bits: str, removed: str) -> None:
        # Faster than `& ~`, and the usual case shares the int instead of copying it.
        common = self.let(f"{bits} & {removed}")
        self._narrow(name, f"{bits} ^ {common} if {common} else {bits}")

    def _narrow(self, name: str, code: str) -> None:
        bits = self.let(code)
        self._require(bits)
        if name in self.sets:
            self.sets[name] = self.sets[name]._replace(code=bits)

    def _spread(self, names: Iterable[str | None]) -> None:
        for name in names:
            if name in self.sets:
                bits = self.sets.pop(name)
                self._loop(f"{name} in {bits.domain}.members({bits.code})")
                self.known.add(name)
                self.spread.add(name)
                self.varying.add(name)

    def _compare(self, comparison: Test) -> None:
        if not self._masked(comparison):
            self._spread(name for name in variables(comparison) if name != self.lane)
        if masked := self._masked(comparison):
            name, other = masked
            bits, domain = self.sets[name]
            if comparison.test == "=":
                self._narrow(name, f"{bits} & {domain}[{other}]")
            else:
                self._subtract(name, bits, f"{domain}[{other}]")
            return
        self._spread(variables(comparison))
        test, first, second, location = comparison
        left, right = self._value(first, location), self._value(second, location)
        unbound = [name for name in variables(comparison) if name not in self.known]
        if unbound and test == "in":
            self._loop(f"{left} in {right}")
            self.emit("check_time()")
            self.known.add(left)
            self.varying.add(left)
        elif unbound:
            self.emit(f"{unbound[0]} = {right if left == unbound[0] else left}")
            self.known.update(unbound)
        elif test in _OPERATORS:
            self._require(f"{left} {_OPERATORS[test]} {right}")
        else:
            self._require(self._call(f"TESTS[{test!r}]({left}, {right})", location))

    def _value(self, expression: Expression, location: Location) -> str:
        if isinstance(expression, Variable):
            return expression.name
        if isinstance(expression, Constant):
            return self.names.value(expression.value)
        args = ", ".join([self._value(arg, location) for arg in expression.args])
        return self._call(f"FUNCTIONS[{expression.function!r}]({args})", location)

    def _call(self, code: str, location: Location) -> str:
        name, place = self._fresh(), self.names.value(tuple(location))
        self.emit(f"try: {name} = {code}")
        self.emit(f"except PydlError as error: raise located(error, *{place}) from None")
        return name

    def _fold(self, fold: Fold) -> None:
        self._spread(variables(fold))
        inner = Join(self.names)
        inner.known.update(fold.outer)
        inner._repeats = bool(fold.outer)
        inner.solve(fold.body)
        inner._spread(list(inner.sets))
        target = 0 if fold.target is None else inner._value(fold.target, fold.location)
        inner.emit(f"found.append({target})")
        result = f"return AGGREGATES[{fold.function!r}](found)"
        outer = ", ".join(fold.outer)
        body = ["check_time()", "found = []", *inner.code(), result]
        function = f"F{len(self.names.definitions)}"
        self.names.definitions += ["@cache", f"def {function}({outer}):", *indent(body)]
        if fold.result in self.known:
            self._require(f"{fold.result} == {function}({outer})")
        else:
            self._require(f"({fold.result} := {function}({outer})) is not None")
            self.known.add(fold.result)

    # Control flow

    def _fresh(self) -> str:
        self._locals += 1
        return f"x{self._locals}"

    def _open(self, header: str) -> None:
        self.emit(header)
        self._depth += 1

    def _require(self, condition: str) -> None:
        if not self._loops and self._depth == _MAX_NESTED_TESTS:
            self._loop("_ in (0,)")
        if self._loops:
            self.emit(f"if not ({condition}): continue")
        else:
            self._open(f"if {condition}:")

    def _loop(self, header: str) -> None:
        if self._loops > 1 or (self._loops and self.scans > 1):
            self.emit("check_time()")
        if self._loops and self._loops % _MAX_NESTED_LOOPS == 0:
            function = self._fresh()
            self._closing.append(" " * self._depth + f"{function}()")
            self._open(f"def {function}():")
        self._open(f"for {header}:")
        self._loops += 1
        self._repeats = True


def _may_fail(step: Step) -> bool:
    if isinstance(step, Test):
        computes = isinstance(step.left, Operation) or isinstance(step.right, Operation)
        return computes or step.test not in _OPERATORS
    return isinstance(step, Fold)


def _defines(equation: Test, unbound: list[str]) -> bool:
    return len(unbound) == 1 and any(
        isinstance(side, Variable) and side.name == unbound[0]
        for side in (equation.left, equation.right)
    )

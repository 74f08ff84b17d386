"""Code that runs a recursive stratum to its fixed point.

When the entry at a key changes, each rule that reads its relation runs on that one entry.
"""

from __future__ import annotations

from itertools import combinations
from typing import NamedTuple

from pydl.datalog.engines.bitset.joins import JoinCode
from pydl.datalog.engines.bitset.views import (
    Names,
    columns_of,
    indent,
    index_entry,
    key_of,
    view_entry,
)
from pydl.datalog.plan.backend import Backend
from pydl.datalog.plan.blocks import Block
from pydl.datalog.plan.clauses import Clause, Goal, variables, without_singletons
from pydl.datalog.plan.joins import plan_join
from pydl.datalog.plan.steps import Index, Join, Read, Spread, View

# A key changes at most once for each value of its lane. For so few, order does not pay.
_FEW_VALUES = 8


class Trigger(NamedTuple):
    """A place where a rule reads a relation of its own stratum."""

    clause: Clause
    position: int

    @property
    def goal(self) -> Goal:
        goal = self.clause.body[self.position]
        assert isinstance(goal, Goal)
        return goal

    @property
    def others(self) -> list[Goal]:
        return [goal for goal in self.clause.positives if goal is not self.goal]


class FixedPoint:
    """The code may be stopped at any `checkpoint`, and other code go on from the home tables."""

    def __init__(self, names: Names, backend: Backend, block: Block, is_timed: bool) -> None:
        self.names = names
        self.backend = backend
        self.is_timed = is_timed
        self.homes = {relation: backend.home(relation) for relation in block.relations}
        self.tables = {relation: names.table(home) for relation, home in self.homes.items()}
        self.triggers: dict[str, list[Trigger]] = {relation: [] for relation in block.relations}
        self.joins: dict[Trigger, Join] = {}
        for clause in block.clauses:
            for position, step in enumerate(clause.body):
                if isinstance(step, Goal) and step.relation in self.triggers:
                    self.triggers[step.relation].append(trigger := Trigger(clause, position))
                    self.joins[trigger] = plan_join(backend, clause, position)
        self.is_flat = all(home.lane is None for home in self.homes.values())
        self.turns = self._turns()
        self.incremental: set[str] = set()  # relations whose rules see each bit only once

    def code(self) -> list[str]:
        setup, steps = self._steps()
        setup += [f"S{table} = {{}}" for table in self.tables.values()]
        if self.is_flat:  # a row arrives once, so any order will do
            sweep = ["for slots, key in drained(pending, checkpoint):"]
            return [*setup, f"pending = {self._items()}", *sweep, *indent(self._dispatch(steps))]
        loop = ["dirty[slot] = 0", "slots, key = items[slot]", "slot += 1", *self._dispatch(steps)]
        sweep = ["while dirty[slot] or (slot := find(1, slot, end)) > 0:", *indent(loop)]
        return [
            *setup,
            "worklist = Worklist(checkpoint)",
            "dirty, items, place = worklist.dirty, worklist.items, worklist.place",
            "find = dirty.find",
            *self._lay_out(),
            *(f"worklist.seed(S{table}, {table})" for table in self.tables.values()),
            "for slot, end in worklist.sweeps():",
            *indent(sweep),
        ]

    def _items(self, turn: int | None = None) -> str:
        return " + ".join(
            f"[*zip(repeat(S{table}), {table})]"
            for relation, table in self.tables.items()
            if turn in (None, self.turns[relation])
        )

    def _dispatch(self, code: dict[str, list[str]]) -> list[str]:
        """The code for the relation that `slots` belongs to."""
        if len(code) == 1:
            return next(iter(code.values()))
        return [
            line
            for relation, lines in code.items()
            for line in (f"if slots is S{self.tables[relation]}:", *indent(lines))
        ]

    # Passing on a change

    def _steps(self) -> tuple[list[str], dict[str, list[str]]]:
        """What to set up, and for each relation the code that passes on the entry at `key`."""
        fired = {trigger: self._fire(trigger) for trigger in self.joins}
        # The other views and the indexes of these relations take each entry as it is passed on.
        kept = {relation: self._upkeep(home) for relation, home in self.homes.items()}
        self.incremental.update(relation for relation, lines in kept.items() if lines)
        setup, steps = [], {}
        for relation, home in self.homes.items():
            table = self.tables[relation]
            step = [] if home.lane is None else [f"bits = {table}[key]"]
            if home.lane is not None and relation in self.incremental:
                setup.append(f"seen{table} = {{}}")
                step += [f"seen = seen{table}.get(key, 0)", f"seen{table}[key] = bits"]
                step += ["bits ^= seen"]
            rules = dict.fromkeys(self._deferred(t) or fired[t] for t in self.triggers[relation])
            steps[relation] = step + kept[relation] + [line for rule in rules for line in rule]
        return setup, steps

    def _upkeep(self, home: View) -> list[str]:
        names = self.names

        def index_entries(view: View) -> list[str]:
            indexes = [t for t in names.tables if isinstance(t, Index) and t.view == view]
            return [line for index in indexes for line in index_entry(index, names.table(index))]

        lines = index_entries(home)
        if lines and home.lane is not None:
            lines = ["if not seen:", *indent(lines)]
        for view, name in names.tables.items():
            if isinstance(view, View) and view.relation == home.relation and view != home:
                old, new = ("" if one.lane is None else names.domain(one) for one in (home, view))
                lines += view_entry(home, view, name, (old, new), index_entries(view))
        return [f"{columns_of(home.keys)} = key", *lines] if lines else []

    def _fire(self, trigger: Trigger) -> tuple[str, ...]:
        steps, emit = self.joins[trigger]
        join = JoinCode(self.names, self.homes.values(), one_entry=True)
        join.run(steps)
        table, (key, bits) = self.tables[emit.view.relation], join.entry(emit)
        if self.is_flat:
            mark = f" pending.append((S{table}, {key}))"
        else:
            mark = f" dirty[S{table}.get({key}) or place(S{table}, {key})] = 1"
        number = list(self.joins).index(trigger) if self.is_timed else 0

        def counted(added: str) -> list[str]:
            return [f" meter.tuples[{number}] += {added}"] * self.is_timed

        join.emit(f"if {key} not in {table}:", f" {table}[{key}] = {bits}", mark)
        join.emit(*counted("1" if bits is None else f"{bits}.bit_count()"))
        if bits is not None:
            join.emit(f"elif (new := (old := {table}[{key}]) | {bits}) != old:")
            join.emit(f" {table}[{key}] = new", f" dirty[S{table}[{key}]] = 1")
            join.emit(*counted("(new ^ old).bit_count()"))
        if Spread(self._lane(trigger.goal) or "") in steps:
            self.incremental.add(trigger.goal.relation)
        if not self.is_timed:
            return tuple(join.code())
        return f"meter.start({number})", *join.code(), "meter.stop()"

    def _lane(self, goal: Goal) -> str | None:
        lane = self.homes[goal.relation].lane
        return None if lane is None else goal.args[lane]

    def _deferred(self, trigger: Trigger) -> tuple[str, ...]:
        """Code that leaves the rule to the head's turn, if it also runs from this key there."""
        goal, target = trigger.goal, trigger.clause.head.relation
        if self.turns[goal.relation] == self.turns[target] or target in self.incremental:
            return ()
        keys = self._keys(goal)
        if None in keys or not any(
            other.relation == target and self._keys(other) == keys for other in trigger.others
        ):
            return ()
        table = self.tables[target]
        return (f"if key in {table}: dirty[S{table}[key]] = 1",)

    def _keys(self, goal: Goal) -> list[str | None]:
        return [goal.args[column] for column in self.homes[goal.relation].keys]

    # Ordering the keys

    def _turns(self) -> dict[str, int]:
        """Two packed relations that each recur, and also feed each other, take turns.

        They tend to flow in opposite directions, and then no one order suits both.
        """
        reads: dict[str, set[str]] = {relation: set() for relation in self.homes}
        for relation, triggers in self.triggers.items():
            for trigger in triggers:
                reads[trigger.clause.head.relation].add(relation)
        turns = dict.fromkeys(self.homes, 0)
        recurring = [r for r, home in self.homes.items() if r in reads[r] and home.lane is not None]
        for first, second in combinations(recurring, 2):
            if first in reads[second] and second in reads[first] and not turns[first]:
                turns[second] = 1
        for relation in self.homes:
            if relation not in recurring:
                turns[relation] = min((turns[other] for other in reads[relation]), default=0)
        return turns

    def _lay_out(self) -> list[str]:
        sizes = dict.fromkeys(
            f"len({self.names.domain(home)}.numbered)"
            for home in self.homes.values()
            if home.lane is not None
        )
        follow = {
            relation: [line for t in triggers if not self._deferred(t) for line in self._follow(t)]
            for relation, triggers in self.triggers.items()
        }
        stacks = {f"stack{turn}": self._items(turn) for turn in sorted(set(self.turns.values()))}
        code = [
            *(f"{stack} = {items}" for stack, items in stacks.items()),
            "def follow(slots, key):",
            *indent(["fuel = 256", *self._dispatch(follow)]),
            f"worklist.lay_out(follow, {', '.join(stacks)})",
        ]
        return [f"if {' + '.join(sizes)} > {_FEW_VALUES}:", *indent(code)]

    def _follow(self, trigger: Trigger) -> list[str]:
        """Code that pushes the keys which a change at `key` may reach, whatever its bits.

        This only guides the order, so a rule that cannot be followed cheaply is left out.
        """
        start, head = trigger.goal, trigger.clause.head
        lanes = {self._lane(start), self._lane(head)}
        keys, *fixed = (
            goal._replace(args=tuple(None if name in lanes else name for name in goal.args))
            for goal in (start, *(g for g in trigger.others if g.relation not in self.homes))
        )
        target = self._keys(head)
        body = (keys, *(goal for goal in fixed if variables(goal)))
        if not {name for goal in body for name in variables(goal)}.issuperset(target):
            return []
        ends = View("", tuple(range(len(target))), None)
        backend = self.backend._replace(home=lambda name: self.backend.home(name) if name else ends)
        steps, _ = plan_join(backend, without_singletons(Clause(Goal("", tuple(target)), body)), 0)
        if not all(isinstance(s, Read) and s.bound and s.member is None for s in steps[1:]):
            return []
        join = JoinCode(self.names, one_entry=True)
        join.run(steps)
        table = self.tables[head.relation]
        join.emit(f"stack{self.turns[head.relation]}.append((S{table}, {key_of(target)}))")
        return join.code()

"""Code that runs a recursive stratum to its fixed point.

When the entry at a key changes, each rule that reads its relation runs on that one entry.
"""

from __future__ import annotations

from itertools import combinations
from typing import NamedTuple

from pydl.datalog.engines.bitset.joins import Join
from pydl.datalog.engines.bitset.views import Index, Names, indent, key_of
from pydl.datalog.plan.blocks import Block
from pydl.datalog.plan.clauses import Clause, Goal, variables, without_singletons

# A key changes at most once for each value of its lane. For so few, order does not pay.
_FEW_VALUES = 8


class _Trigger(NamedTuple):
    """A place where a rule reads a relation of its own stratum, and the rest of that rule."""

    goal: Goal
    rest: Clause


class FixedPoint:
    def __init__(self, names: Names, block: Block) -> None:
        self.names = names
        self.block = block
        self.homes = {relation: names.home(relation) for relation in block.relations}
        self.tables = {relation: names.table(home) for relation, home in self.homes.items()}
        self.triggers: dict[str, list[_Trigger]] = {relation: [] for relation in block.relations}
        for head, body, _ in block.clauses:
            for position, step in enumerate(body):
                if isinstance(step, Goal) and step.relation in self.triggers:
                    rest = Clause(head, body[:position] + body[position + 1 :])
                    self.triggers[step.relation].append(_Trigger(step, rest))
        self.is_flat = all(home.lane is None for home in self.homes.values())
        self.turns = self._turns()
        self.incremental: set[str] = set()  # relations whose rules see each bit only once

    def code(self) -> list[str]:
        setup, steps = self._steps()
        setup += [f"S{table} = {{}}" for table in self.tables.values()]
        if self.is_flat:  # a row arrives once, so any order will do
            sweep = ["for slots, key in drained(pending, check_time):"]
            return [*setup, f"pending = {self._items()}", *sweep, *indent(self._dispatch(steps))]
        loop = ["dirty[slot] = 0", "slots, key = items[slot]", "slot += 1", *self._dispatch(steps)]
        sweep = ["while dirty[slot] or (slot := find(1, slot, end)) > 0:", *indent(loop)]
        temporaries = [f"{kind}{table}" for kind in ("S", "seen") for table in self.tables.values()]
        return [
            *setup,
            "worklist = Worklist(check_time)",
            "dirty, items, place = worklist.dirty, worklist.items, worklist.place",
            "find = dirty.find",
            *self._lay_out(),
            *(f"worklist.seed(S{table}, {table})" for table in self.tables.values()),
            "for slot, end in worklist.sweeps():",
            *indent(sweep),
            f"worklist = items = place = slots = {' = '.join(temporaries)} = None",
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
        names = self.names
        fired = {t: self._fire(t) for triggers in self.triggers.values() for t in triggers}
        own = [t for t in names.used if isinstance(t, Index) and t.view.relation in self.homes]
        self.incremental.update(index.view.relation for index in own)
        setup, steps = [], {}
        for relation, home in self.homes.items():
            table = self.tables[relation]
            step = [] if home.lane is None else [f"bits = {table}[key]"]
            if home.lane is not None and relation in self.incremental:
                setup.append(f"seen{table} = {{}}")
                step += [f"seen = seen{table}.get(key, 0)", f"seen{table}[key] = bits"]
                step += ["bits ^= seen"]
            if indexes := [index for index in own if index.view == home]:
                setup += [f"{names.table(index)} = {{}}" for index in indexes]
                insert = [f"{key_of(f'v{column}' for column in home.keys)} = key"]
                insert += [line for index in indexes for line in names.insert(index)]
                step += insert if home.lane is None else ["if not seen:", *indent(insert)]
            rules = dict.fromkeys(self._deferred(t) or fired[t] for t in self.triggers[relation])
            steps[relation] = step + [line for rule in rules for line in rule]
        for index in own:
            del names.used[index]  # these grow with their tables, and are not built ahead
        return setup, steps

    def _fire(self, trigger: _Trigger) -> tuple[str, ...]:
        goal, (head, body, _) = trigger
        join = Join(self.names, self.names.lane(head), self.block.relations)
        join.start(goal, "key", "bits")
        join.solve(body)
        table, (key, bits) = self.tables[head.relation], join.entry(head, self.homes[head.relation])
        if self.is_flat:
            mark = f" pending.append((S{table}, {key}))"
        else:
            mark = f" dirty[S{table}.get({key}) or place(S{table}, {key})] = 1"
        join.emit(f"if {key} not in {table}:", f" {table}[{key}] = {bits}", mark)
        if bits is not None:
            join.emit(f"elif (new := (old := {table}[{key}]) | {bits}) != old:")
            join.emit(f" {table}[{key}] = new", f" dirty[S{table}[{key}]] = 1")
        if self.names.lane(goal) in join.spread:
            self.incremental.add(goal.relation)
        return tuple(join.code())

    def _deferred(self, trigger: _Trigger) -> tuple[str, ...]:
        """Code that leaves the rule to the head's turn, if it also runs from this key there."""
        goal, rest = trigger
        target = rest.head.relation
        if self.turns[goal.relation] == self.turns[target] or target in self.incremental:
            return ()
        keys = self._keys(goal)
        if None in keys or not any(
            other.relation == target and self._keys(other) == keys for other in rest.positives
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
                reads[trigger.rest.head.relation].add(relation)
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
            f"len({self.names.domain(relation, home.lane)}.numbered)"
            for relation, home in self.homes.items()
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
            *indent(self._dispatch(follow)),
            f"worklist.lay_out(follow, {', '.join(stacks)})",
        ]
        return [f"if {' + '.join(sizes)} > {_FEW_VALUES}:", *indent(code)]

    def _follow(self, trigger: _Trigger) -> list[str]:
        """Code that pushes the keys which a change at `key` may reach, whatever its bits.

        This only guides the order, so a rule that cannot be followed cheaply is left out.
        """
        names, (start, rest) = self.names, trigger
        lanes = {names.lane(start), names.lane(rest.head)}
        keys, *fixed = (
            goal._replace(args=tuple(None if name in lanes else name for name in goal.args))
            for goal in (start, *(g for g in rest.positives if g.relation not in self.homes))
        )
        target = self._keys(rest.head)
        ends = Goal(start.relation, (*target, *keys.args))
        body = without_singletons(Clause(ends, tuple(g for g in fixed if variables(g)))).body
        used = dict(names.used)
        join = Join(names)
        join.start(keys, "key", "bits")
        join.solve(body)
        if join.scans or join.spread or not join.known.issuperset(target):
            names.used = used
            return []
        head = rest.head.relation
        join.emit(f"stack{self.turns[head]}.append((S{self.tables[head]}, {key_of(target)}))")
        return join.code()

"""Compile the strata that some outputs need into the source of one Python function."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from pydl.datalog.engines.bitset.joins import Join
from pydl.datalog.engines.bitset.recursion import FixedPoint
from pydl.datalog.engines.bitset.views import Index, Names, View, indent, key_of
from pydl.datalog.plan.blocks import Block, Plan
from pydl.datalog.plan.clauses import Clause, Goal
from pydl.datalog.plan.layout import Layout
from pydl.datalog.ruleset import RuleSet


class Compiler:
    def __init__(self, rules: RuleSet, outputs: tuple[str, ...]) -> None:
        self.plan = Plan(rules, outputs)
        self.names = Names(Layout(self.plan.blocks), self.plan.arities)
        self._declared: set[View | Index] = set()
        self._last_use: dict[str, int] = {}
        self._parts: list[list[str]] = []

    def source(self) -> str:
        """Defines `program(facts, check_time)`, which returns the outputs as a list."""
        for block in [*self.plan.blocks, None]:
            self.names.definitions = []
            code = self._results() if block is None else self._block(block)
            self._parts.append(self.names.definitions + code)
        for table, position in self._last_use.items():
            if position < len(self.plan.blocks):
                self._parts[position].append(f"del {table}")
        body = [*self._domains(), *(line for part in self._parts for line in part)]
        return "\n".join(["def program(facts, check_time):", *indent(body)])

    def _rows(self, relation: str) -> str:
        rows = self.plan.given.get(relation, [])
        value = self.names.value(rows)
        return f"facts[{value}]" if isinstance(rows, str) else value

    def _domains(self) -> Iterator[str]:
        for root, name in self.names.domains.items():
            columns = [
                f"({self._rows(relation)}, {column})"
                for relation in self.plan.given
                for column in range(self.plan.arities[relation])
                if self.names.layout.domains.find((relation, column)) == root
            ]
            yield f"{name} = Domain({', '.join(columns)})"

    def _results(self) -> list[str]:
        results = []
        for relation in self.plan.outputs:
            home = self.names.home(relation)
            table = f"{self.names.table(home)}, {self.plan.arities[relation]}"
            if home.lane is None:
                results.append(f"flat_relation({table}),")
            else:
                domain = self.names.domain(relation, home.lane)
                results.append(f"PackedRelation({table}, {home.lane}, {domain}),")
        return [*self._prepare(), "return [", *results, "]"]

    # Rules

    def _block(self, block: Block) -> list[str]:
        homes = [self.names.home(relation) for relation in block.relations]
        tables = [self.names.table(home) for home in homes]
        code = ["check_time()", *(f"{table} = {{}}" for table in tables)]
        seeds = [clause for clause in block.clauses if not block.recursive_goals(clause)]
        for clause in seeds:
            code += self._rule(clause, clause is seeds[0])
        if len(seeds) < len(block.clauses):
            loop = FixedPoint(self.names, block).code()
            code += [f"if {' or '.join(tables)}:", *indent(self._prepare() + loop)]
        return code

    def _rule(self, clause: Clause, is_first: bool) -> list[str]:
        join = Join(self.names, self.names.lane(clause.head))
        join.solve(clause.body)
        self._store(join, clause.head, self.names.home(clause.head.relation), is_first)
        needed = dict.fromkeys(self._nonempty(goal.relation) for goal in clause.positives)
        code = self._prepare() + join.code()
        return [f"if {' and '.join(needed)}:", *indent(code)] if needed else code

    def _nonempty(self, relation: str) -> str:
        if relation in self.plan.given:
            return self._rows(relation)
        return self.names.table(self.names.home(relation))

    def _store(self, join: Join, head: Goal, view: View, is_first: bool) -> None:
        table, (key, bits) = self.names.table(view), join.entry(head, view)
        if bits and not (is_first and join.varying.issubset(head.args[c] for c in view.keys)):
            bits = f"{table}[{key}] | {bits} if {key} in {table} else {bits}"
        join.emit(f"{table}[{key}] = {bits}")

    # Views and indexes are made when a rule first runs that reads them.

    def _prepare(self) -> list[str]:
        """Code that makes the tables which were named since the last call."""
        wanted = list(self.names.used)
        code = [line for table in wanted for line in self._require(table)]
        self.names.used.clear()
        return code

    def _require(self, table: View | Index) -> list[str]:
        name = self.names.table(table)
        self._last_use[name] = len(self._parts)
        home = self.names.home(table.view.relation if isinstance(table, Index) else table.relation)
        if table == home and home.relation in self.plan.derived:
            return []
        source = table.view if isinstance(table, Index) else home
        before = [] if table == home else self._require(source)
        if table not in self._declared:
            self._declared.add(table)
            body = [f"nonlocal {name}", *before, *self._fill(table)]
            self.names.definitions += [f"{name} = None", f"def make{name}():", *indent(body)]
        return [f"if {name} is None: make{name}()"]

    def _fill(self, table: View | Index) -> Iterable[str]:
        names, name = self.names, self.names.table(table)
        if isinstance(table, Index):
            keys = key_of(f"v{column}" for column in table.view.keys)
            loop = f"for {keys} in {names.table(table.view)}:"
            return f"{name} = {{}}", loop, *indent(names.insert(table))
        home = names.home(table.relation)
        if table == home:
            return [f"{name} = flat_table({self._rows(home.relation)}, {len(home.keys)})"]
        if table.keys == (home.lane,) and home.keys == (table.lane,):
            old, new = (names.domain(table.relation, view.keys[0]) for view in (table, home))
            return [f"{name} = transposed({names.table(home)}, {old}.numbered, {new})"]
        join, goal = Join(names), self.plan.whole(table.relation)
        join.scan(goal)
        self._store(join, goal, table, is_first=True)
        return f"{name} = {{}}", *join.code()

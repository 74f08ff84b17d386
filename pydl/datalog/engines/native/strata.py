"""One stratum in the runtime, which comes back for the plan of each join and for its compiled C."""

from __future__ import annotations

import os
from array import array
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from contextlib import suppress

from pydl.datalog.core import Location, Policy, Variable
from pydl.datalog.engines.native.assembly import Assembler, carries
from pydl.datalog.engines.native.builds import Build, UnavailableError, is_sound
from pydl.datalog.engines.native.calls import Calls
from pydl.datalog.engines.native.code import Code
from pydl.datalog.engines.native.exchange import Exchange
from pydl.datalog.engines.native.expressions import Expressions
from pydl.datalog.engines.native.session import NONE, Session
from pydl.datalog.engines.native.stores import Stores, columns_of
from pydl.datalog.engines.native.toolchain import Toolchain
from pydl.datalog.engines.profile import Profile
from pydl.datalog.engines.watch import Growth
from pydl.datalog.plan.blocks import Block
from pydl.datalog.plan.clauses import Clause, Goal, goals
from pydl.datalog.plan.joins import Planner
from pydl.datalog.plan.sizes import Size, densest_column
from pydl.datalog.plan.steps import Join, describe, reads

SEED, GIVEN, STEP, DOMINATION, LATTICE = range(5)  # the roles of joins, as in process.h

# In steps of loops, each of which takes the interpreter some ten nanoseconds.
FIRST_REVIEW = 30_000
WORTH_COMPILING = 5_000_000
_WHILE_COMPILING = 500_000
# In rows of a flat relation.
WORTH_PACKING = 50_000
_TOO_LATE = 30_000_000
_FEWEST_MEMBERS = 1.3  # of an entry, on average
_STEPS_FOR_A_ROW = 200  # beyond, the stratum's work is mostly elsewhere
# Lattices in which the order of the candidates cannot matter.
_EXTREMES = [(name, (Variable("a"), Variable("b"))) for name in ("min", "max")]


class _Join:
    """A clause, for one of the atoms that it can start from."""

    def __init__(self, role: int, number: int, clause: Clause, delta: int | None = None) -> None:
        self.role, self.clause_number, self.clause, self.delta = role, number, clause, delta
        self.needs = list(dict.fromkeys(goal.relation for goal in clause.positives))
        self.reads = list(dict.fromkeys([*self.needs, *(g.relation for g in goals(clause.body))]))
        start = None if delta is None else clause.body[delta]
        self.source = start.relation if isinstance(start, Goal) else ""
        self.reads += [clause.head.relation] * (clause.head.relation not in self.reads)
        self.plan: Join | None = None
        self.code = Code()
        self.work = self.planned_at = 0  # in steps, at the last review and at the last planning
        self.build: Build | None = None
        self.is_compiled = False


class StratumRun:
    def __init__(
        self,
        block: Block,
        session: Session,
        exchange: Exchange,
        calls: Calls,
        stores: Stores,
        toolchain: Toolchain,
        repacked: Container[str],  # in earlier runs of it, which keep their lanes
    ) -> None:
        self._block, self._session, self._stores = block, session, stores
        self._exchange, self._calls, self._toolchain = exchange, calls, toolchain
        self._joins = list(_joins(block))
        self._growing = block.relations if any(j.delta is not None for j in self._joins) else ()
        self._links = {(join.source, join.clause.head.relation) for join in self._joins}
        self._repacked = repacked
        self._checked_at: dict[str, float] = {}
        self.better_lanes: dict[str, int | None] = {}  # with any, the run was abandoned
        self._policies = {policy.relation: policy for policy in block.policies}
        self.counts: Sequence[int] = ()  # the tuples, runs and nanoseconds of each join so far

    def run(self, profile: Profile | None) -> dict[str, int]:
        """Returns the size of each relation."""
        relations, session = self._block.relations, self._session
        heads = {name: self._home(name) for name in relations}
        words = [len(relations), *heads.values(), len(self._joins)]
        if self._policies:
            heads = {name: self._stores.spare(name) for name in relations}
        for join in self._joins:
            delta = self._home(join.source) if join.source else NONE
            words += join.role, join.clause_number, heads[join.clause.head.relation], delta
            words += len(join.needs), len(join.reads), *map(self._home, join.reads)
        words.append(len(relations) if self._policies else 0)
        for name in relations if self._policies else ():
            words += self._policy(self._policies.get(name, Policy(name)), heads[name])
        try:
            session.send("RUN_STRATUM", *words)
            reply = array("Q", session.reply())
            self.counts = reply[len(relations) :]
        finally:
            for number, join in enumerate(self._joins):
                _abandon_build(join)
                if profile is not None and join.plan is not None and self.counts:
                    added, runs, nanoseconds = self.counts[3 * number : 3 * number + 3]
                    text = describe(join.plan.steps) + " [compiled]" * join.is_compiled
                    profile.add(join.clause.rule, nanoseconds / 1e9, added, runs, text)
        return dict(zip(relations, reply, strict=False))

    @property
    def work(self) -> int:
        return sum(join.work for join in self._joins)

    def growth(self, running: int) -> Growth:
        """In a recursion, blame the rule that has derived the most, and else the one that runs."""
        added = self.counts[::3]
        rows: Counter[str] = Counter()
        for join, count in zip(self._joins, added, strict=True):
            rows[join.clause.head.relation] += count
        most = max(range(len(added)), key=lambda n: added[n] * (self._joins[n].delta is not None))
        is_recursing = self._joins[running].delta is not None and added[most]
        clause = self._joins[most if is_recursing else running].clause
        return clause.head.relation, rows[clause.head.relation], clause.rule

    def _home(self, relation: str) -> int:
        return self._stores.store(self._stores.home(relation))

    def _policy(self, policy: Policy, candidates: int) -> list[int]:
        home, limit = self._stores.home(policy.relation), policy.limit
        words = [self._home(policy.relation), candidates]
        words += 1 << 62 if limit is None else min(max(limit, 0), 1 << 62), policy.numbered
        is_extreme = all(bound[:2] in _EXTREMES for bound in policy.joins)
        words.append(bool(policy.choices) or policy.numbered or not is_extreme)
        words += len(policy.choices), *(self._stores.index(home, c) for c in policy.choices)
        if not policy.joins:
            return [*words, NONE]
        heads = [j.role == LATTICE and j.clause.head.relation for j in self._joins]
        key = self._stores.index(home, home.keys[: -len(policy.joins)])
        return [*words, heads.index(policy.relation), key]

    # Answering the runtime

    def advise(self, words: array[int]) -> int:
        """Plan a join, or review it. Returns the amount of work after which to ask again."""
        number, work = words[:2]
        join = self._joins[number]
        join.work = work
        if join.role == LATTICE:
            self._send_code(number, None)
            return 0
        sizes = self._sizes(join, iter(words[2:]))
        if self._should_repack(join.clause.head.relation, sizes[join.clause.head.relation]):
            self._session.send("ABANDON_STRATUM")
            return 0
        if join.plan is None or (join.delta is not None and work >= 2 * join.planned_at):
            join.planned_at = work
            plan = self._plan(join, sizes)
            if plan != join.plan:
                self._send_code(number, plan)
        if work >= FIRST_REVIEW and not join.is_compiled:
            self._compile(number, work)
        if join.build is not None:
            return work + _WHILE_COMPILING
        following = max(FIRST_REVIEW, 3 * work)
        return min(following, WORTH_COMPILING) if work < WORTH_COMPILING else following

    def _should_repack(self, relation: str, size: Size) -> bool:
        """Whether a relation has proved so dense, or so sparse, that it pays to start again."""
        home, rows = self._stores.home(relation), size.rows
        if self._policies or not WORTH_PACKING <= rows <= _TOO_LATE:
            return False
        if rows * _STEPS_FOR_A_ROW < self.work:
            return False
        if home.lane is not None:
            is_sparse = rows > 4 * WORTH_PACKING and rows < _FEWEST_MEMBERS * size.entries
            if is_sparse and relation not in self._repacked:
                self.better_lanes[relation] = None
        elif len(home.keys) > 1 and rows >= 4 * self._checked_at.get(relation, 0):
            self._checked_at[relation] = rows
            self._session.send("GET_DENSITY", self._home(relation))
            counts = array("Q", self._session.reply())
            lane = densest_column(rows, list(zip(counts[::2], counts[1::2], strict=True)))
            if lane is not None:
                self.better_lanes[relation] = lane
        return bool(self.better_lanes)

    def _sizes(self, join: _Join, measures: Iterator[int]) -> dict[str, Size]:
        sizes = {}
        for relation in join.reads:
            rows, entries = max(1, next(measures)), max(1, next(measures))
            columns = columns_of(self._stores.home(relation))
            distinct = {column: min(max(1, next(measures)), rows) for column in columns}
            sizes[relation] = Size(rows, entries, tuple(distinct[c] for c in sorted(distinct)))
        return sizes

    def _plan(self, join: _Join, sizes: dict[str, Size]) -> Join:
        stores, views_grow = self._stores, not self._policies
        planner = Planner(
            stores.home, sizes.__getitem__, self._growing, stores.built, views_grow, True, True
        )
        return planner.join(join.clause, join.delta)

    def _send_code(self, number: int, plan: Join | None) -> None:
        join, stores = self._joins[number], self._stores
        _abandon_build(join)
        join.plan, join.code, join.is_compiled = plan, Code(), False
        rule, relation = join.clause.rule, join.clause.head.relation
        location = rule.location if rule else Location("", 0)
        values = Expressions(join.code, self._exchange, self._calls, location)
        assembler = Assembler(values, stores, self._growing, bool(self._policies))
        if plan is None:
            bounds = self._policies[relation].joins
            assembler.lattice(bounds, stores.bases(stores.home(relation))[-len(bounds) :])
        else:
            assembler.join(plan)
        room = max(join.code.registers, join.code.keys, assembler.set_count)
        flags = values.is_serial, plan is not None and carries(plan) and not self._takes_turns(join)
        self._session.send("SET_CODE", number, *flags, assembler.memo_count, room)
        self._session.send_bytes(join.code.packed())
        if join.planned_at:
            self._drop_unused_views()

    def _takes_turns(self, join: _Join) -> bool:
        """Two relations that each recur, and also feed each other, are not put in one order."""
        source, target = join.source, join.clause.head.relation
        links = self._links
        return source != target and links >= {(source, source), (target, target), (target, source)}

    def _drop_unused_views(self) -> None:
        """Those of a growing relation would be kept up to date for nothing."""
        used = {read.view for j in self._joins if j.plan for read in reads(j.plan.steps)}
        for relation in self._growing:
            for view in self._stores.views_of(relation):
                if view not in used and view != self._stores.home(relation):
                    self._stores.drop(view)

    def _compile(self, number: int, work: int) -> None:
        """The compiler works while the interpreter goes on, which also covers for its failure."""
        join = self._joins[number]
        source = join.code.as_c()
        library = self._toolchain.library(source)
        try:
            if join.build is not None and join.build.is_done():
                join.build = None
            elif join.build is None and work >= WORTH_COMPILING and not is_sound(library):
                join.build = self._toolchain.build_library(source)
        except (UnavailableError, OSError):
            join.build = None
        if join.build is None and is_sound(library):
            self._session.send("SET_LIBRARY", number)
            self._session.send_bytes(os.fsencode(library))
            join.is_compiled = any(self._session.reply())


def _joins(block: Block) -> Iterator[_Join]:
    for number, clause in enumerate((*block.clauses, *block.dominated)):
        own = block.recursive_goals(clause)
        role = DOMINATION if number >= len(block.clauses) else STEP
        for position, step in enumerate(clause.body):
            if any(step is goal for goal in own):
                yield _Join(role, number, clause, position)
        if not own:
            yield _Join(GIVEN if clause.rule is None else SEED, number, clause)
    for policy in block.policies:
        if policy.joins:
            rules = (c.rule for c in block.clauses if c.head.relation == policy.relation and c.rule)
            yield _Join(LATTICE, NONE, Clause(Goal(policy.relation, ()), (), next(rules, None)))


def _abandon_build(join: _Join) -> None:
    """A library that is ready serves the next run."""
    if join.build is not None:
        with suppress(UnavailableError, OSError):
            join.build.is_done()
        join.build.cancel()
        join.build = None

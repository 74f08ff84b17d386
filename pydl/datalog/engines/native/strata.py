"""One stratum in the runtime, which comes back for the plan of each join and for its compiled C."""

from __future__ import annotations

import os
from array import array
from collections.abc import Container, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from pydl.datalog.core import Policy, Variable
from pydl.datalog.engines.native.builds import Build, UnavailableError, is_sound
from pydl.datalog.engines.native.code import Assembly, as_c
from pydl.datalog.engines.native.linking import Linker
from pydl.datalog.engines.native.programs import Program
from pydl.datalog.engines.native.schedule import LATTICE, Stage, Variant
from pydl.datalog.engines.native.session import NONE, Session
from pydl.datalog.engines.native.stores import Stores, columns_of
from pydl.datalog.engines.native.toolchain import Toolchain
from pydl.datalog.engines.profile import Profile
from pydl.datalog.engines.watch import Growth
from pydl.datalog.plan.sizes import Size, densest_column

# In steps of loops, each of which takes the interpreter some ten nanoseconds.
FIRST_REVIEW = 30_000
WORTH_COMPILING = 25_000_000  # by then, interpreting has cost what the compiler takes
_WHILE_COMPILING = 500_000
_MANY_CHANGES = 16  # of an entry, on average
_WASTEFUL = 30  # steps of a join for each row that it reads or derives
# In rows of a flat relation.
WORTH_PACKING = 50_000
_TOO_LATE = 30_000_000
_FEWEST_MEMBERS = 1.3  # of an entry, on average
_STEPS_FOR_A_ROW = 200  # beyond, the stratum's work is mostly elsewhere
# Lattices in which the order of the candidates cannot matter.
_EXTREMES = [(name, (Variable("a"), Variable("b"))) for name in ("min", "max")]


class Context(NamedTuple):
    """What the strata of one run share."""

    program: Program
    session: Session
    stores: Stores
    linker: Linker
    toolchain: Toolchain


class _Join:
    def __init__(self, variant: Variant) -> None:
        self.variant = variant
        self.assembly: Assembly | None = None
        self.work = self.planned_at = 0  # in steps, at the last review and at the last planning
        self.build: Build | None = None
        self.is_compiled = False


class StratumRun:
    def __init__(self, stage: Stage, context: Context, repacked: Container[str]) -> None:
        """`repacked` has the relations that an earlier run of the stage gave another lane."""
        self._program, self._session, self._stores, self._linker, self._toolchain = context
        self._relations, self._repacked = stage.relations, repacked
        self._joins = list(map(_Join, stage.variants))
        self._links = {(variant.source, variant.head) for variant in stage.variants}
        self._policies = {policy.relation: policy for policy in stage.policies}
        self._checked_at: dict[str, float] = {}
        self.better_lanes: dict[str, int | None] = {}  # with any, the run was abandoned
        self.counts: Sequence[int] = ()  # the tuples, runs and nanoseconds of each join so far

    def run(self, profile: Profile | None) -> dict[str, int]:
        """Returns the size of each relation."""
        relations, session = self._relations, self._session
        heads = {name: self._home(name) for name in relations}
        words = [len(relations), *heads.values(), len(self._joins)]
        if self._policies:
            heads = {name: self._stores.spare(name) for name in relations}
        for variant in (join.variant for join in self._joins):
            delta = self._home(variant.source) if variant.source else NONE
            words += variant.role, variant.clause, heads[variant.head], delta
            words += variant.needs, len(variant.reads), *map(self._home, variant.reads)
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
                if profile is not None and join.assembly is not None and self.counts:
                    added, runs, nanoseconds = self.counts[3 * number : 3 * number + 3]
                    rule = self._program.planning.rule(join.variant)
                    text = join.assembly.text + " [compiled]" * join.is_compiled
                    profile.add(rule, nanoseconds / 1e9, added, runs, text)
        return dict(zip(relations, reply, strict=False))

    @property
    def work(self) -> int:
        return sum(join.work for join in self._joins)

    def growth(self, running: int) -> Growth:
        """In a recursion, blame the rule that has derived the most, and else the one that runs."""
        added, variants = self.counts[::3], [join.variant for join in self._joins]
        most = max(range(len(added)), key=lambda n: added[n] * bool(variants[n].source))
        blamed = variants[most if variants[running].source and added[most] else running]
        rows = sum(n for n, each in zip(added, variants, strict=True) if each.head == blamed.head)
        return blamed.head, rows, self._program.planning.rule(blamed)

    def _home(self, relation: str) -> int:
        return self._stores.store(self._stores.home(relation))

    def _policy(self, policy: Policy, candidates: int) -> list[int]:
        home, limit = self._stores.home(policy.relation), policy.limit
        words = [self._home(policy.relation), candidates]
        words += 1 << 62 if limit is None else min(max(limit, 0), 1 << 62), policy.numbered
        is_extreme = all(bound[:2] in _EXTREMES for bound in policy.joins)
        needs_order = bool(policy.choices) or policy.numbered or not is_extreme
        words.append(needs_order)
        words += len(policy.choices), *(self._stores.index(home, c) for c in policy.choices)
        if not policy.joins:
            return [*words, NONE]
        heads = [j.variant.role == LATTICE and j.variant.head for j in self._joins]
        key = self._stores.index(home, home.keys[: -len(policy.joins)])
        keeps_most = [] if needs_order else [bound[0] == "max" for bound in policy.joins]
        return [*words, heads.index(policy.relation), key, *keeps_most]

    # Answering the runtime

    def advise(self, words: array[int]) -> int:
        """Plan a join, or review it. Returns the amount of work after which to ask again."""
        number, work, changes, runs = words[:4]
        join = self._joins[number]
        join.work = work
        variant = join.variant
        sizes = self._sizes(variant, iter(words[4:]))
        if variant.source and not self._policies:
            size, rows = sizes[variant.source], sum(each.rows for each in sizes.values())
            sizes[variant.source] = size._replace(
                changes=changes if changes > _MANY_CHANGES * size.entries else 0,
                rounds=runs if work > _WASTEFUL * rows else 0,
            )
        if work and self._should_repack(variant.head, sizes[variant.head]):
            self._session.send("ABANDON_STRATUM")
            return 0
        if join.assembly is None or (variant.source and work >= 2 * join.planned_at):
            join.planned_at = work
            assembly = self._program.assembly(variant, sizes, self._stores)
            if assembly != join.assembly:
                self._send_code(number, assembly)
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
        if rows * _STEPS_FOR_A_ROW < self.work or relation in self._stores.classes:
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

    def _sizes(self, variant: Variant, measures: Iterator[int]) -> dict[str, Size]:
        sizes = {}
        for relation in variant.reads:
            rows, entries = max(1, next(measures)), max(1, next(measures))
            columns = columns_of(self._stores.home(relation))
            distinct = {column: min(max(1, next(measures)), rows) for column in columns}
            sizes[relation] = Size(rows, entries, tuple(distinct[c] for c in sorted(distinct)))
        return sizes

    def _send_code(self, number: int, assembly: Assembly) -> None:
        join = self._joins[number]
        _abandon_build(join)
        goes_on = join.assembly is not None and join.assembly.reads_delta and assembly.reads_delta
        join.assembly, join.is_compiled = assembly, False
        words = self._linker.link(assembly)
        carries = assembly.carries and not self._takes_turns(join.variant)
        flags = not goes_on, assembly.is_serial, carries
        self._session.send("SET_CODE", number, *flags, assembly.memo_count, assembly.room)
        self._session.send_bytes(words.tobytes())
        if join.planned_at:
            self._drop_unused_views()

    def _takes_turns(self, variant: Variant) -> bool:
        """Two relations that each recur, and also feed each other, are not put in one order."""
        source, head = variant.source, variant.head
        return source != head and self._links >= {(source, source), (head, head), (head, source)}

    def _drop_unused_views(self) -> None:
        """Those of a growing relation would be kept up to date for nothing."""
        used = {view for join in self._joins if join.assembly for view in join.assembly.views}
        for relation in self._relations:
            for view in self._stores.views_of(relation):
                if view not in used and view != self._stores.home(relation):
                    self._stores.drop(view)

    def _compile(self, number: int, work: int) -> None:
        """The compiler works while the interpreter goes on, which also covers for its failure."""
        join = self._joins[number]
        assert join.assembly is not None
        source = as_c(self._linker.link(join.assembly), join.assembly.room)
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


def _abandon_build(join: _Join) -> None:
    """A library that is ready serves the next run."""
    if join.build is not None:
        with suppress(UnavailableError, OSError):
            join.build.is_done()
        join.build.cancel()
        join.build = None

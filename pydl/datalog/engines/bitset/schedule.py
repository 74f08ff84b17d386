"""What is known of a run before its facts are. Once its code is cached, a run needs no more."""

from __future__ import annotations

from typing import NamedTuple

from pydl.datalog.core import Policy, Row
from pydl.datalog.engines.bitset.numbering import Kinds
from pydl.datalog.engines.bitset.views import Place
from pydl.datalog.plan.steps import Index, View


class Unit(NamedTuple):
    """What becomes one function: a clause, or the loop of a whole recursion."""

    digest: str  # the same for equal clauses with equal lanes, even in an edited file
    block: int
    clause: int | None  # None for a loop
    delta: int | None  # in strict rounds, the atom that reads only what is new
    source: str | None  # its relation
    head: str
    reads: tuple[str, ...]  # with the heads
    needs: tuple[str, ...]  # a clause gives nothing if one of these is empty


class Stage(NamedTuple):
    relations: tuple[str, ...]
    seeds: list[Unit]
    recursive: list[Unit]  # a loop, or with policies each clause once for each atom that recurs
    dominated: list[Unit]
    policies: list[Policy]
    threads: list[dict[str, int]]  # the sets of lanes that the recursion could have
    frees: list[str]  # the relations that nothing reads afterwards


class Schedule(NamedTuple):
    stages: list[Stage]
    given: dict[str, str | list[Row]]  # an input by its name, or inline facts
    arities: dict[str, int]
    lanes: dict[str, int]
    domains: dict[Place, Place]  # columns with the same value here number their values alike
    outputs: list[str]
    input_kinds: dict[str, Kinds]
    output_kinds: list[Kinds]


class Compiled(NamedTuple):
    code: bytes  # defines `run`, whose last parameters are these tables and domains
    values: dict[str, object]
    functions: dict[str, str]  # for each function of the rules, its name in the code
    tables: tuple[View | Index, ...]
    domains: tuple[Place, ...]
    joins: list[tuple[int, str]]  # for each the number of its clause, and its order in words

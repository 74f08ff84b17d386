"""The strata as the runtime needs them, without the bodies of their rules."""

from __future__ import annotations

from typing import NamedTuple

from pydl.datalog.core import Column, Policy, Row

SEED, GIVEN, STEP, DOMINATION, LATTICE = range(5)  # the roles of joins, as in process.h


class Variant(NamedTuple):
    """A clause, for one of the atoms that it can start from."""

    stratum: int
    role: int
    clause: int  # among those of its block, with the rules of subsumption last
    delta: int | None  # the atom's position
    source: str  # and its relation
    head: str
    needs: int  # it cannot fire while one of the first so many relations is empty
    reads: tuple[str, ...]  # the head among them


class Stage(NamedTuple):
    relations: tuple[str, ...]
    variants: tuple[Variant, ...]
    policies: tuple[Policy, ...]
    frees: tuple[str, ...]  # the relations that no later stage reads


class Schedule(NamedTuple):
    stages: tuple[Stage, ...]
    given: dict[str, str | list[Row]]  # inputs by their name, inline facts as a list
    domains: dict[str, list[int]]  # of each column of the given relations that rules read
    columns: dict[str, tuple[Column, ...]]
    lanes: dict[str, int]
    classes: frozenset[str]  # the equivalences, whose laws the runtime applies by itself
    outputs: list[str]

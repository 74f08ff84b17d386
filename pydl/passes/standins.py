"""Faster ways to what some shipped rules derive. Each is known by a digest of those very rules.

An edit of the rules, in a copy or in place, changes the digest, and the rules then run themselves.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

from pydl.datalog import RuleSet
from pydl.datalog.core import Relation, Relations
from pydl.facts.export import ProgramFacts

# Evaluates relations of the rules at hand.
Solve = Callable[[Relations, Sequence[str]], dict[str, Relation]]


class StandIn(NamedTuple):
    outputs: tuple[str, ...]
    namespaces: tuple[str, ...]  # whose rules it replaces. It evaluates what it needs of others
    digest: str
    min_nodes: int
    derive: Callable[[ProgramFacts, Solve], dict[str, Relation]]


def _reif(formulation: str, facts: ProgramFacts, solve: Solve) -> dict[str, Relation]:
    from pydl.passes.reif import hoists

    return {"Hoist": hoists(formulation, facts, solve)}


def _by_windows(facts: ProgramFacts, solve: Solve) -> dict[str, Relation]:
    from pydl.passes.schedule.windows import levels

    return levels(facts, solve)


_REIF = ("reif1", "reif2", "cycles", "dominance")
STAND_INS = [
    StandIn(("Hoist",), _REIF, "e68f96dfdcea668c", 300, partial(_reif, "reif1")),
    StandIn(("Hoist",), _REIF, "7833cf26fef4ca97", 300, partial(_reif, "reif2")),
    StandIn(("InnerScope", "Level"), ("schedule",), "55bb3d102957b77a", 10_000, _by_windows),
]


def stand_in_for(rules: RuleSet, outputs: Sequence[str], nodes: int) -> StandIn | None:
    for each in STAND_INS:
        fits = nodes > each.min_nodes and sorted(outputs) == list(each.outputs)
        if fits and digest_of(rules, each.outputs, each.namespaces) == each.digest:
            return each
    return None


@lru_cache(maxsize=16)
def digest_of(rules: RuleSet, outputs: tuple[str, ...], namespaces: tuple[str, ...]) -> str:
    """Comments and layout do not count."""
    texts = {
        "".join(rule.text.split())
        for stratum in rules.needed_strata(outputs)
        for rule in stratum.rules
        if (head := rule.head.relation) in outputs or head.partition(".")[0] in namespaces
    }
    return hashlib.sha256("\n".join(sorted(texts)).encode()).hexdigest()[:16]

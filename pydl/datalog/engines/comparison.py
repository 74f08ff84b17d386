"""Run several engines on the same facts and compare what they derive."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from pydl.datalog.core import Relations, Row
from pydl.datalog.engines import available_engines, evaluate
from pydl.datalog.ruleset import RuleSet
from pydl.support.errors import PydlError


class Difference(NamedTuple):
    """A tuple that some engines derive and others do not."""

    relation: str
    row: Row
    derived_by: tuple[str, ...]


class Crosscheck(NamedTuple):
    engines: tuple[str, ...]
    relations: tuple[str, ...]
    rows: int  # how many tuples were compared
    differences: tuple[Difference, ...]

    @property
    def agree(self) -> bool:
        return not self.differences


def crosscheck(
    rules: RuleSet,
    facts: Relations,
    engines: Sequence[str] | None = None,
    outputs: Sequence[str] | None = None,
    timeout: float | None = None,
) -> Crosscheck:
    """Compare `engines`, by default all at hand. The timeout is for each of them."""
    names = tuple(dict.fromkeys(available_engines() if engines is None else engines))
    if len(names) < 2:
        raise PydlError("a cross-check needs at least two engines")
    if engines is None:
        rules.require_portable("a cross-check")
    wanted = rules.outputs if outputs is None else tuple(dict.fromkeys(outputs))
    if not wanted:
        raise PydlError("has no output relation to compare", rules.path, hint="add an .output")
    results = {
        name: evaluate(rules, facts, engine=name, outputs=wanted, timeout=timeout) for name in names
    }
    differences, compared = [], 0
    for relation in wanted:
        derived = {name: set(result[relation]) for name, result in results.items()}
        by_any = set.union(*derived.values())
        compared += len(by_any)
        for row in sorted(by_any - set.intersection(*derived.values())):
            finders = tuple(name for name in names if row in derived[name])
            differences.append(Difference(relation, row, finders))
    return Crosscheck(names, wanted, compared, tuple(differences))

"""Run several engines on the same facts and compare what they derive."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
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
    # Where only Soufflé differs, on rows that depend on its order of work. That proves nothing.
    inconclusive: tuple[Difference, ...] = ()
    notes: tuple[str, ...] = ()  # on those, and on the engines that were left out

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
    notes = []
    if engines is None:
        rules.require_portable("a cross-check")
        unable = {name: lack for name in names if (lack := _lack(name, rules))}
        notes = [f"{name} is left out, since it lacks {lack}" for name, lack in unable.items()]
        names = tuple(name for name in names if name not in unable)
    if len(names) < 2:
        raise PydlError("a cross-check needs at least two engines", hint="; ".join(notes) or None)
    wanted = rules.outputs if outputs is None else tuple(dict.fromkeys(outputs))
    if not wanted:
        raise PydlError("has no output relation to compare", rules.path, hint="add an .output")
    results = {
        name: evaluate(rules, facts, engine=name, outputs=wanted, timeout=timeout) for name in names
    }
    differences: list[Difference] = []
    inconclusive: list[Difference] = []
    compared, own = 0, {name for name in names if not name.startswith("souffle")}
    for relation in wanted:
        derived = {name: set(result[relation]) for name, result in results.items()}
        by_any = set.union(*derived.values())
        compared += len(by_any)
        cause, before = rules.order_dependence(relation), len(inconclusive)
        for row in sorted(by_any - set.intersection(*derived.values())):
            finders = tuple(name for name in names if row in derived[name])
            is_excused = cause and (own.isdisjoint(finders) or own.issubset(finders))
            (inconclusive if is_excused else differences).append(Difference(relation, row, finders))
        if cause and len(inconclusive) > before:
            notes.append(
                f"Soufflé differs on {relation}, which proves nothing: with {cause.name} "
                f"({cause.location.file}:{cause.location.line}) the order of work shows"
            )
    return Crosscheck(
        names, wanted, compared, tuple(differences), tuple(inconclusive), tuple(notes)
    )


def _lack(engine: str, rules: RuleSet) -> str | None:
    if engine == "pydatalog" and rules.extensions:
        return rules.extensions[0].name
    if engine == "souffle" and rules.functors.functors:
        folders = rules.path.parent, Path.cwd()
        if not any((folder / "libfunctors.so").exists() for folder in folders):
            return "a libfunctors.so with the functors"
    return None

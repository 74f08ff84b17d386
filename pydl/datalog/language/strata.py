"""Group rules into strata, and refuse negation or aggregation within a cycle."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from pydl.datalog.core import Aggregate, Atom, Rule, Stratum
from pydl.datalog.graph import shortest_path, strong_components
from pydl.datalog.terms import find
from pydl.support.errors import PydlError


def stratify(
    rules: Sequence[Rule], dependencies: Mapping[str, Sequence[str]]
) -> tuple[Stratum, ...]:
    components = strong_components(dependencies)
    level = {name: number for number, names in enumerate(components) for name in names}
    grouped: list[list[Rule]] = [[] for _ in components]
    for rule in rules:
        grouped[level[rule.head.relation]].append(rule)
        for goal in rule.body:
            for atom in find(Atom, goal):
                is_cyclic = level[atom.relation] == level[rule.head.relation]
                if is_cyclic and (atom.negated or isinstance(goal, Aggregate)):
                    raise _cycle_error(rule, atom, dependencies)
    order = {name: position for position, name in enumerate(dependencies)}
    return tuple(
        Stratum(tuple(sorted(names, key=order.__getitem__)), tuple(group))
        for names, group in zip(components, grouped, strict=True)
        if group
    )


def dependencies_of(rules: Iterable[Rule], relations: Iterable[str]) -> dict[str, tuple[str, ...]]:
    read: dict[str, dict[str, None]] = {name: {} for name in relations}
    for rule in rules:
        read[rule.head.relation].update((atom.relation, None) for atom in find(Atom, rule.body))
    return {name: tuple(names) for name, names in read.items()}


def _cycle_error(rule: Rule, atom: Atom, dependencies: Mapping[str, Sequence[str]]) -> PydlError:
    head = rule.head.relation
    cycle = " -> ".join(shortest_path(dependencies, atom.relation, head))
    if atom.negated:
        message = f"negation in a cycle: {head} -> !{cycle}"
        hint = "derive the opposite relation with positive rules, and negate it once at the end"
    else:
        message = f"aggregate in a cycle: {head} -> {cycle}"
        hint = f"{atom.relation} must be complete first, so it cannot depend on {head}"
    return PydlError(message, *rule.location, hint=hint)

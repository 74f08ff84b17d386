"""Group rules into strata, and refuse negation or aggregation within a cycle."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from pydl.datalog.core import Aggregate, Atom, Policy, Rule, Stratum
from pydl.datalog.terms import find
from pydl.support.errors import PydlError
from pydl.support.graphs import shortest_path, strong_components

Dependencies = Mapping[str, Sequence[str]]


def stratify(
    rules: Sequence[Rule], policies: Mapping[str, Policy], dependencies: Dependencies
) -> tuple[Stratum, ...]:
    components = strong_components(dependencies)
    level = {name: number for number, names in enumerate(components) for name in names}
    grouped: list[list[Rule]] = [[] for _ in components]
    for rule in rules:
        grouped[level[rule.head.relation]].append(rule)
    order = {name: position for position, name in enumerate(dependencies)}
    strata = []
    for names, group in zip(components, grouped, strict=True):
        relations = tuple(sorted(names, key=order.__getitem__))
        own = tuple([policies[name] for name in relations if name in policies])
        if group or own:
            strata.append(Stratum(relations, tuple(group), own))
    return tuple(strata)


def all_rules(stratum: Stratum) -> list[Rule]:
    return [*stratum.rules, *(rule for policy in stratum.policies for rule in policy.dominated)]


def cycle_errors(strata: Iterable[Stratum], dependencies: Dependencies) -> Iterator[PydlError]:
    for stratum in strata:
        own = set(stratum.relations)
        for rule in all_rules(stratum):
            for goal in rule.body:
                if isinstance(goal, Aggregate) or (isinstance(goal, Atom) and goal.negated):
                    for atom in [goal] if isinstance(goal, Atom) else find(Atom, goal):
                        if atom.relation in own:
                            yield _cycle_error(rule, atom, dependencies)
        for policy in stratum.policies:
            if policy.numbered and len(own) > 1:
                place = next(
                    r.location for r in stratum.rules if r.head.relation == policy.relation
                )
                hint = "number the rows in a rule of their own, once they are all derived"
                yield PydlError("autoinc() in a recursive rule", *place, hint=hint)


def dependencies_of(rules: Iterable[Rule], relations: Iterable[str]) -> dict[str, tuple[str, ...]]:
    read: dict[str, dict[str, None]] = {name: {} for name in relations}
    for rule in rules:
        read[rule.head.relation].update((atom.relation, None) for atom in find(Atom, rule.body))
    return {name: tuple(names) for name, names in read.items()}


def _cycle_error(rule: Rule, atom: Atom, dependencies: Dependencies) -> PydlError:
    head = rule.head.relation
    cycle = " -> ".join(shortest_path(dependencies, atom.relation, head))
    if atom.negated:
        message = f"negation in a cycle: {head} -> !{cycle}"
        hint = "derive the opposite relation with positive rules, and negate it once at the end"
    else:
        message = f"aggregate in a cycle: {head} -> {cycle}"
        hint = f"{atom.relation} must be complete first, so it cannot depend on {head}"
    return PydlError(message, *rule.location, hint=hint)

"""Which inputs can change an answer, once some others are known to be empty."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence

from pydl.datalog.core import Aggregate, Atom, Condition, Rule
from pydl.datalog.ruleset import RuleSet


def relevant_inputs(
    rules: RuleSet, outputs: Sequence[str] | None, empty: Collection[str]
) -> set[str]:
    if rules.unsupported:
        return set(rules.needed_inputs(outputs))
    firing = _rules_that_can_fire(rules, outputs, empty)
    relevant = set(rules.outputs if outputs is None else outputs)
    pending = list(relevant)
    while pending:
        for rule in firing.get(pending.pop(), ()):
            fresh = {atom.relation for atom in _atoms(rule.body)} - relevant
            relevant |= fresh
            pending += fresh
    return relevant.intersection(rules.inputs)


def _rules_that_can_fire(
    rules: RuleSet, outputs: Sequence[str] | None, empty: Collection[str]
) -> dict[str, list[Rule]]:
    may_hold = set(rules.inputs).difference(empty)

    def can_fire(rule: Rule) -> bool:
        positive = (goal for goal in rule.body if isinstance(goal, Atom) and not goal.negated)
        return all(atom.relation in may_hold for atom in positive)

    firing: dict[str, list[Rule]] = {}
    for stratum in rules.needed_strata(outputs):
        while fresh := {r.head.relation for r in stratum.rules if can_fire(r)} - may_hold:
            may_hold |= fresh
        for rule in filter(can_fire, stratum.rules):
            firing.setdefault(rule.head.relation, []).append(rule)
    return firing


def _atoms(body: Iterable[Condition]) -> Iterator[Atom]:
    for goal in body:
        if isinstance(goal, Atom):
            yield goal
        elif isinstance(goal, Aggregate):
            yield from _atoms(goal.body)

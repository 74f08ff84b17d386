"""Explain a relation that does not keep all that its rules derive; see `core.Policy`.

A row may rest on rows that were later subsumed, or joined into others. So the search goes through
all the rows that the stratum ever held, and uses only those of earlier rounds.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from pydl.datalog.core import Atom, Policy, Row, Rule, Stratum
from pydl.datalog.derivations.matching import Attempt, Claim, Matcher, Pattern, Premise
from pydl.datalog.ruleset import RuleSet
from pydl.datalog.values.functions import UndefinedError


class Loss(NamedTuple):
    rule: Rule
    rival: Claim | None  # the row that was kept instead
    why: str  # with {} for the rival


class Replay:
    """`history` has the round that first added each row, and `final` what was kept in the end."""

    def __init__(
        self,
        relation: str,
        stratum: Stratum,
        rules: RuleSet,
        history: Mapping[str, Mapping[Row, int]],
        final: Matcher,
    ) -> None:
        self._relation = relation
        self._stratum = stratum
        self._declaration = rules.declarations[relation]
        self._policy = next((p for p in stratum.policies if p[0] == relation), Policy(relation))
        self._rules = [rule for rule in stratum.rules if rule.head.relation == relation]
        self._history = {name: history[name] for name in stratum.relations}
        self._final = final
        self._round = 0
        self._past = final.in_the_past(self._history, lambda: self._round)

    def last_step(self, row: Pattern) -> tuple[Rule, tuple[Premise, ...]] | None:
        """The rule and the premises that first gave the row."""
        rounds = self._history[self._relation]
        self._round = rounds[tuple(value for value in row if value is not None)]
        pattern = (*row[:-1], None) if self._policy.numbered else row
        for rule, attempt in self._earlier(pattern):
            return rule, attempt.met
        key = self._key(row)
        held = [one for one in self._past.rows(self._relation, key) if rounds[one] < self._round]
        last = max(held, key=rounds.__getitem__, default=None)
        premises: list[Premise] = [Claim(self._relation, last, True)] if last else []
        for rule, attempt in self._earlier(key):
            joined = self._joined(last, self._head(self._past, rule, attempt))
            if joined != last:
                last = joined
                premises += attempt.met
        return self._stated("a lattice column holds the least upper bound of its values"), (
            *premises,
        )

    def loss(self, pattern: Pattern) -> Loss | None:
        """Why no such row is kept, if one is derived, or the lattice has another in its place."""
        if self._policy.joins:
            for held in self._final.rows(self._relation, self._key(pattern)):
                rule = self._stated("a lattice column holds the least upper bound of its values")
                return Loss(rule, Claim(self._relation, held, True), "the row for its key is {}")
        if self._policy.numbered:
            for held in self._final.rows(self._relation, (*pattern[:-1], None)):
                return Loss(self._rules[0], None, f"autoinc() gave it the rank {held[-1]}")
            return None
        for rule, row in self._derived(pattern):
            return self._subsumed(row) or self._unchosen(row) or Loss(rule, None, self._too_late())
        return None

    def _earlier(self, pattern: Pattern) -> Iterator[tuple[Rule, Attempt]]:
        for rule in self._rules:
            for attempt in self._past.attempts(rule, pattern, self._stratum.relations):
                if attempt.obstacle is None and self._round_of(attempt) <= self._round:
                    yield rule, attempt

    def _round_of(self, attempt: Attempt) -> int:
        """The round after the one that added the last of its premises."""
        own = [p for p in attempt.met if isinstance(p, Claim) and p.relation in self._history]
        return max((self._history[p.relation][p.row] + 1 for p in own), default=0)  # type: ignore[index]

    def _derived(self, pattern: Pattern) -> Iterator[tuple[Rule, Row]]:
        for row in self._past.rows(self._relation, pattern):
            yield self._stated("an earlier round derived it"), row
        for rule in self._rules:
            for attempt in self._final.attempts(rule, pattern, self._stratum.relations):
                if attempt.obstacle is None:
                    try:
                        yield rule, self._head(self._final, rule, attempt)
                    except UndefinedError:
                        yield rule, ()

    @cached_property
    def _dominations(self) -> list[Rule]:
        """The rules of subsumption, without the condition that the dominated row holds."""
        rules = []
        for rule in self._policy.dominated:
            weak = next(goal for goal in rule.body if isinstance(goal, Atom) and not goal.negated)
            rules.append(
                rule._replace(head=weak, body=tuple(g for g in rule.body if g is not weak))
            )
        return rules

    def _subsumed(self, row: Row) -> Loss | None:
        for matcher in (self._final, self._past) if row else ():
            for rule in self._dominations:
                for met, obstacle, _ in matcher.attempts(rule, row, ()):
                    rivals = [p for p in met if isinstance(p, Claim) and p[0] == self._relation]
                    if obstacle is None:
                        return Loss(rule, rivals[0], "it is derived, but {} subsumes it")
        return None

    def _unchosen(self, row: Row) -> Loss | None:
        for domain in self._policy.choices if row else ():
            pattern = tuple(value if c in domain else None for c, value in enumerate(row))
            for rival in self._past.rows(self._relation, pattern):
                if rival != row:
                    names = ", ".join(self._declaration.columns[c].name for c in domain)
                    rule, why = self._stated(f"choice-domain ({names})"), "{} was chosen"
                    return Loss(
                        rule, Claim(self._relation, rival, True), f"it is derived, but {why}"
                    )
        return None

    def _too_late(self) -> str:
        if any(policy.limit is not None for policy in self._stratum.policies):
            return "it could be derived, but .limitsize ended the recursion first"
        return "its premises hold in the end, but no round kept it"

    def _stated(self, text: str) -> Rule:
        return Rule(Atom(self._relation, ()), (), self._declaration.location, text=text)

    def _key(self, row: Pattern) -> Pattern:
        width = len(self._policy.joins)
        return (*row[: len(row) - width], *[None] * width)

    def _head(self, matcher: Matcher, rule: Rule, attempt: Attempt) -> Row:
        return tuple(matcher.value(arg, attempt.bindings) for arg in rule.head.args)

    def _joined(self, first: Row | None, second: Row) -> Row:
        if first is None:
            return second
        width = len(first) - len(self._policy.joins)
        columns = zip(self._policy.joins, first[width:], second[width:], strict=True)
        return (*first[:width], *(self._past.value(j, {"a": a, "b": b}) for j, a, b in columns))

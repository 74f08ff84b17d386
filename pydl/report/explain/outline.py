"""Choose the steps of a derivation that are worth showing.

A *thread* follows, from each step, the premise that matters most. Other premises that matter
start threads of their own. A premise matters if it took recursion to derive, or if it says as much
as the conclusion: one about a node and a term does, and one about an edge does not.
"""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

from pydl.datalog import RuleSet
from pydl.datalog.derivations.derivation import Derivations, Proof, Refutation
from pydl.datalog.derivations.matching import Claim

_MAX_THREADS = 8


class Step(NamedTuple):
    claim: Claim
    reason: Proof | Refutation | None = None  # None: a plain fact, or explained elsewhere
    leads: tuple[Claim, ...] = ()  # the premises or obstacles that matter, the main one first


Thread = list[Step]


class Outline:
    def __init__(self, rules: RuleSet, derivations: Derivations, claim: Claim, full: bool) -> None:
        self._rules = rules
        self._derivations = derivations
        self._full = full
        self._query = claim
        self._explained: set[Claim] = set()
        self._pending: deque[Claim] = deque()
        self.threads = [self._follow(claim)]
        while self._pending and (full or len(self.threads) < _MAX_THREADS):
            if self._is_open(side := self._pending.popleft()):
                self.threads.append(self._follow(side))
        self.is_cut_short = any(map(self._is_open, self._pending))

    def _says_less(self, premise: Claim, conclusion: Claim) -> bool:
        return self._kinds(premise) < self._kinds(conclusion)

    def _is_open(self, claim: Claim) -> bool:
        return claim not in self._explained and not self._derivations.is_given(claim.relation)

    def _follow(self, claim: Claim) -> Thread:
        thread: Thread = []
        while not thread or self._is_open(claim):
            self._explained.add(claim)
            reason = (self._derivations.prove if claim.holds else self._derivations.refute)(claim)
            leads = []
            if isinstance(reason, Proof):
                leads = self._premises(claim, reason)
            elif reason is not None:
                self._explained.update(reason.others)
                leads = self._obstacles(claim, reason)
            thread.append(Step(claim, reason, tuple(leads)))
            if not leads:
                return thread
            claim = leads[0]
            self._pending += leads[1:]
        return [*thread, Step(claim)]

    def _premises(self, claim: Claim, proof: Proof) -> list[Claim]:
        recurs, depth = self._derivations.recurs, self._derivations.depth

        def weight(one: Claim) -> tuple[int, ...]:
            return recurs(claim.relation, one), depth(one.relation) > 0, self._kinds(one), one.holds

        claims = dict.fromkeys(one for one in proof.premises if isinstance(one, Claim))
        ranked = sorted(claims, key=weight, reverse=True)
        if self._full or not ranked:
            return ranked
        if recurs(claim.relation, ranked[0]):
            return [one for one in ranked if recurs(claim.relation, one)]
        return ranked[:1] + [
            one
            for one in ranked[1:]
            if depth(one.relation)
            or (not self._says_less(one, claim) and (one.holds or claim == self._query))
        ]

    def _obstacles(self, claim: Claim, refutation: Refutation) -> list[Claim]:
        """Where a relation spreads by recursion, what stops the spread matters most.

        If nothing does, it never starts, and the plainest rule that could start it tells why.
        """
        derivations = self._derivations
        spreads = any(failure.is_recursive for failure in refutation.failures)
        weights: dict[Claim, tuple[int, ...]] = {}
        for failure in refutation.failures:
            for obstacle, _ in failure.obstacles:
                if isinstance(obstacle, Claim) and not derivations.recurs(claim.relation, obstacle):
                    depth = 2 if obstacle.holds else derivations.depth(obstacle.relation)
                    weight = (
                        not self._says_less(obstacle, claim),
                        depth * failure.is_recursive,
                        obstacle.holds or (depth == 0 if spreads else depth > 0),
                        0 if failure.is_recursive else len(failure.rule.body),
                    )
                    weights[obstacle] = max(weight, weights.get(obstacle, ()))
        ranked = sorted(weights, key=lambda one: (weights[one], one.holds), reverse=True)
        if self._full or (claim == self._query and not refutation.others):
            return ranked
        return [obstacle for obstacle in ranked if weights[obstacle] == weights[ranked[0]]]

    def _kinds(self, claim: Claim) -> int:
        return len({column.type for column in self._rules.declarations[claim.relation].columns})

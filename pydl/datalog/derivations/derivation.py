"""Why a tuple holds, or why it does not.

The engine keeps no provenance. It derives the relations as usual, and the search walks back from
the tuple, so its cost follows the size of the answer and not that of the relations.
"""

from __future__ import annotations

import time
from collections import defaultdict, deque
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from pydl.datalog.core import Atom, Location, Operation, Relations, Row, Rule
from pydl.datalog.derivations.matching import Attempt, Claim, Matcher, Pattern, Premise
from pydl.datalog.derivations.policies import Replay
from pydl.datalog.engines import EngineTimeoutError, evaluate
from pydl.datalog.engines.bitset import recording
from pydl.datalog.ruleset import RuleSet
from pydl.datalog.terms import find


class Proof(NamedTuple):
    """One step. Following the premises' own proofs never leads back to the conclusion."""

    rule: Rule
    premises: tuple[Premise, ...]


@dataclass
class Failure:
    """What stopped one rule, each with the number of conditions that were met before it."""

    rule: Rule
    is_recursive: bool = False
    obstacles: list[tuple[Premise, int]] = field(default_factory=list)
    # If the rule does derive the tuple: why it is not kept. Any obstacle is the row that was.
    dropped: str = ""


class Refutation(NamedTuple):
    """No rule derives the tuple, or any of the `others` that it could have come from."""

    others: tuple[Claim, ...]
    failures: tuple[Failure, ...]


class Derivations:
    """Answers for `relation` and all that it depends on."""

    def __init__(
        self, rules: RuleSet, facts: Relations, relation: str, timeout: float | None = None
    ) -> None:
        self._timeout, self._started = timeout, time.monotonic()
        strata = rules.needed_strata([relation])
        self._cycles = {name: set(one.relations) for one in strata for name in one.relations}
        self._rules: dict[str, list[Rule]] = defaultdict(list)
        for stratum in strata:
            for rule in stratum.rules:
                self._rules[rule.head.relation].append(rule)
        in_rounds = {name: one for one in strata if one.policies for name in one.relations}
        history: dict[str, dict[Row, int]] = {name: {} for name in in_rounds}
        with recording(history):
            wanted = [relation, *self._cycles]
            derived = evaluate(rules, facts, engine="bitset", outputs=wanted, timeout=timeout)
        self.inputs = {name: set(facts[name]) for name in rules.needed_inputs([relation])}
        self._given = {
            name for name in rules.declarations if not any(rule.body for rule in self._rules[name])
        }
        self._depths: dict[str, int] = {}
        for stratum in strata:
            read = {name for head in stratum.relations for name in rules.dependencies[head]}
            rests_on_recursion = any(map(self.depth, read))
            depth = int(rests_on_recursion) if read.isdisjoint(stratum.relations) else 2
            self._depths.update(dict.fromkeys(stratum.relations, depth))
        relations = {**dict.fromkeys(rules.declarations, ()), **self.inputs, **derived}
        recursive = {name for name, depth in self._depths.items() if depth == 2}
        self._matcher = Matcher(
            relations, self._given, recursive, rules.functions(), self._check_time
        )
        self._replays = {
            name: Replay(name, stratum, rules, history, self._matcher)
            for name, stratum in in_rounds.items()
        }
        self._proofs: dict[Claim, Proof | None] = {}

    def rows(self, relation: str, pattern: Pattern) -> list[Row]:
        return list(self._matcher.rows(relation, pattern))

    def is_given(self, relation: str) -> bool:
        """Whether the relation holds only facts, from the input or from the rule file."""
        return relation in self._given

    def depth(self, relation: str) -> int:
        """2 for a recursive relation, 1 for another that depends on one, and else 0."""
        return self._depths.get(relation, 0)

    def cycle(self, relation: str) -> Collection[str]:
        """The relations that are derived together with this one."""
        return self._cycles.get(relation, ())

    def recurs(self, head: str, premise: Premise) -> bool:
        return isinstance(premise, Claim) and premise.relation in self.cycle(head)

    def prove(self, claim: Claim) -> Proof | None:
        """The last step of a shallow derivation, or None for an input fact."""
        is_input = claim.row in self.inputs.get(claim.relation, ())
        if claim.relation in self._replays and not is_input and claim not in self._proofs:
            step = self._replays[claim.relation].last_step(claim.row)
            self._proofs[claim] = step and Proof(step[0], _in_written_order(step[1], step[0]))
        waiting: dict[Claim, list[tuple[Claim, Proof, set[Claim]]]] = {claim: []}
        pending = deque([claim])
        while claim not in self._proofs:
            goal = pending.popleft()
            if goal.row in self.inputs.get(goal.relation, ()):
                self._settle(goal, None, waiting)
                continue
            for rule, attempt in self._attempts(goal):
                if attempt.obstacle is not None:
                    continue
                proof = Proof(rule, _in_written_order(attempt.met, rule))
                needs = [
                    premise
                    for premise in attempt.met
                    if isinstance(premise, Claim) and self.recurs(goal.relation, premise)
                    if premise not in self._proofs
                ]
                if not needs:
                    self._settle(goal, proof, waiting)
                    break
                missing = set(needs)
                for need in needs:
                    if need not in waiting:
                        pending.append(need)
                    waiting.setdefault(need, []).append((goal, proof, missing))
        return self._proofs[claim]

    def refute(self, claim: Claim) -> Refutation:
        """Follow the recursion back as far as it goes, and collect what stops it."""
        replay = self._replays.get(claim.relation)
        if replay and (loss := replay.loss(claim.row)):
            rivals: list[tuple[Premise, int]] = [(loss.rival, 0)] if loss.rival else []
            return Refutation((), (Failure(loss.rule, False, rivals, loss.why),))
        absent, pending = {claim: None}, deque([claim])
        failures: dict[tuple[Location, str], Failure] = {}  # as written, alternatives together
        while pending:
            for rule, (met, obstacle, _) in self._attempts(pending.popleft()):
                assert obstacle is not None, "the engine missed a tuple"
                failure = failures.setdefault((rule.location, rule.text), Failure(rule))
                failure.is_recursive |= any(
                    isinstance(goal, Atom) and goal.relation in self.cycle(claim.relation)
                    for goal in rule.body
                )
                is_recursion = self.recurs(claim.relation, obstacle) and not replay
                # Computed values could lead back without end.
                if not isinstance(obstacle, Claim) or not is_recursion or _computes(rule):
                    failure.obstacles.append((obstacle, len(met)))
                elif obstacle not in absent:
                    absent[obstacle] = None
                    pending.append(obstacle)
        for failure in failures.values():
            failure.obstacles.sort(key=lambda entry: -entry[1])
        return Refutation(tuple(absent)[1:], tuple(failures.values()))

    def _check_time(self) -> None:
        if self._timeout is not None and time.monotonic() - self._started > self._timeout:
            message = f"found no explanation in {self._timeout:g} s"
            raise EngineTimeoutError(message, hint="raise --timeout")

    def _attempts(self, claim: Claim) -> Iterator[tuple[Rule, Attempt]]:
        for rule in self._rules[claim.relation]:
            for attempt in self._matcher.attempts(rule, claim.row, self.cycle(claim.relation)):
                yield rule, attempt

    def _settle(
        self,
        claim: Claim,
        proof: Proof | None,
        waiting: dict[Claim, list[tuple[Claim, Proof, set[Claim]]]],
    ) -> None:
        """Record a proof, and those that it completes."""
        settled = deque([(claim, proof)])
        while settled:
            claim, proof = settled.popleft()
            if claim not in self._proofs:
                self._proofs[claim] = proof
                for goal, candidate, missing in waiting[claim]:
                    missing.discard(claim)
                    if not missing:
                        settled.append((goal, candidate))


def _in_written_order(premises: tuple[Premise, ...], rule: Rule) -> tuple[Premise, ...]:
    names = [goal.relation for goal in rule.body if isinstance(goal, Atom)]
    places = {name: names.index(name) for name in names}
    return tuple(
        sorted(
            premises,
            key=lambda p: places.get(p.relation, 0) if isinstance(p, Claim) else len(names),
        )
    )


def _computes(rule: Rule) -> bool:
    return any(find(Operation, rule.body))

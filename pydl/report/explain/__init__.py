"""Say why a tuple holds, or why it does not."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter

from pydl.datalog import Relations, RuleSet, Value
from pydl.datalog.core import Rule
from pydl.datalog.derivations.derivation import Derivations, Failure, Proof, Refutation
from pydl.datalog.derivations.matching import Claim, Premise
from pydl.report.explain.outline import Outline, Step, Thread
from pydl.report.explain.query import Describe, parse_query, respell
from pydl.report.explain.story import Story
from pydl.report.explain.words import (
    about,
    listed,
    nodes_of,
    spell_claim,
    spell_location,
    spell_obstacle,
    spell_premise,
    verdict,
)
from pydl.report.spelling import spell_value

_LISTED = 3  # items that a list names before it counts the rest
_LINES = 24  # of steps, after which no further thread begins
_THREAD_ENDS = 10  # steps that a folded thread keeps at each end
_PATH_ENDS = 4  # nodes that a folded path keeps at each end


def explain(
    rules: RuleSet,
    facts: Relations,
    query: str,
    describe: Describe | None = None,
    *,
    full: bool = False,
    timeout: float | None = None,
) -> str:
    """`describe` gives a node's source line. With `full`, nothing is folded or left out."""
    rules.require_portable("explain")
    relation, pattern = parse_query(rules, query)
    derivations = Derivations(rules, facts, relation, timeout)
    describe = describe or (lambda _: None)
    if derivations.rows(relation, quoted := parse_query(rules, query, keep_quotes=True)[1]):
        pattern = quoted
    elif not derivations.rows(relation, pattern):
        pattern = respell(rules, facts, Claim(relation, pattern, False), describe)
    rows = derivations.rows(relation, pattern)
    claims = [Claim(relation, row, True) for row in rows] or [Claim(relation, pattern, False)]
    outline = Outline(rules, derivations, claims[0], full)
    page = _Page(rules, describe, full)
    paragraphs = [list(page.answer(claims))]
    for heading, nodes in Story(rules, derivations.inputs, outline).scenes():
        paragraphs.append([heading, *page.table(nodes, fold=not full)])
    main, *sides = page.threads(outline.threads)
    paragraphs += [["Rule by rule:", *main], *sides, page.legend()]
    if page.is_folded or outline.is_cut_short:
        paragraphs.append(["Ask about any of these tuples, or see every step with --full."])
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines) + "\n"


class _Page:
    """Remembers what has been shown, so that no rule and no source line is shown twice."""

    def __init__(self, rules: RuleSet, describe: Describe, full: bool) -> None:
        self._rules = rules
        self._describe = describe
        self._full = full
        self._limit = None if full else _LISTED
        self._quoted: set[str] = set()
        self._mentioned: dict[Value, None] = {}
        self._described: set[Value] = set()
        self.is_folded = False

    def answer(self, claims: Sequence[Claim]) -> Iterator[str]:
        first, *others = claims
        yield verdict(first) + "."
        if meaning := about(self._rules, first):
            yield f"  That {'means' if first.holds else 'would mean'}: {meaning}"
        if others:
            names = listed(map(spell_claim, others), self._limit)
            yield f"  So {'do' if others[1:] else 'does'} {names}."

    def table(self, nodes: Sequence[tuple[Value, str]], fold: bool) -> Iterator[str]:
        hidden = len(nodes) - 2 * _PATH_ENDS if fold else 0
        shown = [*nodes[:_PATH_ENDS], *nodes[-_PATH_ENDS:]] if hidden > 2 else nodes
        rows = [(spell_value(node), self._describe(node) or "", note) for node, note in shown]
        names, places = (max(len(row[column]) for row in rows) for column in (0, 1))
        self._described.update(node for node, _ in shown)
        for position, (name, place, note) in enumerate(rows):
            if position == _PATH_ENDS and shown is not nodes:
                self.is_folded = True
                yield f"  ... {hidden:,} more nodes ..."
            remark = f"  <- {note}" if note else ""
            yield f"  {name:{names}}  {place:{places}}{remark}".rstrip()

    def threads(self, threads: Sequence[Thread]) -> Iterator[list[str]]:
        """A thread that runs through the same relations as an earlier one is only named."""
        told: list[list[tuple[str, bool]]] = []
        alike, length = [], 0
        for thread in threads:
            shape = [(claim.relation, claim.holds) for claim, *_ in thread]
            if not self._full and any(earlier[-len(shape) :] == shape for earlier in told):
                alike.append(spell_premise(thread[0].claim))
            elif not self._full and length > _LINES:
                self.is_folded = True
            else:
                told.append(shape)
                lines = list(self._thread(thread))
                length += len(lines)
                yield lines
        if alike:
            yield [f"  Likewise for {listed(alike, None)}."]

    def _thread(self, thread: Thread) -> Iterator[str]:
        steps = [step for step in thread if step.reason is not None] or thread
        for may_fold, group in groupby(zip(_dispensable(steps), steps, strict=True), itemgetter(0)):
            chain = [step for _, step in group]
            if may_fold and len(chain) > 1 and not self._full:
                self.is_folded = True
                first, last = spell_claim(chain[0].claim), spell_claim(chain[-1].claim)
                yield f"  ... {len(chain):,} more steps, from {first} to {last} ..."
            else:
                for step in chain:
                    yield from self._step(step)

    def legend(self) -> list[str]:
        fresh = [node for node in self._mentioned if node not in self._described]
        nodes = [(node, "") for node in fresh if self._describe(node)]
        return ["Where:", *self.table(nodes, fold=False)] if nodes else []

    def _step(self, step: Step) -> Iterator[str]:
        claim, reason, leads = step
        self._mention(claim)
        if isinstance(reason, Refutation):
            yield from self._refutation(claim, reason, set(leads))
        elif isinstance(reason, Proof):
            self._mention(*reason.premises)
            grounds = ", ".join(dict.fromkeys(filter(None, map(spell_premise, reason.premises))))
            yield f"  {spell_claim(claim)} {f'follows from {grounds}' if grounds else 'is stated'}"
            yield from self._rule(reason.rule, claim)
        else:
            yield f"  {spell_claim(claim)} is a fact of the input"

    def _refutation(self, claim: Claim, reason: Refutation, leads: set[Claim]) -> Iterator[str]:
        others, failures = reason
        if not failures:
            is_input = claim.relation in self._rules.inputs
            cause = "the input has no such fact" if is_input else "no rule or fact fits it"
            yield f"  {verdict(claim)}: {cause}"
        elif len(failures) == 1 and not others:
            yield f"  {verdict(claim)}: {self._obstacles(failures[0], leads)}"
            yield from self._rule(failures[0].rule, None)
        else:
            yield f"  {verdict(claim)}: every rule for it fails"
            if others:
                self._mention(*others[: self._limit])
                names = listed(map(spell_claim, others), self._limit)
                yield f"    They also fail for {names}, from which it could follow."
            yield from self._failures([one for one in failures if one.obstacles], leads)

    def _failures(self, failures: list[Failure], leads: set[Claim]) -> Iterator[str]:
        """Of many rules, show those that come close."""
        remote = []
        for failure in failures:
            claims = [one for one, _ in failure.obstacles if isinstance(one, Claim)]
            is_close = not claims or not leads.isdisjoint(claims)
            if self._full or is_close or len(failures) <= _LISTED + 1:
                yield f"    - {self._obstacles(failure, leads)}"
                yield from self._rule(failure.rule, None, "        ")
            else:
                remote.append(claims[0].relation)
        if remote:
            self.is_folded = True
            yield f"    - {len(remote)} more, which fail on {listed(dict.fromkeys(remote), None)}"

    def _obstacles(self, failure: Failure, leads: set[Claim]) -> str:
        every = [obstacle for obstacle, _ in failure.obstacles]
        if failure.dropped:
            self._mention(*every)
            return failure.dropped.format(*map(spell_premise, every))
        telling = [
            obstacle for obstacle in every if isinstance(obstacle, Claim) and obstacle in leads
        ]
        chosen = every if self._full else telling or every
        spelled = {spell_obstacle(obstacle): obstacle for obstacle in chosen}
        shown = list(spelled)[: self._limit]
        self._mention(*(spelled[text] for text in shown))
        if len(spelled) > len(shown):
            shown.append(f"and {len(spelled) - len(shown):,} more")
        return "; ".join(shown) or "it could only follow from itself"

    def _rule(self, rule: Rule, head: Claim | None, indent: str = "      ") -> Iterator[str]:
        place = spell_location(self._rules, rule.location)
        if place + rule.text in self._quoted:
            yield f"{indent}{place}  (as above)"
            return
        self._quoted.add(place + rule.text)
        intent = about(self._rules, head, rule.doc) if head else ""
        yield f"{indent}{place}  {rule.text}" + f"  // {intent}" * bool(intent)

    def _mention(self, *premises: Premise) -> None:
        for premise in premises:
            if isinstance(premise, Claim):
                self._mentioned.update(dict.fromkeys(nodes_of(self._rules, premise)))


def _dispensable(steps: Sequence[Step]) -> list[bool]:
    """For each step, whether an earlier one took its rule, or it lies deep in a long thread."""
    first_uses: dict[int, int] = {}
    for position, step in enumerate(steps):
        first_uses.setdefault(
            id(step.reason.rule if isinstance(step.reason, Proof) else step), position
        )
    fresh = list(first_uses.values())
    kept = {*fresh[:_THREAD_ENDS], *fresh[-_THREAD_ENDS:]}
    return [position not in kept for position in range(len(steps))]

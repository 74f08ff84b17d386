"""One finding for each variable and construct, from what rules/lib/threads/findings.dl derives."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pydl.datalog import Relations, RuleSet
from pydl.report.findings import Finding, Message, Place, RaceReport, wording
from pydl.report.findings.sources import Sources

_OUTPUTS = ("Race", "PossibleRace", "RaceVerdict")
_DETAILS = tuple(
    f"finding.{name}"
    for name in ("Pair", "Access", "Call", "Rounds", "Fix", "Obstacle", "Verdict", "Shown")
)
_MOST_OTHERS = 4  # further lines that one finding names
_VAGUE = 2**32  # a sample's number for what is not known is larger


class _Access(NamedTuple):
    place: Place
    mode: str
    text: str
    protection: str
    name: str


class _Pair(NamedTuple):
    question: str
    reason: str
    sides: str
    source: Place
    write: _Access
    other: _Access


def needed(rules: RuleSet, outputs: Sequence[str]) -> tuple[str, ...]:
    """What to derive besides the outputs, so that `report_of` can tell of their races."""
    has_details = all(name in rules.declarations for name in _DETAILS)
    return _DETAILS if has_details and "Race" in outputs else ()


def covered(report: RaceReport | None) -> tuple[str, ...]:
    """The relations that the report lists."""
    return _OUTPUTS if report else ()


def has_report(results: Relations) -> bool:
    return all(name in results for name in _DETAILS) and bool(results["finding.Verdict"])


def report_of(results: Relations, sources: Sources) -> RaceReport:
    return _Builder(results, sources).report()


class _Builder:
    def __init__(self, results: Relations, sources: Sources) -> None:
        self.sources = sources
        self.rows: dict[str, list[Any]] = {
            name.removeprefix("finding."): sorted(results[name]) for name in _DETAILS
        }
        self.places = {op: Place(*place) for op, *place, _ in self.rows["Shown"]}
        self.texts = {op: text for op, *_, text in self.rows["Shown"]}
        self.rounds = {question: rest for question, *rest in self.rows["Rounds"]}
        self.fixes = {question: rest for question, *rest in self.rows["Fix"]}
        self.calls: defaultdict[str, list[str]] = defaultdict(list)
        for access, _, call in self.rows["Call"]:
            self.calls[access].append(call)

    def report(self) -> RaceReport:
        findings = [*self.races(), *self.obstacles()]
        findings.sort(key=lambda finding: (finding.message.place, finding.rule, finding.subject))
        verdicts = sorted((self.places[op], verdict) for op, verdict in self.rows["Verdict"])
        return RaceReport(tuple(findings), tuple(verdicts))

    def races(self) -> Iterator[Finding]:
        accesses = {
            name: _Access(self.places[op], mode, self.texts[op], protection, name)
            for name, op, mode, protection in self.rows["Access"]
        }
        groups: defaultdict[tuple[str, str], list[_Pair]] = defaultdict(list)
        for question, construct, name, reason, sides, source, x, y in self.rows["Pair"]:
            pair = _Pair(question, reason, sides, self.places[source], accesses[x], accesses[y])
            groups[construct, name].append(pair)
        for (construct, name), pairs in groups.items():
            loud = [pair for pair in pairs if not self.is_silenced(construct, name, pair)]
            yield self.finding(name, sorted(loud or pairs, key=_order))._replace(silenced=not loud)

    def is_silenced(self, construct: str, name: str, pair: _Pair) -> bool:
        places = (pair.write.place, pair.other.place, pair.source, self.places[construct])
        return any(self.sources.silences(place, name) for place in places)

    def finding(self, name: str, pairs: Sequence[_Pair]) -> Finding:
        pair, say = pairs[0], self.sources.message
        write, other = pair.write, pair.other
        kind = "possible race" if pair.reason else "data race"
        through = f" as {write.text}" if write.text not in ("", name) else ""
        head = say(write.place, f"{kind} on {name}: written here{through}")
        verb = f"may {other.mode}" if pair.reason else f"{other.mode}s"
        what = other.text if other.text not in ("", name) else "it"
        notes = [
            *self.chain(write),
            say(other.place, f"{wording.OTHER[pair.sides]} {verb} {what} here")._replace(
                access=True
            ),
        ]
        if self.calls[other.name] != self.calls[write.name]:
            notes += self.chain(other)
        notes += self.others(pairs)
        if pair.reason:
            notes.append(say(pair.source, f"undecided: {wording.REASONS[pair.reason]}"))
            return Finding("possible-race", "note", head, tuple(notes), name)
        notes += self.explanation(name, pair)
        return Finding("race", "warning", head, tuple(notes), name)

    def chain(self, access: _Access) -> Iterator[Message]:
        for call in reversed(self.calls[access.name]):
            yield Message(self.places[call], f"reached through the call {self.texts[call]}")

    def others(self, pairs: Sequence[_Pair]) -> Iterator[Message]:
        told = {pairs[0].write.place[:2], pairs[0].other.place[:2]}
        lines: dict[object, _Access] = {}
        for access in (*(pair.write for pair in pairs), *(pair.other for pair in pairs)):
            if access.place[:2] not in told:
                lines.setdefault(access.place[:2], access)
        shown = sorted(list(lines.values())[:_MOST_OTHERS])
        for access in shown:
            more = len(lines) - len(shown) if access is shown[-1] else 0
            rest = f", and so do those on {more} more line{'s' * (more > 1)}" if more else ""
            yield Message(access.place, f"another {access.mode} takes part here{rest}", access=True)

    def explanation(self, name: str, pair: _Pair) -> Iterator[Message]:
        why = wording.UNORDERED[pair.sides]
        protection = wording.UNPROTECTED.get((pair.write.protection, pair.other.protection))
        if protection and pair.sides != "team":
            why += f"; {protection}"
        yield self.sources.message(pair.source, why)
        counter, first, its, second = self.rounds.get(pair.question, ("", 0, "", 0))
        rounds = [
            f"{access} in the round {variable} = {value}"
            for access, variable, value in (
                ("the write", counter, first),
                ("the other access", its, second),
            )
            if variable and abs(value) < _VAGUE
        ]
        if rounds:
            yield Message(pair.source, f"they collide with {' and '.join(rounds)}")
        if fix := self.fixes.get(pair.question):
            advice = wording.FIXES[fix[0]].format(name=name, detail=fix[1])
            yield Message(pair.source, f"likely fix: {advice}")

    def obstacles(self) -> Iterator[Finding]:
        first: dict[tuple[str, str, str], tuple[str, str]] = {}
        for construct, op, reason in sorted(self.rows["Obstacle"], key=lambda r: self.places[r[1]]):
            first.setdefault((construct, reason, self.texts[op].partition("(")[0]), (op, reason))
        for (construct, _, subject), (op, reason) in first.items():
            what = wording.OBSTACLES[reason].format(text=self.texts[op] or "this code")
            places = self.places[op], self.places[construct]
            head = self.sources.message(places[0], f"possible race: {what}")
            note = Message(places[1], "so this construct is undecided")
            silenced = any(self.sources.silences(place, subject) for place in places)
            yield Finding("possible-race", "note", head, (note,), subject, silenced)


def _order(pair: _Pair) -> tuple[object, ...]:
    """The first write, with another access if there is one."""
    reason = list(wording.REASONS).index(pair.reason) if pair.reason else 0
    return reason, pair.write.place, pair.other.place == pair.write.place, pair.other.place

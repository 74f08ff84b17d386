"""Where the time of an evaluation goes, rule by rule."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from pydl.datalog.core import Location, Rule

PROFILE_SETTING = "PYDL_PROFILE"

_LISTED = 30


class _Entry:
    def __init__(self, rule: Rule) -> None:
        self.rule, self.seconds, self.tuples, self.rounds = rule, 0.0, 0, 0
        self.plans: dict[str, None] = {}


def _key(rule: Rule) -> tuple[Location, str, str]:
    return rule.location, rule.text, rule.head.relation


class Profile:
    def __init__(self) -> None:
        self.engines: dict[str, float] = {}  # the seconds of all evaluations
        self._entries: dict[tuple[Location, str, str], _Entry] = {}

    def add(self, rule: Rule | None, seconds: float, tuples: int, rounds: int, plan: str) -> None:
        """Count the runs of one join. A recursive rule has one for each atom it can start from."""
        if rule is not None and rounds:
            entry = self._entries.setdefault(_key(rule), _Entry(rule))
            entry.seconds += seconds
            entry.tuples += tuples
            entry.rounds += rounds
            entry.plans[plan] = None

    def include(self, other: Profile) -> None:
        for entry in other._entries.values():
            self.add(entry.rule, entry.seconds, entry.tuples, entry.rounds, "")
            self._entries[_key(entry.rule)].plans |= entry.plans

    def text(self) -> str:
        """The slowest rules first, each with its plans. It is empty if no engine ran."""
        if not self.engines:
            return ""
        entries = sorted(self._entries.values(), key=lambda entry: -entry.seconds)
        totals = ", ".join(f"{time:.3f} s on {engine}" for engine, time in self.engines.items())
        lines = [f"profile: {totals}"]
        if entries:
            lines.append(f"{'seconds':>9} {'tuples':>13} {'rounds':>10}  rule")
        for entry in entries[:_LISTED]:
            rule = entry.rule
            place = f"{os.path.relpath(rule.location.file)}:{rule.location.line}"
            figures = f"{entry.seconds:9.3f} {entry.tuples:13,} {entry.rounds:10,}"
            lines.append(f"{figures}  {place}: {rule.text or rule.head.relation}")
            lines += [f"{'':36}{rule.head.relation} <- {plan}" for plan in entry.plans if plan]
        if rest := entries[_LISTED:]:
            seconds, tuples = sum(e.seconds for e in rest), sum(e.tuples for e in rest)
            lines.append(f"{seconds:9.3f} {tuples:13,} {'':10}  {len(rest)} more rules")
        return "\n".join(lines)


_current: ContextVar[Profile | None] = ContextVar("profile", default=None)
current_profile = _current.get


@contextmanager
def profiling() -> Iterator[Profile]:
    """Collect one profile of all evaluations in the block, if the setting asks for that."""
    profile = Profile()
    token = _current.set(profile if os.environ.get(PROFILE_SETTING) else None)
    try:
        yield profile
    finally:
        _current.reset(token)

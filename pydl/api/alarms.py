"""Warnings that rule files give: the rows of a relation whose comment starts with "Warning:"."""

from __future__ import annotations

from collections.abc import Sequence

from pydl.datalog import Relation, Relations, RuleSet, evaluate
from pydl.datalog.ruleset import ALARM

_MOST_SHOWN = 3  # rows of one relation


def evaluate_with_alarms(
    rules: RuleSet,
    facts: Relations,
    engine: str,
    outputs: Sequence[str] | None,
    timeout: float | None,
) -> tuple[dict[str, Relation], list[str]]:
    wanted = rules.outputs if outputs is None else outputs
    alarms = rules.alarms(wanted)
    results = evaluate(rules, facts, engine=engine, outputs=[*wanted, *alarms], timeout=timeout)
    raised = {name: rows for name in alarms if (rows := results.pop(name))}
    return results, [text for name, rows in raised.items() for text in _words(rules, name, rows)]


def _words(rules: RuleSet, name: str, rows: Relation) -> list[str]:
    from pydl.datalog.derivations.matching import Claim
    from pydl.report.explain.words import about, spell_claim

    claims = [Claim(name, row, True) for row in sorted(rows)[:_MOST_SHOWN]]
    lines = [f"{spell_claim(one)}:{about(rules, one).removeprefix(ALARM)}" for one in claims]
    if len(rows) > _MOST_SHOWN:
        lines.append(f"and {len(rows) - _MOST_SHOWN:,} more; --only {name} lists them")
    return lines

"""The job of `pydl crosscheck`."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from pydl.api.inputs import Input
from pydl.batch.task import Outcome
from pydl.datalog import RuleSet, crosscheck
from pydl.datalog.engines.comparison import Difference
from pydl.report.differences import format_crosscheck


class CompareEngines(NamedTuple):
    rule_sets: tuple[RuleSet, ...]
    only: tuple[str, ...] | None
    engines: tuple[str, ...] | None
    timeout: float | None

    def __call__(self, source: Input, destination: Path | None) -> Outcome:
        output, checks = "", []
        for rules in self.rule_sets:
            facts = source.facts(rules, self.only)
            check = crosscheck(rules, facts, self.engines, self.only, self.timeout)
            output += format_crosscheck(f"{source.name}, {rules.path.stem}", check)
            checks.append(
                {
                    "rules": rules.path.stem,
                    "engines": check.engines,
                    "tuples": check.rows,
                    "differences": [_as_json(rules, each) for each in check.differences],
                    "inconclusive": [_as_json(rules, each) for each in check.inconclusive],
                }
            )
        differ = any(check["differences"] for check in checks)
        return Outcome("finding" if differ else "ok", output, details={"checks": checks})


def _as_json(rules: RuleSet, difference: Difference) -> dict[str, object]:
    from pydl.facts.store.json_form import as_json

    columns = rules.declarations[difference.relation].columns
    return {**difference._asdict(), "row": as_json(difference.row, columns)}

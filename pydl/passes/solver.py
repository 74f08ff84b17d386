"""How a pass gets its decisions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pydl.datalog import RuleSet, evaluate
from pydl.datalog.core import Relation, Relations
from pydl.datalog.rulebook import open_rules
from pydl.support.errors import PydlError

# What a pass did, such as {"computations replaced": 2}. It is empty if nothing changed.
Changes = Counter[str]


@dataclass(frozen=True)
class Solver:
    engine: str = "auto"
    timeout: float | None = None
    overrides: Mapping[str, RuleSet] = field(default_factory=dict)  # the user's, by shipped name

    def rules(self, name: str) -> RuleSet:
        return self.overrides.get(name) or open_rules(name)

    def solve(self, name: str, facts: Relations, outputs: Sequence[str]) -> dict[str, Relation]:
        """Evaluate a shipped rule file, or the user's file that stands in for it."""
        rules = self.rules(name)
        if name in self.overrides:
            _check_stands_in(rules, open_rules(name), outputs)
        return evaluate(rules, facts, engine=self.engine, outputs=outputs, timeout=self.timeout)


def _check_stands_in(rules: RuleSet, shipped: RuleSet, outputs: Sequence[str]) -> None:
    for output in outputs:
        columns = shipped.declarations[output].columns
        found = rules.declarations.get(output)
        if found is None or [c.base for c in found.columns] != [c.base for c in columns]:
            wanted = ", ".join(f"{column.name}: {column.type}" for column in columns)
            line = found.location.line if found else None
            raise PydlError(f"the pass needs a relation {output}({wanted})", rules.path, line)

"""Names for what generated code refers to: tables, views of them, domains and constants.

Nothing that a user wrote becomes code. Relations get numbered names, and values are passed in.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from pydl.datalog.plan.clauses import Goal
from pydl.datalog.plan.layout import Layout, Place
from pydl.datalog.plan.steps import Index as Index
from pydl.datalog.plan.steps import View as View


def key_of(names: Iterable[str | None]) -> str:
    """Code for a table key, or a pattern that takes one apart."""
    parts = [name or "_" for name in names]
    return parts[0] if len(parts) == 1 else f"({', '.join(parts)})"


def indent(lines: Sequence[str]) -> list[str]:
    return [f" {line}" for line in lines or ["pass"]]


class Names:
    def __init__(self, layout: Layout, arities: dict[str, int]) -> None:
        self.layout = layout
        self.arities = arities
        self.definitions: list[str] = []  # functions to put ahead of the block at hand
        self.values: dict[str, object] = {}
        self.domains: dict[Place, str] = {}
        self.used: dict[View | Index, None] = {}  # since it was last cleared
        self._tables: dict[View | Index, str] = {}

    def home(self, relation: str) -> View:
        """The view in which a relation is derived."""
        lane = self.layout.lanes.get(relation)
        return View(relation, tuple(c for c in range(self.arities[relation]) if c != lane), lane)

    def lane(self, goal: Goal) -> str | None:
        """The goal's variable in the lane of its relation."""
        lane = self.layout.lanes.get(goal.relation)
        return None if lane is None else goal.args[lane]

    def table(self, table: View | Index) -> str:
        self.used[table] = None
        return self._tables.setdefault(table, f"T{len(self._tables)}")

    def insert(self, index: Index) -> list[str]:
        """Code that enters the key whose columns are in v0, v1, ..."""
        name, bound = self.table(index), key_of(f"v{column}" for column in index.bound)
        rest = key_of(f"v{column}" for column in index.view.keys if column not in index.bound)
        return [
            f"if {bound} in {name}: {name}[{bound}].append({rest})",
            f"else: {name}[{bound}] = [{rest}]",
        ]

    def domain(self, relation: str, column: int) -> str:
        root = self.layout.domains.find((relation, column))
        return self.domains.setdefault(root, f"D{len(self.domains)}")

    def value(self, value: object) -> str:
        name = f"K{len(self.values)}"
        self.values[name] = value
        return name

"""Symmetric and transitive relations, such as an eqrel. A back end may hold only their classes."""

from __future__ import annotations

from pydl.datalog.plan.blocks import Block
from pydl.datalog.plan.clauses import Clause, Goal


def equivalences(block: Block) -> list[str]:
    """A stratum with policies has none, because its rounds would show the difference."""
    laws = {(clause.head.relation, law(clause)) for clause in block.clauses if not block.policies}
    return [
        name for name in block.relations if {(name, "symmetry"), (name, "transitivity")} <= laws
    ]


def law(clause: Clause) -> str | None:
    """Which law of an equivalence the clause states, if any."""
    (relation, args, _), body, _ = clause
    if len(args) != 2 or not body or not isinstance(body[0], Goal):
        return None
    x, y = args
    if body == (Goal(relation, (y, x)),):
        return "symmetry"
    for between in set(body[0].args) - {x, y, None}:
        if set(body) == {Goal(relation, (x, between)), Goal(relation, (between, y))}:
            return "transitivity"
    return None

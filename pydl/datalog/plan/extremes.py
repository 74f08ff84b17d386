"""Subsumption that only keeps the best value of the last column is a lattice, and far cheaper."""

from __future__ import annotations

from pydl.datalog.core import Base, Operation, Policy, Variable
from pydl.datalog.plan.clauses import Goal, Test, normalize

_KEEPS = {"<": "min", "<=": "min", ">": "max", ">=": "max"}
_MIRRORED = {"<": "max", "<=": "max", ">": "min", ">=": "min"}


def as_lattice(policy: Policy, base: Base) -> Policy:
    """The same policy without subsumption, if its one rule is `R(x, a) <= R(x, b) :- b < a`.

    `base` is that of the last column. The comparison may also be another of `_KEEPS`.
    """
    if len(policy.dominated) != 1 or policy.joins or policy.choices or base == "float":
        return policy
    head, body, _ = normalize(policy.dominated[0])
    others = [step for step in body if isinstance(step, Goal) and step != head]
    if head not in body or len(others) != 1 or not head.args:
        return policy
    (*keys, worse), better = head.args, others[0].args[-1] if others[0].args else None
    if others[0] != Goal(head.relation, (*keys, better)) or not worse or not better:
        return policy
    kept, pair = set(), (Variable(better), Variable(worse))
    for step in (step for step in body if not isinstance(step, Goal)):
        if not isinstance(step, Test) or {step.left, step.right} != set(pair):
            return policy
        if step.test != "!=":
            kept.add((_KEEPS if step.left == pair[0] else _MIRRORED).get(step.test))
    if len(kept) != 1 or (function := kept.pop()) is None:
        return policy
    return policy._replace(
        joins=(Operation(function, (Variable("a"), Variable("b")), base),), dominated=()
    )

"""autoinc() without an order of work: each solution of a body is numbered by its rank."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count

from pydl.datalog.language import syntax as ast
from pydl.datalog.language.inference import Typing
from pydl.datalog.language.mistakes import MistakeError
from pydl.datalog.language.normalize import first_unbound, grounded, names_in
from pydl.datalog.language.syntax import is_wildcard, rewrite
from pydl.datalog.terms import find

Conjunction = tuple[ast.Atom, list[ast.Goal]]


def counters_in(tree: object) -> list[ast.Call]:
    return [call for call in find(ast.Call, tree) if call.function == "autoinc"]


def with_named_wildcards(goals: Sequence[ast.Goal]) -> list[ast.Goal]:
    """Rows that differ only under a wildcard get different numbers."""
    numbers = count()

    def change(node: object) -> ast.Var | None:
        if isinstance(node, ast.Var) and is_wildcard(node):
            return ast.Var(f"_@row{next(numbers)}", node.at)
        return None

    return [
        rewrite(goal, change) if isinstance(goal, ast.Atom) and not goal.negated else goal
        for goal in goals
    ]


def numbered(
    rule: Conjunction, helper: str, typing: Typing, sites: Iterator[int], stride: int
) -> tuple[Conjunction, Conjunction]:
    """A rule for `helper`, which holds the solutions with their ranks, and the rule that reads it.

    Each of the `stride` counters of a program takes the next of `sites`, so no two give one number.
    """
    head, goals = rule
    for goal in goals:
        if isinstance(goal, ast.Reduction) and (inside := counters_in(goal)):
            hint = "number the rows in a rule of their own"
            raise MistakeError("autoinc() in an aggregate", inside[0].at, hint)
    early = [goal for goal in goals if not counters_in(goal)]
    while late := [goal for goal in early if _is_waiting(goal, grounded(early, ()))]:
        early = [goal for goal in early if goal not in late]
    bound = grounded(early, ())
    names = dict.fromkeys(variable.name for variable in find(ast.Var, (head, early)))
    named = [ast.Var(name, head.at) for name in names if name in bound]  # the head's rank first
    kept = [variable for variable in named if typing.type_name(variable)]
    lost = names_in(named) - names_in(kept)
    rank = ast.Var("autoinc@", head.at)

    def change(node: object) -> ast.Term | None:
        if not isinstance(node, ast.Call) or node.function != "autoinc":
            return None
        step, site = (ast.Const(number, False, node.at) for number in (stride, next(sites)))
        spread = ast.Call("+", (ast.Call("*", (rank, step), node.at), site), node.at)
        return rank if stride == 1 else spread

    rest = tuple(goal for goal in goals if goal not in early or names_in(goal) & lost)
    reader = [ast.Atom(helper, (*kept, rank), head.at), *rewrite(rest, change)]
    solution = ast.Atom(helper, (*kept, ast.Const(0, False, head.at)), head.at)
    return (solution, early), (rewrite(head, change), reader)


def _is_waiting(goal: ast.Goal, bound: set[str]) -> bool:
    if isinstance(goal, ast.Reduction):
        return not bound.issuperset(goal.outer)
    return first_unbound(None, [goal], bound) is not None

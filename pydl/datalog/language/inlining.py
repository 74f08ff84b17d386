"""Write out the `inline` relations whose rules do not bind their own variables.

Such a relation has no rows of its own, and works like a macro. Any other one is simply derived.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import count

from pydl.datalog.language import syntax as ast
from pydl.datalog.language.mistakes import MistakeError
from pydl.datalog.language.normalize import conjunctions, first_unbound, names_in
from pydl.datalog.language.syntax import is_wildcard, rewrite, spelling
from pydl.datalog.limits import MAX_ITEMS


def inlined(clauses: list[ast.Clause], candidates: Sequence[str]) -> list[ast.Clause]:
    """`candidates` are not recursive, and each comes after those that it reads."""
    numbers = count()
    for name in candidates:
        own = [clause for clause in clauses if clause.head.relation == name]
        if any(first_unbound(*part, ()) for clause in own for part in conjunctions(clause)):
            change = partial(_call, name, own, numbers)
            rest = (clause for clause in clauses if clause.head.relation != name)
            clauses = [rewrite(clause, change) for clause in rest]
    return clauses


def _call(
    name: str, clauses: Sequence[ast.Clause], numbers: Iterator[int], node: object
) -> ast.Formula | None:
    if not isinstance(node, ast.Atom) or node.relation != name:
        return None
    args = rewrite(node.args, partial(_call, name, clauses, numbers))
    bodies = []
    for clause in clauses:
        if (number := next(numbers)) > MAX_ITEMS:
            hint = "take inline off some relations"
            raise MistakeError(f"inlining passes the limit of {MAX_ITEMS} rules", node.at, hint)
        bodies.append(_instance(clause, args, f"inline{number}"))
    return ast.Or(tuple(bodies))


def _instance(clause: ast.Clause, args: Sequence[ast.Term], tag: str) -> ast.Formula:
    values: dict[str, ast.Term] = {}
    pairs = []
    for formal, actual in zip(clause.head.args, args, strict=True):
        if is_wildcard(formal) or is_wildcard(actual):
            continue
        is_plain = isinstance(actual, ast.Var | ast.Const)
        if isinstance(formal, ast.Var) and formal.name not in values and is_plain:
            values[formal.name] = actual
        else:
            pairs.append((formal, actual))
    for position, local in enumerate(sorted(names_in(clause) - values.keys())):
        values[local] = ast.Var(f"{spelling(local)}@{tag}_{position}", clause.head.at)
    change = partial(_value, values)
    tests = [ast.Test("=", rewrite(formal, change), actual, actual.at) for formal, actual in pairs]
    return ast.And((*tests, rewrite(clause.body, change)))


def _value(values: Mapping[str, ast.Term], node: object) -> ast.Term | None:
    """Each constant is copied, since each place has a type of its own."""
    if isinstance(node, ast.Var) and node.name in values:
        return values[node.name]._replace()
    return None

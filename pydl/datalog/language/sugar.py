"""Equivalence relations, subsumption and debug_delta, written out as plain clauses."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from pydl.datalog.language import syntax as ast
from pydl.datalog.language.syntax import is_wildcard, rewrite


def equivalence(name: str, at: int) -> list[ast.Clause]:
    """An eqrel is symmetric and transitive, and so reflexive on the values that it holds."""

    def pair(left: str, right: str) -> ast.Atom:
        return ast.Atom(name, (ast.Var(left, at), ast.Var(right, at)), at)

    return [
        ast.Clause(pair("y", "x"), pair("x", "y"), text="an eqrel is symmetric"),
        ast.Clause(
            pair("x", "z"), ast.And((pair("x", "y"), pair("y", "z"))), text="an eqrel is transitive"
        ),
    ]


def rounds_of(name: str, watched: str, arity: int, at: int) -> ast.Clause:
    """debug_delta: each row of `watched`, with the round that added it."""
    row = tuple(ast.Var(f"x{column + 1}", at) for column in range(arity))
    now = ast.Call("recursive_iteration_cnt", (), at)
    head = ast.Atom(name, (*row, ast.Call("-", (now, ast.Const(1, True, at)), at)), at)
    return ast.Clause(head, ast.Atom(watched, row, at), text=f"debug_delta({watched})")


def domination(clause: ast.Clause) -> ast.Clause:
    """From a subsumption, the clause that derives the rows which it deletes."""
    assert clause.dominating is not None
    weak, strong = _named(clause.head), _named(clause.dominating)
    differ = tuple(
        ast.Test("is not", left, right, weak.at)
        for left, right in zip(weak.args, strong.args, strict=True)
        if not (isinstance(left, ast.Var) and isinstance(right, ast.Var)) or left.name != right.name
    )
    return ast.Clause(weak, ast.And((weak, strong, ast.Or(differ), clause.body)))


def subsumption_helpers(name: str) -> tuple[str, str]:
    """The relations of all that the rules derive, and of what another row dominates."""
    return f"{name}@derived", f"{name}@dominated"


def without_subsumption(clauses: Iterable[ast.Clause], subsumed: ast.Atom) -> Iterator[ast.Clause]:
    """Define a relation as its derived rows less the dominated ones."""
    name, at = subsumed.relation, subsumed.at
    derived, dominated = subsumption_helpers(name)

    def read_derived(node: object) -> ast.Atom | None:
        if isinstance(node, ast.Atom) and node.relation == name:
            return node._replace(relation=derived)
        return None

    for clause in clauses:
        if clause.head.relation != name:
            yield clause
        elif clause.dominating is None:
            yield clause._replace(head=clause.head._replace(relation=derived))
        else:
            weak, body, *_ = domination(clause)
            yield ast.Clause(weak._replace(relation=dominated), rewrite(body, read_derived))
    row = tuple(ast.Var(f"x{column + 1}", at) for column in range(len(subsumed.args)))
    kept = ast.And((ast.Atom(derived, row, at), ast.Not(ast.Atom(dominated, row, at))))
    yield ast.Clause(ast.Atom(name, row, at), kept)


def _named(atom: ast.Atom) -> ast.Atom:
    """The atom with a variable for each wildcard."""
    return rewrite(atom, lambda v: ast.Var(f"_@at{v.at}", v.at) if is_wildcard(v) else None)

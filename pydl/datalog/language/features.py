"""The features that set engines apart, and where a program uses them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from pydl.datalog.core import (
    Aggregate,
    Constant,
    Declaration,
    Location,
    Operation,
    Policy,
    Rule,
    Stratum,
)
from pydl.datalog.language import syntax as ast
from pydl.datalog.terms import find
from pydl.datalog.values.functions import TESTS, UndefinedError

_BASES = {"float": "floats", "record": "records and algebraic data types"}
_FUNCTIONS = {
    "ord": "the ord function",
    "round": "the iteration counter",
    "fsum": "a sum of floats",
    "mean": "the mean of floats",
}
# With all others, Soufflé's rows depend on the order in which it works.
EXACT = frozenset([*_BASES.values(), "user-defined functors"])


def extensions(
    declarations: Mapping[str, Declaration], strata: Iterable[Stratum], intricate: Iterable[Rule]
) -> Iterator[tuple[str, str, Location]]:
    """Each relation with a feature beyond the portable subset that it uses, and the place.

    `intricate` are the rules that may have more than variables and portable constants.
    """
    for stratum in strata:
        for policy in stratum.policies:
            place = declarations[policy.relation].location
            yield from ((policy.relation, feature, place) for feature in _of_policy(policy))
    for name, declaration in declarations.items():
        for column in declaration.columns:
            if column.base in _BASES:
                yield name, _BASES[column.base], declaration.location
    for rule in intricate:
        yield from ((rule.head.relation, feature, rule.location) for feature in _of_rule(rule))


def _of_policy(policy: Policy) -> Iterator[str]:
    yield from ["choice-domain"] * bool(policy.choices)
    yield from ["lattices"] * bool(policy.joins)
    yield from ["subsumption in an input or recursive relation"] * bool(policy.dominated)
    yield from [".limitsize"] * (policy.limit is not None)
    yield from ["the autoinc counter"] * policy.numbered


def _of_rule(rule: Rule) -> Iterator[str]:
    for node in find(tuple, rule):
        if isinstance(node, Constant | Operation) and node.base in _BASES:
            yield _BASES[node.base]
        if isinstance(node, Operation | Aggregate) and node.function in _FUNCTIONS:
            yield _FUNCTIONS[node.function]
        elif isinstance(node, Operation | Aggregate) and node.function.startswith("@"):
            yield f"user-defined {'functors' if isinstance(node, Operation) else 'aggregates'}"


def for_souffle_alone(clause: ast.Clause) -> Iterator[tuple[str, int]]:
    """What only Soufflé defines, each with its place."""
    for node in find(tuple, clause):
        if isinstance(node, ast.Var) and node.name == "__INCL__":
            yield node.name, node.at
        elif isinstance(node, ast.Aggregation):
            yield from _unnamed_ranges(node)
        elif isinstance(node, ast.Test) and node.test == "match" and type(node.left) is ast.Const:
            try:
                TESTS["match"](str(node.left.value), "")
            except UndefinedError:
                yield f"the regular expression {node.left.value!r}", node.at


def _unnamed_ranges(total: ast.Aggregation) -> Iterator[tuple[str, int]]:
    """Engines would count each member of such a range, and Soufflé only distinct results."""
    named = [
        right
        for test in find(ast.Test, total)
        for left, right in ((test.left, test.right), (test.right, test.left))
        if test.test == "=" and isinstance(left, ast.Var)
    ]
    for call in find(ast.Call, total):
        if call.function == "range" and call not in named and total.function not in ("min", "max"):
            yield "a range without a variable of its own in an aggregate", call.at

"""Tuples, conditions and doc comments in words."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from pydl.datalog import RuleSet, Value
from pydl.datalog.core import (
    Aggregate,
    Atom,
    Comparison,
    Condition,
    Constant,
    Expression,
    Location,
    Operation,
    Variable,
)
from pydl.datalog.derivations.matching import Bindings, Check, Claim, Premise
from pydl.datalog.rulebook import RULES_DIR
from pydl.datalog.terms import value_of
from pydl.report.spelling import spell_value

_SIGNS = {"neg": "-", "bnot": "bnot ", "lnot": "lnot "}
_TYPED = re.compile(r"^[uf](?=\W|(neg|min|max|range|sum|[bl][a-z]+)$)")  # as in u+ and f<
_CALLS = re.compile(r"cat|min|max|range|ord|str.*|sub.*|to_.*|.*bits.*|@.*|!?match|!?contains")


def spell_claim(claim: Claim) -> str:
    return f"{claim.relation}({', '.join(map(spell_value, claim.row))})"


def verdict(claim: Claim) -> str:
    return f"{spell_claim(claim)} {'holds' if claim.holds else 'does not hold'}"


def spell_premise(premise: Premise) -> str:
    """A condition that is met. An equation that only names a value gives no text."""
    if isinstance(premise, Claim):
        return "!" * (not premise.holds) + spell_claim(premise)
    goal = premise.goal
    if isinstance(goal, Aggregate):
        return f"{_aggregate(goal, premise.bindings)} = {spell_value(premise.value)}"
    is_naming = goal.test == "=" and all(isinstance(side, Variable | Constant) for side in goal[1:])
    return "" if is_naming or _is_about_fields(goal) else _condition(goal, premise.bindings)


def spell_obstacle(obstacle: Premise) -> str:
    if isinstance(obstacle, Claim):
        return verdict(obstacle) if obstacle.holds else f"there is no {spell_claim(obstacle)}"
    return _failed_check(obstacle)


def listed(words: Iterable[str], limit: int | None) -> str:
    *first, last = every = list(words)
    if limit is not None and len(every) > limit + 1:
        first, last = every[:limit], f"{len(every) - limit:,} more"
    return f"{', '.join(first)} and {last}" if first else last


def about(rules: RuleSet, claim: Claim, doc: str | None = None) -> str:
    """The first sentence of a comment, by default the relation's, with values for "the node"."""
    declaration = rules.declarations[claim.relation]
    prose = re.split(r"\n(?:\s|$)", declaration.doc if doc is None else doc)[0]
    sentence = re.split(r"(?<=\.) (?=[A-Z])", " ".join(prose.split()))[0]
    values = {
        word: spell_value(value)
        for column, value in zip(declaration.columns, claim.row, strict=True)
        for word in (column.name, column.type.lower() if column.name == "item" else "")
        if value is not None
    }
    # "The other node" is not the node.
    return re.sub(
        r"\b[Tt]he (\w+)\b(?! node)", lambda found: values.get(found[1], found[0]), sentence
    )


def nodes_of(rules: RuleSet, claim: Claim) -> Iterator[Value]:
    """The values that may name a node or an operation."""
    for column, value in zip(rules.declarations[claim.relation].columns, claim.row, strict=True):
        if value is not None and column.type in ("Node", "symbol", "code.Op"):
            yield value


def spell_location(rules: RuleSet, location: Location) -> str:
    file = Path(location.file)
    folder = next((one for one in (RULES_DIR, rules.path.parent) if file.is_relative_to(one)), "")
    return f"{file.relative_to(folder) if folder else file}:{location.line}"


def _failed_check(check: Check) -> str:
    goal, bindings, value = check
    if (
        isinstance(goal, Comparison)
        and isinstance(goal.right, Operation)
        and goal.right.function == "field"
    ):
        record, name, index = (value_of(arg, bindings) for arg in goal.right.args)
        if record.name != name:
            return f"{spell_value(record)} is {'not a ' + name if name != '[]' else 'no record'}"
        return (
            f"field {index + 1} of {spell_value(record)} is not {_expression(goal.left, bindings)}"
        )
    if not isinstance(goal, Aggregate):
        return f"{_condition(goal, bindings)} is false"
    if value is None:
        return f"{_aggregate(goal, bindings)} has no value"
    return f"{_aggregate(goal, bindings)} is {value}, not {bindings[goal.result.name]}"


def _aggregate(goal: Aggregate, bindings: Bindings) -> str:
    target = "" if goal.target is None else f" {_expression(goal.target, bindings)}"
    body = ", ".join(_condition(part, bindings) for part in goal.body)
    initial = "" if goal.initial is None else f" {_expression(goal.initial, bindings)},"
    function = "@" * bool(initial) + _TYPED.sub("", goal.function)
    return f"{function}{target} :{initial} {{ {body} }}"


def _is_about_fields(goal: Comparison) -> bool:
    """Whether it only takes a record apart, or names one."""
    is_naming = goal.test in ("=", "in") and isinstance(goal.left, Variable)
    return (
        is_naming and isinstance(goal.right, Operation) and goal.right.function in ("field", "pack")
    )


def _condition(goal: Condition, bindings: Bindings) -> str:
    if isinstance(goal, Aggregate):
        return f"{_expression(goal.result, {})} = {_aggregate(goal, bindings)}"
    if isinstance(goal, Atom):
        args = ", ".join(_expression(arg, bindings) for arg in goal.args)
        return f"{'!' * goal.negated}{goal.relation}({args})"
    left, right = _expression(goal.left, bindings), _expression(goal.right, bindings)
    if _CALLS.fullmatch(goal.test):
        return f"{goal.test}({left}, {right})"
    return f"{left} {_TYPED.sub('', goal.test)} {right}"


def _expression(expression: Expression, bindings: Bindings, is_operand: bool = False) -> str:
    if isinstance(expression, Constant):
        return spell_value(expression.value)
    if isinstance(expression, Variable):
        if expression.name in bindings:
            return spell_value(bindings[expression.name])
        return expression.name.partition("@")[0] or "_"
    function = _TYPED.sub("", expression.function)
    if function == "round":
        return "recursive_iteration_cnt()"
    if function == "field":
        record, _, index = expression.args
        return f"field {value_of(index, {}) + 1} of {_expression(record, bindings)}"
    if function == "pack":
        name, fields = value_of(expression.args[0], {}), expression.args[1:]
        inside = ", ".join(_expression(field, bindings) for field in fields)
        return f"[{inside}]" if name == "[]" else f"{name}({inside})"
    if _CALLS.fullmatch(function):
        return f"{function}({', '.join(_expression(arg, bindings) for arg in expression.args)})"
    operands = [_expression(arg, bindings, True) for arg in expression.args]
    text = _SIGNS.get(function, "") + f" {function} ".join(operands)
    return f"({text})" if is_operand else text

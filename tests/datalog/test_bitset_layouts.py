"""Random rules give the rows of a naive evaluator, whichever columns the engine packs."""

import random
from pathlib import Path

import pytest

from pydl.datalog import RuleSet, format_rows
from pydl.datalog.core import (
    Aggregate,
    Atom,
    Column,
    Comparison,
    Constant,
    Declaration,
    Location,
    Operation,
    Rule,
    Stratum,
    Variable,
)
from pydl.datalog.engines.bitset import compiler, numbering, recursion, running, solve
from pydl.datalog.engines.bitset.programs import _Library
from pydl.datalog.plan.layout import Layout
from pydl.datalog.reading import Preprocessing
from pydl.datalog.values.functions import AGGREGATES, FUNCTIONS, TESTS
from pydl.datalog.values.functors import Definitions
from pydl.support.cache import CacheEntry

HERE = Location("random.dl", 1)
ANY = Variable("_")
VALUES = 4


def constant(rng):
    return Constant(rng.randrange(VALUES), "number")


def random_expression(rng, bound):
    if not bound or rng.random() < 0.1:
        return constant(rng)
    variable = Variable(rng.choice(bound))
    if rng.random() < 0.1:
        total = Operation("+", (variable, constant(rng)))
        return Operation("%", (total, Constant(VALUES + 2, "number")))
    return variable


def random_atom(rng, relation, arity, names, bound, wildcards=True):
    def argument():
        if rng.random() < 0.1:
            return random_expression(rng, bound)
        return ANY if wildcards and rng.random() < 0.1 else Variable(rng.choice(names))

    atom = Atom(relation, tuple(argument() for _ in range(arity)))
    bound += [arg.name for arg in atom.args if isinstance(arg, Variable) and arg != ANY]
    return atom


def random_aggregate(rng, arities, lower, bound):
    outer = sorted(set(bound[:1]))
    result, inner = f"r{len(bound)}", list(outer)
    names = [*outer, f"{result}a", f"{result}b"]
    relations = rng.choices(lower, k=rng.randint(1, 2))
    body = tuple(random_atom(rng, r, arities[r], names, inner, False) for r in relations)
    function = rng.choice(["count", "sum", "min", "max"])
    target = None if function == "count" else random_expression(rng, inner)
    bound.append(result)
    return Aggregate(Variable(result), function, target, body, tuple(outer))


def random_rule(rng, head, arities, lower, own):
    bound, body = [], []
    for _ in range(rng.choice([0, 1, 2, 2, 3, 3, 4, 5])):
        kind = rng.random()
        if kind < 0.65 or not body:
            relation = rng.choice(own if rng.random() < 0.3 else lower)
            body.append(random_atom(rng, relation, arities[relation], "wxyz", bound))
        elif kind < 0.82:
            relation = rng.choice(lower)
            args = [rng.choice([ANY, *[random_expression(rng, bound)] * 5]) for _ in range(3)]
            body.append(Atom(relation, tuple(args[: arities[relation]]), negated=True))
        elif kind < 0.95:
            sides = random_expression(rng, bound), random_expression(rng, bound)
            body.append(Comparison(rng.choice(["=", "!=", "!=", "<"]), *sides))
        else:
            body.append(random_aggregate(rng, arities, lower, bound))
    args = tuple(random_expression(rng, bound) for _ in range(arities[head]))
    return Rule(Atom(head, args), tuple(body), HERE)


def random_case(rng):
    inputs = ["A", "B", "C"]
    levels = [("P",), ("Q", "R"), ("S", "T", "U")]
    names = [*inputs, *(name for level in levels for name in level)]
    arities = {name: rng.choice([0, 1, 2, 2, 2, 2, 3]) for name in names}
    strata = []
    for level in levels:
        lower = names[: names.index(level[0])]
        rules = [random_rule(rng, head, arities, lower, level) for head in level * 3]
        strata.append(Stratum(level, tuple(rules)))
    facts = {
        name: [
            tuple(rng.randrange(VALUES) for _ in range(arities[name]))
            for _ in range(rng.randrange(9))
        ]
        for name in [*inputs, "Q"]
    }
    column = Column("x", "number", "number")
    rules = RuleSet(
        path=Path(HERE.file),
        options=Preprocessing(),
        files=(),
        doc="",
        declarations={n: Declaration(n, (column,) * arities[n], "", HERE) for n in names},
        input_formats=dict.fromkeys(facts, ()),
        output_formats=dict.fromkeys(names, ()),
        dependencies={},
        strata=tuple(strata),
        unsupported=(),
        extensions=(),
        inexact={},
        functors=Definitions((), {}),
        warnings=(),
        pragmas=frozenset(),
        source="",
        fingerprint=str(rng.random()),
    )
    return rules, facts


def value(expression, bindings):
    if isinstance(expression, Operation):
        return FUNCTIONS[expression.function](*(value(arg, bindings) for arg in expression.args))
    return expression.value if isinstance(expression, Constant) else bindings[expression.name]


def matches(atom, bindings, rows):
    for row in rows[atom.relation]:
        pairs = [(arg, field) for arg, field in zip(atom.args, row, strict=True) if arg != ANY]
        extended = {arg.name: field for arg, field in pairs if isinstance(arg, Variable)} | bindings
        if all(value(arg, extended) == field for arg, field in pairs):
            yield extended


def solutions(body, bindings, rows):
    if not body:
        yield bindings
        return
    first, *rest = body
    if isinstance(first, Comparison):
        holds = TESTS[first.test](value(first.left, bindings), value(first.right, bindings))
        found = [bindings] * holds
    elif isinstance(first, Aggregate):
        inner = solutions(first.body, bindings, rows)
        result = AGGREGATES[first.function](
            [first.target and value(first.target, b) for b in inner]
        )
        found = [] if result is None else [bindings | {first.result.name: result}]
    else:
        found = list(matches(first, bindings, rows))
        if first.negated:
            found = [] if found else [bindings]
    for extended in found:
        yield from solutions(rest, extended, rows)


def naive(rules, facts):
    rows = {name: set(facts.get(name, ())) for name in rules.declarations}
    for stratum in rules.strata:
        size = None
        while size != (size := sum(map(len, rows.values()))):
            for rule in stratum.rules:
                found = solutions(rule.body, {}, rows)
                new = {tuple(value(arg, bindings) for arg in rule.head.args) for bindings in found}
                rows[rule.head.relation] |= new
    return rows


@pytest.mark.parametrize("lanes", ["chosen", "random"])
def test_any_layout_gives_the_same_rows(lanes, monkeypatch, cases=100):
    class RandomLayout(Layout):
        def __init__(self, blocks, fixed=None):
            super().__init__(blocks)
            fixed = fixed or {}
            heads = [clause.head for block in blocks for clause in block.clauses]
            self.lanes = {
                head.relation: rng.randrange(len(head.args))
                for head in heads
                if head.args and rng.random() < 0.5 and head.relation not in fixed
            } | {name: lane for name, lane in fixed.items() if lane is not None}

    def other_lanes(store, relations, _):
        """Repack a recursion while it runs."""
        declared = (name for name in relations if name in rules.declarations)
        arities = {name: len(rules.declarations[name].columns) for name in declared}
        return {name: rng.choice([None, *range(arity)]) for name, arity in arities.items()}

    monkeypatch.setattr(CacheEntry, "read", lambda _: None)
    monkeypatch.setattr(CacheEntry, "write", lambda *_: None)
    monkeypatch.setattr(_Library, "save", lambda library: library.code.clear())
    if lanes == "random":
        monkeypatch.setattr(running, "better_lanes", other_lanes)
        monkeypatch.setattr(running, "_GROWTH", 1.01)
        monkeypatch.setattr(running, "_first_review", lambda *_: 0)
        monkeypatch.setattr(compiler, "Layout", RandomLayout)
    for seed in range(cases):
        rng = random.Random(seed)
        monkeypatch.setattr(recursion, "_FEW_VALUES", seed % 2 * 100)
        monkeypatch.setattr(numbering, "_FEW_ROWS", seed % 3 // 2 * 100)
        monkeypatch.setattr(running, "_SMALL", seed % 5 // 3 * 100)
        rules, facts = random_case(rng)
        found = solve(rules, facts, rules.outputs, None)
        for name, rows in naive(rules, facts).items():
            assert sorted(found[name]) == sorted(rows), (seed, name)
            assert len(found[name]) == len(rows)
            assert all(row in found[name] for row in rows)
            assert "".join(format_rows(found[name])) == "".join(format_rows(rows))

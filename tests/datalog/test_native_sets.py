"""The native engine's short cuts on sets give the rows of the long way round."""

import math
import random

import pytest

from pydl.datalog import evaluate
from pydl.datalog.core import Atom, Rule, Variable
from pydl.datalog.engines.native import assembly, evaluation, planning, shapes, strata
from pydl.datalog.plan import partial
from pydl.datalog.plan.layout import Layout
from pydl.datalog.values.floats import NAN, NEGATIVE_ZERO
from tests.datalog.test_bitset_layouts import HERE, naive, random_case
from tests.datalog.test_native import CASES, assert_same
from tests.support import needs_compiler

pytestmark = needs_compiler

POOLS = {
    "dense": range(150),
    "spread": range(0, 1 << 24, 61),
    "beyond the pile": range(1 << 24, (1 << 24) + 300),
    "around zero": range(-100, 100),
    "around the largest handle": range((1 << 31) - 100, (1 << 31) + 100),
    "around the largest number": range((1 << 63) - 200, 1 << 63),
}


@pytest.fixture
def gathers(monkeypatch):
    """Each Gather that is assembled. The planner takes one wherever it may."""
    found, gather = [], assembly.Assembler._gather
    monkeypatch.setattr(partial, "_FEWEST_GATHERED", 0)
    monkeypatch.setattr(partial.Partial, "outlook", property(lambda plan: len(plan.steps)))
    monkeypatch.setattr(
        assembly.Assembler, "_gather", lambda self, step: (found.append(step), gather(self, step))
    )
    return found


@pytest.fixture
def packed(monkeypatch):
    """Every derived relation has its last column as its lane."""

    class Packed(Layout):
        def __init__(self, blocks, **options):
            super().__init__(blocks)
            heads = [clause.head for block in blocks for clause in block.clauses]
            self.lanes = {head.relation: len(head.args) - 1 for head in heads if head.args}

    monkeypatch.setattr(planning, "Layout", Packed)


def assert_naive(rules, facts, seed):
    found = evaluation.Evaluation(rules, rules.outputs).run(facts)
    for name, rows in naive(rules, facts).items():
        assert sorted(found[name]) == sorted(rows), (seed, name)
        assert len(found[name]) == len(rows), (seed, name)


def test_gathering_in_random_rules(gathers, packed):
    for seed in range(CASES):
        assert_naive(*random_case(random.Random(seed)), seed)
    assert len(gathers) > CASES // 4


@pytest.mark.parametrize("pool", POOLS)
def test_sets_are_composed_filtered_and_shifted(load, gathers, packed, pool):
    rules = load("""
        .decl Pair, Step, P, Twice, Below, Up, Down, Doubled(a: number, b: number)
        .input Pair, Step  .output Twice, Below, Up, Down, Doubled
        P(a, b) :- Pair(a, b), a != 7.
        Twice(a, c) :- P(a, b), P(b, c).
        Below(a, b) :- P(a, b), b < a.
        Up(a, b + d) :- P(a, b), Step(a, d).
        Down(a, b - d) :- P(a, b), Step(a, d).
        Doubled(a, b * 2) :- P(a, b).
    """)
    rng = random.Random(pool)
    values = rng.sample(POOLS[pool], 60) + rng.sample(POOLS["dense"], 10)
    pairs = [(rng.choice(values), rng.choice(values)) for _ in range(1500)]
    steps = [(a, d) for a in values[::5] for d in (0, 1, 63, 64, -70, 1 << 31, -(1 << 62))]
    assert_same(rules, {"Pair": pairs, "Step": steps})
    assert len(gathers) >= 5 and sum(shapes.as_shift(each) is not None for each in gathers) == 2
    assert any(map(shapes.as_image, gathers))


def test_equivalences_in_random_rules(monkeypatch):
    x, y, z = map(Variable, "xyz")
    for seed in range(CASES):
        monkeypatch.setattr(strata, "FIRST_REVIEW", 3 if seed % 2 else 1000)
        rules, facts = random_case(random.Random(seed))
        layers = []
        for stratum in rules.strata:
            pairs = [r for r in stratum.relations if len(rules.declarations[r].columns) == 2]
            laws = [Rule(Atom(r, (y, x)), (Atom(r, (x, y)),), HERE) for r in pairs[:2]]
            laws += [
                Rule(Atom(r, (x, z)), (Atom(r, (x, y)), Atom(r, (y, z))), HERE) for r in pairs[:2]
            ]
            layers.append(stratum._replace(rules=(*stratum.rules, *laws)))
        rules.strata = tuple(layers)
        assert_naive(rules, facts, seed)


@pytest.mark.parametrize("pool", POOLS)
def test_classes_that_merge_round_by_round(load, pool):
    rules = load("""
        .decl Copy, Field, Apart, Size(a: number, b: number)
        .decl Same(a: number, b: number) eqrel  .decl Known(a: number)
        .input Copy, Field  .output Same, Apart, Size, Known
        Same(a, b) :- Copy(a, b).
        Same(c, d) :- Field(a, c), Same(b, a), Field(b, d).
        Known(a) :- Same(_, a).
        Apart(a, b) :- Field(a, b), !Same(b, a).
        Size(a, n) :- Field(a, _), n = count : { Same(_, a) }.
    """)
    rng = random.Random(pool)
    values = rng.sample(POOLS[pool], 120)
    copies, fields = ([tuple(rng.sample(values, 2)) for _ in range(n)] for n in (40, 70))
    assert_same(rules, {"Copy": copies, "Field": fields})


def test_a_large_class_is_not_spelled_out(load):
    rules = load("""
        .decl Same(a: number, b: number) eqrel  .decl Pairs(n: number)  .output Pairs
        Same(n, n + 1) :- n = range(1, 50000).
        Pairs(n) :- n = count : { Same(1, _) }.
    """)
    found = evaluate(rules, {}, engine="native", outputs=["Pairs", "Same"], timeout=20)
    assert set(found["Pairs"]) == {(50000,)} and len(found["Same"]) == 50000**2


def test_a_set_that_grows_member_by_member_scans_nothing(load):
    rules = load("""
        .decl Next(a: number, b: number, c: number)  .decl Upto(a: number, b: number)
        .decl Done(a: number)  .output Done
        Next(n + 1, 0, n), Upto(n, 0) :- n = range(1, 60000).
        Done(1).
        Upto(a, c) :- Upto(a, b), Next(a, b, c), Done(c).
        Done(a) :- Upto(a, b), Next(a, _, b).
    """)
    assert len(evaluate(rules, {}, engine="native", timeout=5)["Done"]) == 59999


def test_floats_are_searched_in_order(load):
    rules = load("""
        .decl X(a: float)  .decl Near, Above, Below(a: float, b: float)
        .input X  .output Near, Above, Below
        Near(a, b) :- X(a), X(b), a <= b, b <= -a.
        Above(a, b) :- X(a), b = min c : { X(c), c >= a }.
        Below(a, b) :- X(a), b = max c : { X(c), c <= a }.
    """)
    values = [n / 4 for n in range(-40, 40)] + [NAN, NEGATIVE_ZERO, math.inf, -math.inf]
    assert_same(rules, {"X": [(value,) for value in values]})

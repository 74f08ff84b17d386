"""Join orders follow the sizes of the relations, and not the way in which a rule is written."""

from itertools import permutations

import pytest

from pydl.datalog import evaluate
from pydl.datalog.plan.backend import Backend
from pydl.datalog.plan.blocks import Plan
from pydl.datalog.plan.joins import plan_join
from pydl.datalog.plan.layout import Layout
from pydl.datalog.plan.sizes import Size, densest_column
from pydl.datalog.plan.steps import View, describe
from tests.support import ENGINES, needs_compiler

DECLARATIONS = ".decl A, B, C, R(x: number, y: number)  .input A, B, C  .output R\n"


def planned(load, rule, delta=None, **rows):
    plan = Plan(load(DECLARATIONS + rule), ("R",))
    clause = plan.blocks[-1].clauses[-1]

    def size(relation):
        count = rows.get(relation, 1e6)
        return Size(count, count, (count,) * plan.arities[relation])

    def home(relation):
        return View(relation, tuple(range(plan.arities[relation])), None)

    return describe(plan_join(Backend(home, size, has_windows=True), clause, delta).steps)


@pytest.mark.parametrize("small", "AC")
def test_a_join_starts_from_its_small_relation(load, small):
    orders = permutations(["A(x, y)", "B(y, z)", "C(z, w)"])
    (plan,) = {planned(load, f"R(x, w) :- {', '.join(o)}.", **{small: 5}) for o in orders}
    assert plan.startswith(f"{small}(_, _), B(")


def test_a_sum_is_undone_and_an_interval_is_looked_up(load):
    assert planned(load, "R(x, y) :- A(x, y), R(x + 1, y).", 2) == "new R(_, _), A(*, *)"
    assert "B(<, _)" in planned(load, "R(x, y) :- A(x, _), B(y, _), x < y, y < x + 9.")
    assert "B(<, _)" in planned(load, "R(x, z) :- A(x, _), B(y, z), x < y, y < x + 9, x < z.")


@pytest.mark.parametrize("engine", ENGINES[:2])
def test_no_join_on_computed_values_tries_all_pairs(load, engine):
    rules = load("""
        .decl N, Half(x: number)  .decl Ratio, Next(x: number, y: number)  .output Half, Ratio, Next
        N(range(1, 20000)).
        Half(1).  Half(x) :- N(x), Half(x / 2).
        Ratio(x, y) :- N(x), N(y), x * 3 = y * 7.
        Next(1, 0).  Next(x + 1, y) :- Next(x, _), Next(y, _), x * 2 = y * 2, x < 5000.
    """)
    found = evaluate(rules, {}, engine=engine, timeout=20)
    assert set(found["Half"]) == {(x,) for x in range(1, 20000)}
    assert set(found["Ratio"]) == {(7 * n, 3 * n) for n in range(1, 20000 // 7 + 1)}
    assert set(found["Next"]) == {(x + 1, x) for x in range(5000)}


@pytest.mark.parametrize("engine", ENGINES[:2])
def test_no_join_on_fields_tries_all_pairs(load, engine):
    rules = load("""
        .type Term = Num {n: number} | Add {a: Term, b: Term}  .type Pair = [a: number, b: number]
        .decl Sub(t: Term)  .decl Value, Least(t: Term, n: number)  .decl Link(p: Pair)
        .decl Sum, Skip, Uses(x: number, y: number)  .output Sum, Skip, Uses
        Sub($Num(n)), Sub($Add($Num(n), $Num(1))), Link([n, n + 1]) :- n = range(1, 6000).
        Value($Num(n), n), Least($Num(n), n) :- Sub($Num(n)).
        Value($Add(a, b), m + n) :- Sub($Add(a, b)), Value(a, m), Value(b, n).
        Least($Add(a, b), m + n) :- Sub($Add(a, b)), Least(a, m), Least(b, n).
        Least(t, m) <= Least(t, n) :- n < m.
        Sum(x, n) :- Value($Add($Num(x), _), n), Least($Add($Num(x), _), n).
        Skip(x, z) :- Link([x, y]), Link([y, z]).
        Uses(x, n) :- Link([x, _]), n = count : { Sub($Add(_, $Num(x))) }.
    """)
    found = evaluate(rules, {}, engine=engine, timeout=5)
    assert set(found["Sum"]) == {(x, x + 1) for x in range(1, 6000)}
    assert set(found["Skip"]) == {(x, x + 2) for x in range(1, 5999)}
    assert set(found["Uses"]) == {(1, 5999)} | {(x, 0) for x in range(2, 6000)}


@pytest.mark.parametrize("engine", ENGINES[:2])
def test_an_unconnected_part_of_a_body_holds_once(load, engine):
    rules = load("""
        .decl N, Seen, All, Never(x: number)  .output All, Never
        N(range(0, 30000)).  Seen(0).
        Seen(x) :- Seen(0), N(x), x < 20000; All(x).
        All(x) :- N(x), Seen(_).
        All(-x) :- N(x), Seen(y), y > 25000.
        Never(x) :- N(x), N(y), !Seen(y).
    """)
    found = evaluate(rules, {}, engine=engine, timeout=5)
    assert len(found["All"]) == 59999 and not found["Never"]


@needs_compiler
def test_a_recursion_that_no_index_serves_runs_whole_in_its_few_rounds(load):
    rules = load("""
        .decl N, Rooted(s: symbol)  .output Rooted
        N(to_string(range(1, 40000))).  Rooted("1").  Rooted("2").
        Rooted(s) :- N(s), Rooted(substr(s, 0, strlen(s) - 1)).
    """)
    found = evaluate(rules, {}, engine="native", timeout=5)["Rooted"]
    assert set(found) == {(str(n),) for n in range(1, 40000) if str(n)[0] in "12"}


@needs_compiler
@pytest.mark.parametrize("body", ["N(g, a), N(g, b), b > a", "N(g, b), N(g, a), b > a"])
def test_a_loop_that_needs_one_solution_comes_last(load, body):
    rules = load(f"""
        .decl N, Below(g: number, a: number)  .output Below
        N(a % 2, a) :- a = range(0, 150000).
        Below(g, a) :- {body}.
    """)
    assert len(evaluate(rules, {}, engine="native", timeout=5)["Below"]) == 149998


@pytest.mark.parametrize("lanes", [{"R": 0}, {"A": 0}, {"R": 0, "A": 0}])
def test_an_interval_is_looked_up_whatever_is_a_set(load, lanes):
    rules = load(DECLARATIONS + "R(y, z) :- R(x, _), A(y, z), x < y, y < x + 9.")
    size = Size(1e6, 1e5, (1e6, 1e5))

    def home(relation):
        return View(relation, (1,), 0) if relation in lanes else View(relation, (0, 1), None)

    backend = Backend(home, lambda _: size, ["R"], has_windows=True, sparse_sets=True)
    assert "A(<, " in describe(
        plan_join(backend, Plan(rules, ("R",)).blocks[-1].clauses[-1], 0).steps
    )


@pytest.mark.parametrize(
    ("body", "kept"),
    [("b < a", "min"), ("a <= b", "max"), ("b < a, A(a, b)", None), ("b < a - 1", None)],
)
def test_subsumption_of_all_but_the_best_is_a_lattice(load, body, kept):
    rules = load(f"{DECLARATIONS} R(x, y) :- R(y, x); A(x, y). R(x, a) <= R(x, b) :- {body}.")
    (policy,) = Plan(rules, ("R",)).blocks[-1].policies
    assert [join.function for join in policy.joins] == ([kept] if kept else [])
    assert bool(policy.dominated) == (not kept)


def test_only_a_dense_relation_gets_a_lane():
    assert densest_column(1e6, [(1e3, 2e4), (1e5, 9e5)]) == 0
    assert densest_column(1e6, [(1e3, 9e5), (9e5, 9e5)]) is None


def test_the_column_that_every_rule_passes_on_is_the_lane(load):
    """Even if a later recursion walks along its values, which makes them look many."""
    rules = load(f"""{DECLARATIONS}
        .decl P, Q(x: number, y: number)
        P(n, x) :- C(n, x); Q(m, x), n = m + 1.
        Q(n, x) :- P(n, x), !B(n, _).
        R(x, x) :- Q(_, x).
        R(x, z) :- R(x, y), A(y, z).
    """)
    lanes = Layout(Plan(rules, ("R",)).blocks, sparse=True).lanes
    assert lanes["P"] == lanes["Q"] == 1


@pytest.mark.parametrize("body", ["P([x, _], z), P([y, _], z)", "P([x, y], _), P([y, x], _)"])
def test_records_that_a_column_leads_to_stay_packed(load, body):
    rules = load(f"""{DECLARATIONS} .type Pair = [a: number, b: number]
        .decl P(p: Pair, n: number)  .input P  R(x, y) :- {body}, x < y.
    """)
    assert len(Plan(rules, ("R",)).blocks) == 1

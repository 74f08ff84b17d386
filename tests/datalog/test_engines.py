"""What all engines promise, how they compare, and the traps of pyDatalog."""

import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from pydl.datalog import Difference, EngineTimeoutError, crosscheck, evaluate
from pydl.datalog.engines import _solver
from pydl.support.errors import PydlError
from tests.datalog.random_rules import RandomRules, RichRules
from tests.support import ENGINES, needs_compiler, needs_souffle

PATHS = """
.decl Edge, Path(a: number, b: number)  .input Edge  .output Path
Path(a, b) :- Edge(a, b).
Path(a, c) :- Path(a, b), Edge(b, c).
"""
CHAIN = {"Edge": {(1, 2), (2, 3)}}


def assert_agree(load, seed, engines, kind=RandomRules):
    sample = kind(seed)
    result = crosscheck(load(sample.text), sample.facts, engines, timeout=30)
    assert result.agree and not result.inconclusive, f"seed {seed}: {result}\n{sample.text}"
    return result.rows


def test_the_embedded_engines_agree_on_random_rules(load):
    assert sum(assert_agree(load, seed, ["bitset", "pydatalog"]) for seed in range(40)) > 200


@needs_souffle
def test_souffle_agrees_on_random_rules(load):
    assert sum(assert_agree(load, seed, None) for seed in range(40, 55)) > 75


@needs_souffle
def test_souffle_agrees_on_random_rules_beyond_the_portable_subset(load):
    assert sum(assert_agree(load, seed, None, RichRules) for seed in range(120, 130)) > 80


@needs_compiler
def test_both_back_ends_make_the_same_choices(load):
    kind = partial(RichRules, exact=False)
    assert sum(assert_agree(load, seed, ["bitset", "native"], kind) for seed in range(15)) > 100


@needs_souffle
def test_a_difference_in_the_order_of_work_proves_nothing(load):
    rules = load("""
        .decl Name, Pick(x: symbol)  .decl First(k: number, x: symbol) choice-domain k
        Name("z"). Name("a").  First(0, x) :- Name(x).  Pick(x) :- First(_, x).  .output Name, Pick
    """)
    check = crosscheck(rules, {})
    assert check.agree
    assert {difference.row for difference in check.inconclusive} == {("a",), ("z",)}
    assert "pydatalog is left out, since it lacks choice-domain" in check.notes
    assert "Pick, which proves nothing: with choice-domain" in check.notes[-1]


def test_a_crosscheck_shows_who_derives_what(load, monkeypatch):
    def faulty(rules, facts, outputs, timeout):
        return {"Path": {(1, 2), (2, 3), (3, 1)}}

    monkeypatch.setattr(
        "pydl.datalog.engines._solver",
        lambda name: faulty if name == "pydatalog" else _solver(name),
    )
    assert crosscheck(load(PATHS), CHAIN, ["bitset", "pydatalog"]).differences == (
        Difference("Path", (1, 3), ("bitset",)),
        Difference("Path", (3, 1), ("pydatalog",)),
    )


def test_one_engine_is_no_crosscheck(load):
    with pytest.raises(PydlError, match="at least two engines"):
        crosscheck(load(PATHS), CHAIN, ["bitset", "bitset"])


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "clauses",
    [
        "N(0). N(n + 1) :- N(n).",
        "N(n) :- n = range(0, 0x7fffffffffffffff), n < 0.",
        ".decl M(n: number) M(range(0, 300)). N(a) :- M(a), M(b), M(c), M(d), M(e), a+b+c+d+e < 0.",
    ],
)
def test_an_engine_stops_at_its_timeout(load, engine, clauses):
    rules = load(f".decl N(n: number) .output N {clauses}")
    started = time.monotonic()
    with pytest.raises(EngineTimeoutError, match=f"the {engine} engine did not finish in 0.1 s"):
        evaluate(rules, {}, engine=engine, timeout=0.1)
    assert time.monotonic() - started < 10


@pytest.mark.parametrize("engine", ENGINES)
def test_any_relation_can_be_asked_for_and_only_its_facts_are_needed(load, engine):
    rules = load(PATHS + ".decl Unread(a: number) .input Unread")
    results = evaluate(rules, CHAIN, engine=engine, outputs=["Edge"])
    assert {name: set(rows) for name, rows in results.items()} == CHAIN


@pytest.mark.parametrize("engine", ENGINES)
def test_symbols_come_back_unchanged(load, engine):
    rules = load(".decl In, Out(a: symbol, b: symbol) .input In .output Out Out(a, b) :- In(b, a).")
    symbols = [
        "",
        " a ",
        "X",
        "_",
        "a.b",
        "1.0",
        '"',
        '\\"',
        '""',
        "\\",
        "a\tb",
        "a\nb",
        "变量",
        "()",
    ]
    rows = {(left, right) for left in symbols for right in symbols}
    assert set(evaluate(rules, {"In": rows}, engine=engine)["Out"]) == rows


@pytest.mark.parametrize("engine", ENGINES)
def test_a_division_by_zero_is_an_error_in_the_rule_file(load, engine):
    rules = load(PATHS + "Path(a, 1 / (a - 1)) :- Edge(a, _).")
    with pytest.raises(PydlError, match=r"rules\.dl"):
        evaluate(rules, CHAIN, engine=engine)


def test_missing_facts_are_not_taken_for_empty(load):
    with pytest.raises(PydlError, match=r"rules\.dl:2: no facts for the input relation Edge"):
        evaluate(load(PATHS), {})


def test_an_unknown_engine_gets_a_suggestion(load):
    with pytest.raises(PydlError, match="did you mean souffle"):
        evaluate(load(PATHS), CHAIN, engine="Soufflé")


def test_pydatalog_runs_in_several_threads_at_once(load):
    rules = load(PATHS)

    def paths(length):
        chain = {"Edge": [(node, node + 1) for node in range(length)]}
        return len(evaluate(rules, chain, engine="pydatalog")["Path"])

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(paths, [20, 30, 40])) == [210, 465, 820]


def test_pydatalog_leaves_the_callers_own_clauses_alone(load):
    from pyDatalog import pyDatalog

    pyDatalog.clear()
    pyDatalog.assert_fact("mine", "kept")
    evaluate(load(PATHS), CHAIN, engine="pydatalog")
    assert pyDatalog.ask("mine(X)").answers == [("kept",)]

"""The native engine gives the rows of the Python one, however it plans, packs and shares the work.

.ci/check-sanitizers runs this file on a runtime that is built with each sanitizer.
"""

import gc
import os
import pickle
import random
from pathlib import Path

import pytest

from benchmarks.speed.problems import PROBLEMS
from pydl.datalog import evaluate, format_rows, load_rules
from pydl.datalog.engines.native import evaluation, planning, strata
from pydl.datalog.engines.native.builds import Build, is_sound
from pydl.datalog.engines.native.toolchain import Toolchain
from pydl.datalog.engines.profile import profiling
from pydl.datalog.plan.layout import Layout
from pydl.facts.store.directory import FactDirectory
from pydl.support.errors import PydlError
from tests.datalog.random_rules import RandomRules, RichRules
from tests.datalog.test_bitset_layouts import naive, random_case
from tests.support import needs_compiler

pytestmark = needs_compiler

CASES = int(os.environ.get("PYDL_TEST_CASES", 40))


def assert_same(rules, facts, context=None):
    expected = evaluate(rules, facts, engine="bitset")
    for name, rows in evaluate(rules, facts, engine="native").items():
        assert set(rows) == set(expected[name]), context
        assert len(rows) == len(expected[name]), context


@pytest.fixture
def compiled_at_once(monkeypatch):
    """The source of each generated join."""
    sources, build = [], Toolchain.build_library

    def build_now(toolchain, source):
        sources.append(source)
        assert build(toolchain, source).is_done(60)

    monkeypatch.setattr(Toolchain, "build_library", build_now)
    monkeypatch.setattr(strata, "FIRST_REVIEW", 0)
    monkeypatch.setattr(strata, "WORTH_COMPILING", 0)
    return sources


def test_any_layout_gives_the_rows_of_a_naive_evaluator(monkeypatch):
    class RandomLayout(Layout):
        def __init__(self, blocks, **options):
            super().__init__(blocks)
            heads = [clause.head for block in blocks for clause in block.clauses]
            packed = [head for head in heads if head.args and rng.random() < 0.5]
            self.lanes = {head.relation: rng.randrange(len(head.args)) for head in packed}

    monkeypatch.setattr(planning, "Layout", RandomLayout)
    for seed in range(CASES):
        rng = random.Random(seed)
        monkeypatch.setattr(strata, "FIRST_REVIEW", 3 if seed % 2 else 1000)
        rules, facts = random_case(rng)
        found = evaluation.Evaluation(rules, rules.outputs).run(facts)
        for name, rows in naive(rules, facts).items():
            assert sorted(found[name]) == sorted(rows), (seed, name)


def test_generated_joins_give_the_same_rows(load, compiled_at_once):
    for seed in range(CASES // 40):
        sample = RichRules(seed, exact=False) if seed % 2 == 0 else RandomRules(seed)
        assert_same(load(sample.text), sample.facts, f"seed {seed}\n{sample.text}")
    assert compiled_at_once


def test_random_rules_give_the_rows_of_the_python_engine(load):
    for seed in range(CASES):
        sample = RichRules(seed, exact=False) if seed % 2 == 0 else RandomRules(seed)
        assert_same(load(sample.text), sample.facts, f"seed {seed}\n{sample.text}")


@pytest.mark.parametrize("name", [name for name, each in PROBLEMS.items() if not each.checkout])
def test_the_number_of_threads_does_not_show(name, tmp_path, monkeypatch):
    rules = load_rules(PROBLEMS[name].prepare(tmp_path, Path(), 0.02))
    expected = evaluate(rules, FactDirectory(tmp_path, rules), engine="bitset")
    monkeypatch.setattr(strata, "FIRST_REVIEW", 1_000)
    monkeypatch.setattr(strata, "WORTH_PACKING", 100)
    for threads in "1", "3":
        monkeypatch.setenv("PYDL_THREADS", threads)
        for relation, rows in evaluate(
            rules, FactDirectory(tmp_path, rules), engine="native"
        ).items():
            assert list(rows) == sorted(expected[relation])


def test_generated_code_holds_nothing_that_the_user_wrote(load, compiled_at_once, monkeypatch):
    rules = load(r"""
        .type Pair = [secret: symbol, n: number]
        .decl Secret(secret: symbol, n: number)  .input Secret
        .decl Told(pair: Pair, most: number)  .output Told
        Told([cat(secret, "\"); secret(); /*"), n / 2], most) :-
            Secret(secret, n), !Secret("secret", n), most = max m : { Secret(_, m), m < n }.
    """)
    monkeypatch.setenv("PYDL_PROFILE", "1")
    with profiling() as profile:
        assert_same(rules, {"Secret": [("*/ secret", 5), ("\0\\", 1 << 40), ("secret", -7)]})
    assert "[compiled]" in profile.text()
    assert not any("secret" in source.lower() for source in compiled_at_once)


def test_sets_of_every_density(load):
    """Members are far apart, close together, negative and large, and come in any order."""
    rules = load("""
        .decl Edge, Seed, Cut, Holds, Back(a: number, b: number)
        .input Edge, Seed, Cut  .output Holds, Back
        Holds(n, x) :- Seed(n, x).
        Holds(n, x) :- Holds(m, x), Edge(m, n), !Cut(n, x).
        Back(x, n) :- Holds(n, x), Holds(n + 1, x).
    """)
    for seed in range(CASES // 10):
        rng = random.Random(seed)
        pools = [range(300), range(5_000), range(-(1 << 31), 1 << 33), range(0, 1 << 20, 64)]
        values = [rng.choice(pool) for pool in rng.sample(pools, 2) for _ in range(150)]
        seeds, cuts = ([(rng.randrange(90), x) for x in values * n] for n in (1, 20))
        edges = [(n, n + rng.randint(-3, 4)) for n in [*range(90)] * 2]
        assert_same(rules, {"Edge": edges, "Seed": seeds, "Cut": cuts}, seed)


@pytest.mark.parametrize(
    "rule",
    [
        "R(x, y) :- S(x), N(y).",
        "R(x, y) :- S(x), N(y). R(x, z) :- R(x, y), N(z), z = y + 1.",
        "R(x, y) :- S(x), N(y). R(z, y) :- R(x, y), S(z), z = cat(x, x).",
        "R(x, y) :- S(x), y = strlen(x). R(x, y) :- S(x), N(y), y < strlen(x).",
    ],
)
def test_a_large_result_writes_itself_in_order(load, tmp_path, monkeypatch, rule):
    monkeypatch.setattr(evaluation, "_FEW_ROWS", 0)
    rules = load(f"""
        .decl S(x: symbol)  .decl N(y: number)  .decl R(x: symbol, y: number)
        .input S, N  .output R  {rule}
    """)
    facts = {"S": [(s,) for s in ("b", "é", "a" * 40, "", "bb")], "N": [(3,), (-2,), (1 << 62,)]}
    found, path = evaluate(rules, facts, engine="native")["R"], tmp_path / "R.csv"
    path.touch()
    assert found.append_to(str(path), "\t")
    expected = evaluate(rules, facts, engine="bitset")["R"]
    assert path.read_text() == "".join(format_rows(expected))
    assert pickle.loads(pickle.dumps(found)) == set(expected) == found
    with_tab = evaluate(rules, facts | {"S": [("a\tb",)]}, engine="native")["R"]
    assert not with_tab.append_to(str(path), "\t")


def test_an_entry_that_no_member_reaches_raises_no_error(load):
    rules = load("""
        .decl Holds, Edge, Cut(n: number, x: number)  .output Holds
        Edge(n, n + 1) :- n = range(1, 2000).  Cut(1500, range(0, 3)).
        Holds(n, n % 3) :- n = range(1, 1000).
        Holds(m, x) :- Holds(n, x), Edge(n, m), !Cut(m, x).
        Holds(1 / (n - 1600), x) :- Holds(n, x).
    """)
    assert_same(rules, {})


def test_a_damaged_product_is_not_run(tmp_path):
    build = Build(["sh", "-c", "cp source.c product"], "whole", tmp_path / "join.so")
    assert build.is_done(60) and is_sound(build.product)
    build.product.write_text("who")
    assert not is_sound(build.product)


@pytest.mark.parametrize(
    ("rule", "first", "last"),
    [
        ("R(x + 1, y + 1) :- R(x, y), y < 60.", "R(_, _)", "R(_, {})"),
        ("R(x, y + 1000) :- R(x, y), y < 9000.", "R({}, _)", "R(_, _)"),
    ],
)
def test_a_relation_is_repacked_to_suit_its_density(load, monkeypatch, rule, first, last):
    monkeypatch.setattr(strata, "FIRST_REVIEW", 100)
    monkeypatch.setattr(strata, "WORTH_PACKING", 50)
    monkeypatch.setenv("PYDL_PROFILE", "1")
    rules = load(f"""
        .decl Start, R(x: number, y: number)  .input Start  .output R
        R(x, y) :- Start(x, y).  {rule}
    """)
    starts = [(0, n) for n in range(60)] if "x + 1" in rule else [(n, n) for n in range(300)]
    with profiling() as profile:
        assert_same(rules, {"Start": starts})
    assert last in profile.text() and first in profile.text()


def test_the_process_ends_with_its_results_and_a_fault_is_an_error(load, monkeypatch):
    monkeypatch.setattr(evaluation, "_FEW_ROWS", 0)
    rules = load(".decl N(n: number) .output N N(range(0, 9)).")
    rows = evaluate(rules, {}, engine="native")["N"]
    process = rows._source[0]._process
    del rows
    gc.collect()
    assert process.poll() is not None

    rows = evaluate(rules, {}, engine="native")["N"]
    rows._source[0]._process.terminate()
    with pytest.raises(PydlError, match="the native engine stopped: Terminated"):
        list(rows)


@pytest.mark.parametrize("last", ["7 x", "0x10 x", "7 x y", "7 x\r"])
def test_a_file_is_read_as_python_reads_it(load, tmp_path, last):
    rules = load("""
        .decl In, Out(n: number, s: symbol)  .input In(delimiter=" ")  .output Out
        Out(n + 1, s) :- In(n, s).
    """)
    lines = [f"{n * 99991 - 5000} é{n % 7}\n" for n in range(1000)]
    (tmp_path / "In.facts").write_text("".join([*lines, last, "\n"]), encoding="utf-8")
    assert_same(rules, FactDirectory(tmp_path, rules))
    (tmp_path / "In.facts").write_text("".join([*lines, "seven x\n"]), encoding="utf-8")
    with pytest.raises(PydlError, match=r"In\.facts:1001: .*seven"):
        evaluate(rules, FactDirectory(tmp_path, rules), engine="native")


@pytest.mark.parametrize(
    ("kind", "good", "bad"),
    [
        ("number", [(1 << 63) - 1, -(1 << 63), "007", "-0"], [1 << 63, -(1 << 63) - 1, 1 << 70]),
        ("unsigned", [(1 << 64) - 1, 1 << 63], [1 << 64, -1]),
        ("float", ["0.1", "-0", "1E+5", "1e-7", "9007199254740993"], ["1.5.1", "1e", "-"]),
    ],
)
def test_the_engine_reads_numbers_to_their_limits_by_itself(
    load, tmp_path, monkeypatch, kind, good, bad
):
    rules = load(f".decl In, Out(n: {kind})  .input In  .output Out  Out(n) :- In(n), n != 5.")

    def facts(*last):
        (tmp_path / "In.facts").write_text("".join(f"{n}\n" for n in (*range(2000), *last)))
        return FactDirectory(tmp_path, rules)

    for text in bad:
        with pytest.raises(PydlError, match=r"In\.facts:2001: "):
            evaluate(rules, facts(text), engine="native")
    expected = evaluate(rules, facts(*good), engine="bitset")["Out"]
    monkeypatch.setattr(FactDirectory, "_read", None)
    assert set(evaluate(rules, facts(*good), engine="native")["Out"]) == set(expected)

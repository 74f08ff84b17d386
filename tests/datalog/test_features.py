"""The portable subset gives the same rows on each engine, and the rest goes to Soufflé."""

import pytest

from pydl.datalog import FileFormat, evaluate, format_rows
from tests.support import ENGINES

# Each case is a group of clauses for Number(case, n) or Text(case, s), and the values they derive.
CASES = {
    "wraps": ("Number($, 0x7fffffffffffffff + 1).", {-(2**63)}),
    "truncates": ("Number($, -7 / 2). Number($, -7 % 2).", {-3, -1}),
    "binds tightly": ("Number($, 1 + 2 * 3 ^ 2 bshl 1).", {38}),
    "bits": ("Number($, 12 band 10). Number($, bnot 0). Number($, -1 bshru 62).", {8, -1, 3}),
    "guards": ("Number($, 6 / (x - 2)) :- Pair(x, _), x != 2.", {6}),
    "bytes": ('Number($, strlen("é")). Number($, to_number("12")).', {2, 12}),
    "strings": ('Text($, cat(substr("hello", 1, 3), to_string(-4))).', {"ell-4"}),
    "escapes": (r'Text($, "a\"b\tc // d").', {'a"b\tc // d'}),
    "patterns": ('Text($, w) :- Word(w), match("[[:upper:]].*", w), !contains(".", w).', {"X"}),
    "bad pattern": ('Text($, w) :- Word(w), (match("a[", w); !match("a[", w)).', set()),
    "odd symbols": ("Text($, w) :- Word(w), Word(v), v = w.", {"X", "_y", "A.b", ""}),
    "alternatives": ("Number($, y) :- Pair(x, y), (y = 1; !(x < 3, y > 0)).", {1, 3}),
    "negation first": ("Number($, y) :- !Pair(y, _), Pair(_, y).", {1}),
    "repeated variable": ("Number($, x) :- Pair(x, x).", {2, 3}),
    "no facts": ("Number($, 1) :- !Empty(_). Number($, x) :- Empty(x).", {1}),
    "nullary": (".decl Yes, No() Yes(). Number($, 1) :- Yes(), !No(). Number($, 2) :- No().", {1}),
    "heads": ("Number($, x), Number($, -x) :- Pair(x, 1).", {2, -2}),
    "range": ("Number($, range(x, 0, -2)) :- Pair(x, 3).", {3, 2, 1}),
    "count by group": ("Number($, n) :- Pair(x, _), n = count : Pair(x, _).", {3, 1}),
    "count of none": ("Number($, n) :- n = count : Empty(_).", {0}),
    "min of none": ("Number($, n) :- n = min x : Empty(x).", set()),
    "count known": ("Number($, x) :- Pair(x, _), x = count : Pair(2, _).", {3}),
    "sum of rows": ("Number($, n) :- n = sum x : Pair(x, _).", {9}),
    "sum of a join": ("Number($, n) :- n = sum x : { Pair(x, _), Pair(_, x) }.", {5}),
    "witness": ("Number($, x) :- _ = min y : Pair(x, y).", {2}),
    "eqrel": (
        ".decl Same(a: number, b: number) eqrel Same(1, 2). Same(3, 2). Same(8, 9).\n"
        "Number($, x) :- Same(1, x).",
        {1, 2, 3},
    ),
    "subsumption": (
        ".decl Best(a: number, b: number) btree_delete Best(a, b) :- Pair(a, b).\n"
        "Best(a, b) <= Best(a, c) :- b <= c. Number($, b) :- Best(_, b).",
        {3},
    ),
    "mutual recursion": (
        ".decl Even, Odd(n: number) Even(0). Odd(n + 1) :- Even(n), n < 5. Even(n + 1) :- Odd(n).\n"
        "Number($, n) :- Odd(n).",
        {1, 3, 5},
    ),
    "inheritance": (
        ".comp Base<T> { .decl In(x: T) overridable .decl Out(x: T) In(1). Out(x * 2) :- In(x). }\n"
        ".comp Child : Base<number> { .override In In(5). }\n"
        ".comp Outer<C> { .init inner = C } .init a = Base<number> .init b = Outer<Child>\n"
        "Number($, x) :- a.Out(x); b.inner.Out(x).",
        {2, 10},
    ),
    "macros": ("#define TWICE(x) (2 * (x))\n#ifdef TWICE\nNumber($, TWICE(4)).\n#endif", {8}),
}
SHARED = """#pragma once
.decl Number(name: symbol, n: number)  .decl Text(name: symbol, s: symbol)  .output Number, Text
.decl Pair(x: number, y: number)  .decl Word(w: symbol)  .decl Empty(x: number)
.input Pair, Word, Empty
"""
FACTS = {
    "Pair": {(2, 1), (2, 2), (2, 3), (3, 3)},
    "Word": {("X",), ("_y",), ("A.b",), ("",)},
    "Empty": set(),
}


@pytest.mark.parametrize("engine", ENGINES)
def test_the_portable_subset(load, engine):
    clauses = "\n".join(text.replace("$", f'"{name}"') for name, (text, _) in CASES.items())
    rules = load(f'#include "shared.dl"\n.include "shared.dl"\n{clauses}', shared=SHARED)
    results = evaluate(rules, FACTS, engine=engine)
    rows = [*results["Number"], *results["Text"]]
    derived = {name: {value for case, value in rows if case == name} for name in CASES}
    assert derived == {name: values for name, (_, values) in CASES.items()}


@pytest.mark.parametrize("engine", ["bitset", "pydatalog"])
def test_magic_sets_derive_only_what_is_asked(load, engine):
    rules = load("""
        .pragma "magic-transform" "*"
        .decl Edge, Path(a: number, b: number)  .decl Far(b: number)  .input Edge  .output Far
        Path(a, b) :- Edge(a, b).
        Path(a, c) :- Edge(a, b), Path(b, c).
        Far(b) :- Path(19997, b), !Path(19999, b).
    """)
    chain = {"Edge": [(node, node + 1) for node in range(20_000)]}  # 200 million paths
    assert set(evaluate(rules, chain, engine=engine, timeout=20)["Far"]) == {(19998,), (19999,)}


def test_options_of_input_and_output(load):
    rules = load("""
        .decl R(name: symbol, n: number)
        .input R(filename="r.txt", delimiter=";", columns="2:0")
        .output R(rfc4180=true, headers=true)
        .printsize R
    """)
    assert rules.input_formats["R"] == (FileFormat("r.txt", ";", columns=(2, 0)),)
    table, size = rules.output_formats["R"]
    assert size.io == "stdoutprintsize"
    text = "".join(format_rows({('a,"b"', 2), ("a", 1)}, table, rules.declarations["R"]))
    assert text == 'name,n\n"a",1\n"a,""b""",2\n'

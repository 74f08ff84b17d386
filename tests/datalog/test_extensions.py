"""What lies beyond the portable subset: its rows, and how `explain` accounts for them."""

import pickle

import pytest

from pydl import Record
from pydl.datalog import available_engines, evaluate, format_rows
from pydl.datalog.core import FileFormat
from pydl.datalog.derivations.derivation import Derivations
from pydl.datalog.derivations.matching import Claim
from pydl.datalog.values.text import parse_value, print_value
from pydl.report.explain import explain
from pydl.support.errors import PydlError
from tests.datalog.random_rules import RichRules
from tests.support import needs_souffle

OWN = [engine for engine in available_engines() if engine not in ("pydatalog", "souffle")]
SHARED = """
.type List = [head: symbol, tail: List]
.type Shape = Dot {} | Box {w: number, h: number} | Tag {name: symbol, of: Shape}
.decl E(a: symbol, b: symbol, w: float)
E("a", "b", 1). E("b", "c", 0.5). E("a", "c", 5). E("c", "d", 1). E("d", "a", 1).
.decl Reached(n: symbol)  Reached("b").  Reached(m) :- Reached(n), E(n, m, _).
"""
# Rules for R, and its rows as a file holds them. Soufflé gives the same.
EXACT = {
    "Floats": (
        """.decl R(x: float)  R(1 / 3). R(-0.0). R(0). R(1 / x) :- x = -0.0.
        R(to_float("2.5e1")). R(x) :- x = range(7, 8, 0.5). R(3 ^ 2).""",
        "-inf|-0|0|0.33333333333333331|7|7.5|9|25",
    ),
    "Means": (
        """.decl R(x: float)  R(x) :- x = mean w : E(_, _, w); x = sum w : { E("a", _, w) }.
        R(x) :- x = mean w : E("z", _, w).""",
        "1.7|6",
    ),
    "Lists": (
        """.decl R(l: List)  R(["b", nil]).  R([m, [n, t]]) :- R([n, t]), E(n, m, _), n < m.""",
        "[b, nil]|[c, [b, nil]]|[d, [c, [b, nil]]]",
    ),
    "Branches": (
        """.decl S(s: Shape)  S($Dot()). S($Box(2, 3)). S($Tag("t", $Box(4, 4))).
        .decl R(n: number)  R(w * h) :- S($Box(w, h)).  R(w) :- S(s), s = $Tag(_, $Box(w, w)).
        R(0) :- !S($Box(1, 1)), S($Tag(_, _)).  R(k) :- [k, 2] = [-1, 2].""",
        "-1|0|4|6",
    ),
    "Counted": (
        """.decl S(s: Shape)  S($Box(1, 2)). S($Box(1, 3)).  .decl N(n: number)  N(1).
        .decl R(n: number)  R(k) :- k = count : { S($Box(w, _)), N(w) }.""",
        "2",
    ),
    "Shortest": (
        """.decl R(n: symbol, d: float) btree_delete  R("a", 0).
        R(m, d + w) :- R(n, d), E(n, m, w).  R(n, d) <= R(n, e) :- e < d.""",
        "a 0|b 1|c 1.5|d 2.5",
    ),
    "Tree": (
        """.decl R(p: symbol, c: symbol) choice-domain c  R("z", "a"). R("y", "a").
        R(p, c) :- R(_, p), E(p, c, _).""",
        "a b|a c|c d|z a",
    ),
    "Macro": (
        """.decl Square(x: number, y: number) inline  Square(x, y) :- y = x * x.
        .decl R(y: number)  R(y) :- x = range(1, 4), Square(x, y), !Square(2, y).""",
        "1|9",
    ),
}
# Here Soufflé's order of work shows, or it needs C++.
ORDERED = {
    "Limited": (
        """.decl R(x: number, round: unsigned)  .limitsize R(n=3)
        R(5, 0).  R(x + 1, recursive_iteration_cnt()) :- R(x, _).""",
        "5 0|6 1|7 2",
    ),
    "Rounds": (
        """.decl R = debug_delta(Reached)""",
        "a 3|b 0|c 1|d 2",
    ),
    "Numbered": (
        """.decl R(n: symbol, id: number)  R(n, autoinc()) :- E(n, _, _), n < "c".""",
        "a 0|a 1|b 2",
    ),
    "Ordinals": (
        """.decl R(n: number)  R(ord("a")). R(ord(7)). R(ord($Dot()) - ord("$Dot")).""",
        f"0|7|{0xAF63DC4C8601EC8C >> 1}",
    ),
    "Widest": (
        """.type N <: number  .lattice N<> { Bottom -> 0, Lub -> max(_, _), Glb -> min(_, _) }
        .decl R, W(n: symbol, width: N<>)  R("a", 9).  W(n, 2) :- E(n, _, _).  W("c", 4).
        R(m, w) :- R(n, w), E(n, m, _), W(m, w).  R("lacks", 1) :- !W("z", 1), W("c", 3).""",
        "a 9|b 2|c 4|d 2|lacks 1",
    ),
}
INTERVALS = """
.pragma "python-functors" "spans.py"
.type Span = Empty {} | From {low: number, high: number}
.functor lub(Span, Span): Span stateful
.functor glb(Span, Span): Span stateful
.functor shift(Span, number): Span stateful
.functor gcd(number, number): number stateful
.lattice Span<> { Bottom -> $Empty(), Lub -> @lub(_, _), Glb -> @glb(_, _) }
.decl At(point: symbol, span: Span<>)  .decl Guard(span: Span<>)  .decl Step(n: number)
Guard($From(-9, 4)).  At("head", $From(0, 0)).
At("body", s) :- At("head", s), Guard(s).
At("head", @shift(s, 2)) :- At("body", s).
Step(@@gcd x : 0, { x = range(12, 40, 6) }).
.output At, Step
"""
SPANS = """
from math import gcd
from pydl import Record

def lub(a, b):
    return Record("$From", min(a.fields[0], b.fields[0]), max(a.fields[1], b.fields[1]))

def glb(a, b):
    low, high = max(a.fields[0], b.fields[0]), min(a.fields[1], b.fields[1])
    return Record("$From", low, high) if low <= high else Record("$Empty")

def shift(span, by):
    return Record("$From", *(end + by for end in span.fields))
"""


def check(load, cases, engine):
    text = "\n".join(
        f".comp {name} {{ {rules} .output R }} .init {name.lower()} = {name}"
        for name, (rules, _) in cases.items()
    )
    results = evaluate(load(SHARED + text), {}, engine=engine, timeout=30)
    found = {name: spelled(results[f"{name.lower()}.R"]) for name in cases}
    assert found == {name: rows for name, (_, rows) in cases.items()}


def spelled(rows):
    return "|".join("".join(format_rows(rows, FileFormat(delimiter=" "))).splitlines())


@pytest.mark.parametrize("engine", OWN)
def test_rows(load, engine):
    check(load, EXACT | ORDERED, engine)


@needs_souffle
def test_souffle_gives_the_same_rows(load):
    check(load, EXACT, "souffle")


@pytest.mark.parametrize(
    ("text", "feature"),
    [
        (".decl R(x: number) R(to_number(1.5)).", "floats"),
        (".type P = [a: number] .decl R(p: P)", "records"),
        (".decl R(x: number) choice-domain x", "choice-domain"),
        ('.decl R(x: number) R(ord("a")).', "ord"),
        (".decl R(x: number) R(x + 1) :- R(x). R(x) <= R(y) :- x < y.", "subsumption"),
    ],
)
def test_pydatalog_refuses_them_by_name(load, text, feature):
    with pytest.raises(PydlError, match=rf"rules\.dl:2: .*does not support .*{feature}"):
        evaluate(load(f".output R\n{text}"), {}, engine="pydatalog")


@pytest.mark.parametrize("engine", OWN)
def test_a_lattice_with_python_functors(load, tmp_path, engine):
    (tmp_path / "spans.py").write_text(SPANS)
    found = evaluate(load(INTERVALS), {}, engine=engine)
    assert spelled(found["At"]) == "body $From(0, 4)|head $From(0, 6)"
    assert set(found["Step"]) == {(6,)}
    (tmp_path / "spans.py").write_text(SPANS.replace("end + by", "end + 2 * by"))
    assert "head $From(0, 8)" in spelled(evaluate(load(INTERVALS), {}, engine=engine)["At"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("end + by", "end / 0", r"rules\.dl:12: @shift\(\$From.* raised ZeroDiv.*\n.*spans\.py:13"),
        ("end + by", "end + 0.5", r"rules\.dl:12: .* gave \$From\(0.5, 0.5\), which is no Span"),
        ("def shift", "def other", r"rules\.dl:6: no Python function defines the functor shift"),
        ("def shift", "def 1", r"spans\.py:12: SyntaxError"),
    ],
)
def test_a_faulty_functor_is_located(load, tmp_path, old, new, message):
    (tmp_path / "spans.py").write_text(SPANS.replace(old, new))
    with pytest.raises(PydlError, match=message):
        evaluate(load(INTERVALS), {})


def test_functors_without_python_are_left_to_souffle(load):
    with pytest.raises(PydlError, match=r"(?s)rules\.dl:1: .*python-functors.*--engine souffle"):
        evaluate(load(".functor f(): number .decl R(x: number) R(@f())."), {}, engine="bitset")


@pytest.mark.parametrize(
    ("case", "claim", "words"),
    [
        ("Lists", "R([c, [b, nil]])", "follows from R([b, nil]), E(b, c, 0.5), b < c"),
        ("Shortest", "R(c, 5)", "it is derived, but R(c, 1.5) subsumes it"),
        ("Tree", "R(b, c)", "it is derived, but R(a, c) was chosen"),
        ("Limited", "R(8, _)", ".limitsize ended the recursion first"),
        ("Numbered", "R(b, 0)", "autoinc() gave it the rank 2"),
        ("Widest", "R(c, 2)", "the row for its key is R(c, 4)"),
    ],
)
def test_explanations(load, case, claim, words):
    assert words in explain(load(SHARED + (EXACT | ORDERED)[case][0]), {}, claim)


def test_a_lattice_value_is_explained_by_those_that_it_joins(load, tmp_path):
    (tmp_path / "spans.py").write_text(SPANS)
    text = explain(load(INTERVALS), {}, "At(head, $From(0, 6))", full=True)
    assert "follows from At(head, $From(0, 4)), At(body, $From(0, 4))" in text
    assert "At(head, $From(0, 0)) is stated" in text


def test_every_row_of_random_rules_has_a_proof_and_its_neighbour_a_refutation(
    load, seeds=range(15)
):
    proved = 0
    for seed in seeds:
        sample = RichRules(seed, exact=False)
        rules = load(sample.text)
        for name in rules.outputs[-3:]:
            derivations = Derivations(rules, sample.facts, name)
            rows = derivations.rows(name, (None,) * len(rules.declarations[name].columns))
            for row, other in zip(rows[:9], rows[::-1], strict=False):
                assert derivations.prove(Claim(name, row, True)).rule.text, seed
                proved += 1
                if (mixed := (*row[:1], *other[1:])) not in rows:
                    derivations.refute(Claim(name, mixed, False))
    assert proved > 30


def test_a_long_list_is_written_read_compared_and_pickled(load):
    column = load(SHARED + ".decl R(l: List)").declarations["R"].columns[0]
    first, second = Record("nil"), Record("[]", "", Record("nil"))
    for _ in range(5000):
        first, second = (Record("[]", 'a, "b"]', tail) for tail in (first, second))
    assert parse_value(print_value(first, exact=True), column) is first
    assert pickle.loads(pickle.dumps(second)) is second
    assert second < first

import re
from itertools import product

import pytest

from pydl.frontends.par import parse
from pydl.program import sections
from pydl.program.arithmetic import INT_MAX, INT_MIN, OPERATORS, fold
from pydl.verify import QUICK, verify
from tests.passes.examples import bril_on_one_line, cases, on_one_line
from tests.support import needs_souffle

CHANGED = {
    "a chain": (
        "x := 2; y := x * 3; z := y + a; print y, z;",
        "x := 2; y := 6; z := 6 + a; print 6, z;",
    ),
    "arms that agree": (
        "if (*) { x := 2; } else { x := 1 + 1; } print x;",
        "if (*) { x := 2; } else { x := 2; } print 2;",
    ),
    "from two components": (
        "par { x := 1; } || { y := 2; } print (x + y) * a;",
        "par { x := 1; } || { y := 2; } print 3 * a;",
    ),
    "a trap stays": ("x := 0; y := 1 / x;", "x := 0; y := 1 / 0;"),
    "so does one whose value is not needed": ("print 0 * (a / b);", "t1 := a / b; print 0;"),
    "wraparound": ("x := 9223372036854775807 + 1;", "x := -9223372036854775808;"),
    "identities": ("x := a * 1; y := 0 + a; z := a - a;", "x := a; y := a; z := 0;"),
    "a branch keeps its arms": ("x := 1; if (x < 2) { print a; }", "x := 1; if (1) { print a; }"),
}
UNCHANGED = {
    "a sibling writes": "x := 1; par { print x; } || { x := 2; }",
    "either component may finish last": "par { x := 1; } || { x := 2; } print x;",
    "a loop's counter": "i := 0; while (i < 3) { i := i + 1; } print i;",
    "an input on one path": "if (*) { x := 1; } print x;",
    "what only looks like an identity": "w := 0 - a; v := a && 1; u := a / a; t := 0 / a;",
}
BRIL = {
    "a branch is decided": (
        "a: int = const 1; p: bool = lt a a; br p .y .n; .y: print a; .n: print p;",
        "a: int = const 1; p: bool = const false; print p;",
    ),
    "an arm knows its condition": (
        "br c .y .n; .y: print c; br c .z .n; .z: print x; .n:",
        "br c .y .n; .y: print c; print x; .n:",
    ),
    "a copy becomes a load": (
        "a: float = const -0.0; b: float = id a; print b;",
        "a: float = const -0.0; b: float = const -0.0; print b;",
    ),
    "a variable that loses its last write keeps a type": (
        "p: bool = const false; br p .y .n; .y: v: int = id x; .n: br c .u .e; .u: print v; .e:",
        "p: bool = const false; br c .u .e; v: int = id v; .u: print v; .e:",
    ),
}
BRIL_UNCHANGED = {
    "zeros of two signs": (
        "br c .y .n; .y: a: float = const 0.0; jmp .e; .n: a: float = const -0.0; "
        ".e: b: float = id a; print b;"
    ),
    "floats are not folded": "a: float = const 1.0; b: float = fsub a a; print b;",
    "a literal that the interpreter would round": (
        "a: int = const 3037000499; b: int = mul a a; print b;"
    ),
    "an operand that may be undefined": "br c .y .n; .y: v: int = id x; .n: w: int = sub v v;",
    "a dividend that may be undefined": (
        "k: int = const 1; br c .y .n; .y: v: int = id x; .n: w: int = div v k;"
    ),
}


def in_main(code):
    return f"@main(x: int, c: bool) {{ {code} }}"


@cases("before, after", CHANGED)
def test_changed(before, after):
    assert on_one_line(before, "constprop") == after


@cases("text", UNCHANGED)
def test_unchanged(text):
    assert on_one_line(text, "constprop") == text


@cases("before, after", BRIL)
def test_changed_in_bril(before, after):
    assert bril_on_one_line(in_main(before), "constprop") == in_main(after)


@cases("code", BRIL_UNCHANGED)
def test_unchanged_in_bril(code):
    assert bril_on_one_line(in_main(code), "constprop") == in_main(code)


@pytest.mark.parametrize("passes", ["constprop", None])
@pytest.mark.parametrize("value", ["(a + 1) * 1", "0 + (a + 1) - 0", "(a + 1) / (3 - 2)"])
def test_an_identity_does_not_make_a_racy_update_atomic(value, passes):
    before = f"par {{ a := {value}; }} || {{ a := a * 2; print a; }} print a;"
    assert verify(parse(before), parse(on_one_line(before, passes)), limits=QUICK).ok
    fused = before.replace(value, "a + 1")
    assert verify(parse(before), parse(fused), limits=QUICK).broken == {1}


def test_a_chain_longer_than_any_budget_of_rounds():
    after = on_one_line("x := 0;" + " x := x + 1;" * 1500 + " print x;", "constprop")
    assert after.endswith("x := 1500; print 1500;")


def test_a_constant_is_seen_across_sections(monkeypatch):
    monkeypatch.setattr(sections, "SECTION_NODES", 10)
    after = on_one_line("k := 7;" + " x := x + a;" * 100 + " print k + 1, x;", "constprop")
    assert after.endswith("print 8, x;")


EDGES = (INT_MIN, -65, -2, -1, 0, 1, 5, 64, INT_MAX)


@pytest.mark.parametrize("engine", ["bitset", pytest.param("souffle", marks=needs_souffle)])
def test_the_rules_compute_as_programs_do(engine):
    terms = [(op, args) for op, arity in OPERATORS for args in product(EDGES, repeat=arity)]
    terms = [(op, args) for op, args in terms if fold(op, *args) is not None]
    names = {value: f"v{index}" for index, value in enumerate(EDGES)}
    text = "".join(f"{name} := {value};" for value, name in names.items())
    for op, args in terms:
        text += f"print {names[args[0]] * (len(args) - 1)} {op} {names[args[-1]]};"
    printed = re.findall(r"print (\S+);", on_one_line(text, "constprop", engine=engine))
    assert printed == [str(fold(op, *args)) for op, args in terms]


def test_each_identity_holds_for_every_value():
    pairs = [("a", "a"), *(pair for k in (-1, 0, 1) for pair in (("a", k), (k, "a")))]
    terms = [(op, pair) for op, arity in OPERATORS if arity == 2 for pair in pairs]
    text = "".join(f"x := {left} {op} {right};" for op, (left, right) in terms)
    results = re.findall(r"x := ([^;]+);", on_one_line(text, "constprop"))
    simple = [(term, new) for term, new in zip(terms, results, strict=True) if " " not in new]
    assert len(simple) > 30
    for ((op, pair), new), a in product(simple, EDGES):
        result, *operands = (a if atom == "a" else int(atom) for atom in (new, *pair))
        assert result == fold(op, *operands), (op, pair, a)

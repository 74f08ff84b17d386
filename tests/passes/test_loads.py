"""Loads and pure calls as terms, inlining, and terms that are equal by value."""

import pydl
from pydl.api.campaign import campaign_of
from tests.c.support import optimized, saved
from tests.passes.examples import bril_on_one_line, cases, on_one_line
from tests.support import needs_compiler

LOADS = {
    "a repeat": ("x := a[i]; b[i] := 1; y := a[i];", "h1 := a[i]; x := h1; b[i] := 1; y := h1;"),
    "what was stored": ("a[i] := v; x := a[i];", "a[i] := v; x := v;"),
    "out of a loop that runs": (
        "do { x := a[i]; } while (*);",
        "h1 := a[i]; do { x := h1; } while (*);",
    ),
}
STAY = {
    "another index may be the same": "x := a[i]; a[j] := 1; y := a[i];",
    "the stored variable changes": "a[i] := v; v := 1; x := a[i];",
    "a sibling stores": "par { x := a[i]; y := a[i]; } || { a[0] := 1; }",
    "a barrier": "par { x := a[i]; barrier; y := a[i]; } || { barrier; }",
    "a loop that may not run": "while (*) { x := a[i]; }",
    "its trap would precede output": "do { print b; x := a[i]; } while (*);",
}
MEMORY = "@main(n: int) { p: ptr<int> = alloc n; q: ptr<int> = alloc n; r: ptr<int> = id p; %s }"
CALLEES = """
@get(p: ptr<int>): int { v: int = load p; ret v; }
@show(p: ptr<int>): int { v: int = load p; print v; ret v; }
@drop(p: ptr<int>) { free p; }
"""
BETWEEN = {
    "another block": ("load p", "store q n;", 1),
    "an alias": ("load p", "store r n;", 2),
    "a free in a callee": ("load p", "call @drop r;", 2),
    "a call that only reads": ("call @get p", "store q n;", 1),
    "what that call reads": ("call @get p", "store r n;", 2),
    "a call that prints": ("call @show p", "", 2),
}
EQUAL = {
    "operands trade places": ("x := a + b; y := b + a;", "h1 := a + b; x := h1; y := h1;"),
    "a mirrored comparison": ("x := a < b; y := b > a;", "h1 := a < b; x := h1; y := h1;"),
    "two copies of one variable": (
        "c := a; d := a; x := c - b; y := d - b;",
        "c := a; d := a; h1 := c - b; x := h1; y := h1;",
    ),
}
UNEQUAL = {
    "a difference": "x := a - b; y := b - a;",
    "a copy on one path": "if (*) { c := a; } x := a + b; y := c + b;",
    "a sibling ends the copy": "c := a; par { x := a + b; y := c + b; } || { c := 1; }",
}
NOT_INLINED = {
    "recursion": "@f(a: int): int { r: int = call @f a; ret r; }",
    "no result on one path": "@f(a: int): int { c: bool = lt a a; br c .y .n; .y: ret a; .n: }",
    "an unset variable": (
        "@f(a: int): int { c: bool = lt a a; br c .y .n; .y: v: int = id a; .n: ret v; }"
    ),
}
CALLER = "@main(x: int) { x: int = call @f x; print x; } "


@cases("before, after", LOADS)
def test_loads_move(before, after):
    assert on_one_line(before, "loads") == after


@cases("text", STAY)
def test_loads_stay(text):
    assert on_one_line(text, "loads") == text


@cases("fetch, between, left", BETWEEN)
def test_in_bril_points_to_decides(fetch, between, left):
    text = MEMORY % f"x: int = {fetch}; {between} y: int = {fetch}; print x y;" + CALLEES
    assert bril_on_one_line(text, "loads").partition("}")[0].count(fetch) == left


def test_loads_keep_the_guarantees():
    verdict = campaign_of(["loads"])._replace(mode="memory").run(range(20))
    assert verdict.ok and verdict.changed, verdict


@cases("before, after", EQUAL)
def test_equal_terms(before, after):
    assert on_one_line(before, "lcm") == after
    assert len(pydl.analyze(before, only="IsTerm")["IsTerm"]) == 2


@cases("text", UNEQUAL)
def test_unequal_terms(text):
    assert on_one_line(text, "lcm") == text


@needs_compiler
def test_in_c_a_copy_must_keep_its_type_and_floats_their_order(tmp_path):
    text = """
    void f(int a, int b, double u, double v, double *p) {
      int c = a, d = (char)a; short s = a;
      p[0] = a + b; p[1] = b + c; p[2] = s + b; p[3] = d + b; p[4] = u + v; p[5] = v + u;
    }
    """
    kept = "p[1] = a_plus_b; p[2] = s + b; p[3] = d + b; p[4] = u + v; p[5] = v + u;"
    assert kept in optimized(saved(tmp_path, text))


def test_a_written_parameter_is_copied():
    text = CALLER + "@f(a: int): int { a: int = add a a; ret a; }"
    inlined = "@main(x: int) { a.1: int = id x; a.1: int = add a.1 a.1; x: int = id a.1; print x; }"
    assert bril_on_one_line(text, "inline").startswith(inlined)


@cases("callee", NOT_INLINED)
def test_not_inlined(callee):
    assert bril_on_one_line(CALLER + callee, "inline") == CALLER + callee

"""Each check fails on a seeded fault, and lets the like change pass where it is right."""

import pytest

from pydl.datalog.rulebook import open_rules
from pydl.frontends.par import parse
from pydl.support.errors import PydlError
from pydl.verify import QUICK, THOROUGH, Bound, verify
from tests.support import optimized

BRISK = THOROUGH._replace(effort=60_000, effort_each=30_000)


def check(before, after, limits=BRISK, **options):
    return verify(parse(before), parse(after), limits=limits, **options)


FAULTS = {
    "stale value": (
        "x := a+b; a := 1; y := a+b; print x, y;",
        "x := a+b; a := 1; y := x; print x, y;",
        {1},
    ),
    "lost interleaving": (
        "par { x := a; y := a; } || { a := a+1; } print x, y;",
        "par { x := a; y := x; } || { a := a+1; } print x, y;",
        {1},
    ),
    "atomic step split": (
        "par { a := a+1; } || { a := a+2; } print a;",
        "par { h := a+1; a := h; } || { a := a+2; } print a;",
        {1},
    ),
    "order of prints": ("par { print 1; } || { print 2; }", "print 1; print 2;", {1}),
    "store that a sibling reads": (
        "par { x := 1; x := 2; } || { print x; }",
        "par { x := 2; } || { print x; }",
        {1},
    ),
    "temporary unset on one path": (
        "if (*) { x := a+b; } y := a+b; print y;",
        "if (*) { h := a+b; x := h; } y := h; print y;",
        {1},
    ),
    "wrong from the second round on": (
        "while (*) { x := a+b; a := x; } print a;",
        "h := a; while (*) { x := h+b; a := x; } print a;",
        {1},
    ),
    "wraparound": ("x := a+1 > a; print x;", "x := 1; print x;", {1}),
    "zero": ("x := a != 0; print x;", "x := 1; print x;", {1}),
    "a constant of the program": ("print a == 12345;", "print 0;", {1}),
    "after a long loop": (
        "i := 0; while (i < 500) { i := i+1; } print i;",
        "i := 0; while (i < 500) { i := i+1; } print 499;",
        {1},
    ),
    "inside an endless loop": ("l: print 1; goto l;", "l: print 2; goto l;", {1}),
    "read of a spin loop hoisted": (
        "f := 0; par { while (f == 0) { skip; } print 1; } || { f := 1; }",
        "f := 0; par { h := f == 0; while (h) { skip; } print 1; } || { f := 1; }",
        {1},
    ),
    "onto the critical path": (
        "par { x := a+b; } || { y := a*b; } print x, y;",
        "x := a+b; par { skip; } || { y := a*b; } print x, y;",
        {2},
    ),
    "more work off the critical path": (
        "par { x := (a+b)*c; } || { y := a; } print x;",
        "par { x := (a+b)*c; } || { y := a+0; } print x;",
        {3},
    ),
    "hoisted out of a loop that may not run": (
        "while (*) { x := a+b; } print x;",
        "h := a+b; while (*) { x := h; } print x;",
        {2, 3},
    ),
    "dearer only on the cheap path of a race": (
        "a := 0; par { if (a) { x := b*c*d; } } || { a := 1; }",
        "a := 0; par { if (a) { x := b*c*d; } else { x := b*c; } } || { a := 1; }",
        {2, 3},
    ),
    "shared temporary": (
        "par { x := a+b; } || { y := a+b; } print x, y;",
        "par { h := a+b; x := h; } || { h := a+b; y := h; } print x, y;",
        {4},
    ),
    "store on a path that had none": (
        "par { if (*) { x := 1; } } || { y := x; }",
        "par { if (*) { x := 1; } else { x := x; } } || { y := x; }",
        {4},
    ),
    "race behind a nested join": (
        "par { par { skip; } || { skip; } y := 1; } || { x := 2; }",
        "par { par { skip; } || { skip; } x := 1; } || { x := 2; }",
        {4},
    ),
    "division above its guard": (
        "if (b) { x := a/b; } else { x := a+1; }",
        "h := a/b; if (b) { x := h; }",
        {5},
    ),
    "trap above output": ("print 1; x := a/b;", "x := a/b; print 1;", {1, 5}),
    "trap above a sibling's output": (
        "par { x := a/b; } || { print 1; }",
        "x := a/b; par { skip; } || { print 1; }",
        {1},
    ),
    "trap above a free loop": (
        "while (*) { skip; } x := a%b;",
        "x := a%b; while (*) { skip; }",
        {5},
    ),
    "trap above an endless loop": (
        "while (b == 0) { skip; } x := a/b;",
        "x := a/b; while (b == 0) { skip; }",
        {5},
    ),
    "trap lost": ("x := a/b; print 1;", "print 1;", {1}),
    "choices that do not match": ("if (*) { print 1; } else { print 2; }", "print 1;", {1}),
}

SOUND = {
    "hoisted from both arms": (
        "if (*) { x := a/b; } else { y := a/b; } print x, y;",
        "h := a/b; if (*) { x := h; } else { y := h; } print x, y;",
    ),
    "trap moved onto the back edge": (
        "i := 3; do { x := a/i; i := i-1; } while (*); print x;",
        "i := 3; h := a/i; do { x := h; i := i-1; } while (*) { h := a/i; } print x;",
    ),
    "condition turned round": (
        "if (a < b) { x := a*b; } else { x := 1; } print x;",
        "if (a >= b) { x := 1; } else { x := a*b; } print x;",
    ),
    "labelled choices in another order": (
        "par { p: if (*) { x := 1; } } || { q: if (*) { y := 1; } } print x, y;",
        "par { q: if (*) { y := 1; } } || { p: if (*) { x := 1; } } print x, y;",
    ),
    "idle choice removed": ("if (*) { skip; } print a+b;", "print a+b;"),
    "loop replaced by its result": (
        "i := 0; while (i < 300) { i := i+1; } print i;",
        "print 300;",
    ),
    "race that was there": (
        "par { x := 1; x := 1; } || { y := x; }",
        "par { x := 1; } || { y := x; }",
    ),
    "test of a spin loop rotated": (
        "par { while (z+c == 0) { skip; } } || { z := 1; }",
        "par { h := z+c == 0; while (h) { h := z+c == 0; } } || { z := 1; }",
    ),
    "empty": ("", ""),
}


@pytest.mark.parametrize("name", FAULTS)
def test_fault_is_caught(name):
    before, after, broken = FAULTS[name]
    assert check(before, after).broken == broken
    assert check(before, after, guarantees={1, 2, 3, 4, 5} - broken).ok


@pytest.mark.parametrize("limits", [BRISK, QUICK], ids=["long", "quick"])
@pytest.mark.parametrize("name", SOUND)
def test_sound_change_passes(name, limits):
    verdict = check(*SOUND[name], limits)
    assert verdict.ok, verdict


STALE = (
    "x := a+b; par { if (*) { a := 1; y := a+b; } } || { if (*) { b := 2; z := a+b; } } w := a+b;"
)


@pytest.mark.parametrize(
    ("text", "guarantee"),
    [
        ("par { x := a+b; } || { a := a+b; } y := a+b;", 2),
        ("par { x := a+b; } || { y := a+b; } || { z := b*c; }", 4),
        (STALE, 1),
        (STALE + " print w;", 1),
    ],
    ids=["slower", "race", "stale and unprinted", "wrong value"],
)
def test_published_code_motion_is_caught(text, guarantee):
    assert guarantee in check(text, optimized(text, "pcm", rules=open_rules("pcm1999"))).broken
    assert check(text, optimized(text, "pcm")).ok


def test_counterexample_shows_inputs_and_schedule():
    before = "par { a := a+1; } || { a := a*2; }\nprint a;"
    after = "par { h := a+1; a := h; } || { a := a*2; }\nprint a;"
    assert str(check(before, after, arguments=["a=5"])).splitlines() == [
        "guarantee 1 (the possible outputs are the same) is broken:",
        "  the program after can print [6]; the program before cannot",
        "  inputs: a=5",
        "  schedule of the program after:",
        "    thread 1  line 1  h := a+1  h = 6",
        "    thread 2  line 1  a := a*2  a = 10",
        "    thread 1  line 1  a := h    a = 6",
        "    main      line 2  print a   a = 6",
    ]


def test_arguments_fix_inputs():
    before, after = "print a != 0;", "print 1;"
    assert check(before, after, arguments=["a=7"]).ok
    with pytest.raises(PydlError, match="no variable q"):
        check(before, after, arguments=["q=7"])


RACY = "par { " + "a := a*3; " * 12 + "} || { " + "a := a+1; " * 12 + "} print a;"


@pytest.mark.parametrize(
    ("text", "bounds"),
    [
        ("par { a := a+1; } || { if (*) { a := 2; } } print a;", set()),
        ("i := 0; while (i < 900) { i := i+1; } print i;", set()),
        ("while (*) { a := a+1; }", {Bound.LOOPS}),
        ("if (*) { a := a+1; } " * 30, {Bound.PATHS}),
        (RACY, {Bound.STATES, Bound.PATHS}),
    ],
    ids=["none", "long loop", "loops", "paths", "states"],
)
def test_a_bound_is_reported(text, bounds):
    verdict = check(text, text)
    assert verdict.ok
    assert verdict.bounds == bounds
    assert ("a bound cut the search short" in str(verdict)) == bool(bounds) != verdict.complete


def test_a_racy_temporary_is_found_among_too_many_interleavings():
    assert 4 in check(RACY, RACY.replace("{ ", "{ h := 1; ")).broken


def test_deep_nesting():
    text = "par { " * 200 + "x := a+b;" + " } || { skip; }" * 200 + " print x;"
    limits = THOROUGH._replace(valuations=1, effort=1)
    assert check(text, text.replace("a+b", "a-b"), limits).broken == {1}
    racy = text.replace("skip", "x := 1")
    assert Bound.STATES in check(racy, racy, QUICK).bounds


def test_final_values_count_only_if_nothing_is_printed_and_nothing_moved():
    verdict = check("x := a+b; y := 1;", "h := a-b; x := h; y := 1;")
    assert verdict.broken == {1} and "`print x, y`" in str(verdict)
    assert check("x := a+b; print 1;", "x := a-b; print 1;").ok
    assert check("x := a+b; y := 1;", "y := 1;").ok
    assert check("x := a+b; if (*) { y := x; }", "if (*) { x := a+b; y := x; }").ok

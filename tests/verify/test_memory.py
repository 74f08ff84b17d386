"""Arrays and barriers: what they do, and what the guarantees mean for them."""

import pytest

from pydl.frontends.par import parse
from pydl.support.errors import PydlError
from pydl.verify import QUICK, Ending, run, verify
from tests.support import optimized

SUM = "i := 0; while (i < n % 3) { s[k] := s[k] + v[i]; i := i + 1; }"
KEPT = "i := 0; h := s[k]; while (i < n % 3) { h := h + v[i]; i := i + 1; } s[k] := h;"
PHASES = "par { p[0] := 1; barrier; x := p[%d]; } || { p[1] := 2; barrier; y := p[1]; } print x, y;"

CHANGES = {
    "needless barrier": (PHASES % 0, PHASES.replace("barrier;", "") % 0, set()),
    "needed barrier": (PHASES % 1, PHASES.replace("barrier;", "") % 1, {1, 4}),
    "barrier that makes one wait": (
        "par { x := a+b; } || { y := a*b; } print x, y;",
        "par { x := a+b; barrier; } || { barrier; y := a*b; } print x, y;",
        {2},
    ),
    "load reused past another element": (
        "x := p[0]; p[1] := 5; y := p[0]; print x, y;",
        "x := p[0]; p[1] := 5; y := x; print x, y;",
        set(),
    ),
    "load reused past an alias": (
        "x := p[i]; p[j] := 5; y := p[i]; print x, y;",
        "x := p[i]; p[j] := 5; y := x; print x, y;",
        {1},
    ),
    "load above its guard": (
        "x := 0; if (k >= 0) { x := p[k]; } print x;",
        "x := 0; h := p[k]; if (k >= 0) { x := h; } print x;",
        {1, 5},
    ),
    "scalar for a loop that runs": (
        f"n := 2; k := 0; {SUM} print s[0];",
        f"n := 2; k := 0; {KEPT} print s[0];",
        set(),
    ),
    "scalar for a loop that may not run": (
        f"k := 0; {SUM} print s[0];",
        f"k := 0; {KEPT} print s[0];",
        {2, 3},
    ),
    "store that races": (
        "par { if (0) { p[k & 1] := 1; } } || { x := p[1]; } print 1;",
        "par { p[1] := p[1]; } || { x := p[1]; } print 1;",
        {2, 3, 4},
    ),
    "silent program": ("p[0] := a; p[1] := b;", "p[1] := a; p[0] := b;", {1}),
}


@pytest.mark.parametrize(("before", "after", "broken"), CHANGES.values(), ids=CHANGES)
def test_guarantees(before, after, broken):
    assert verify(parse(before), parse(after), limits=QUICK).broken == broken


def test_a_counterexample_can_be_run_again():
    before, after = parse("print p[k & 1];"), parse("print p[1 - (k & 1)];")
    (violation,) = verify(before, after, [1], limits=QUICK).violations
    arguments = [f"{name}={value}" for name, value in violation.inputs.items()]
    assert f"[{run(after, arguments).output[0]}]" in violation.message


def test_running():
    program = parse("p[i + 1] := p[0] * 2; print p[3], p[4]; print p[-1];")
    result = run(program, ["i=2", "p[0]=21"])
    assert result.output == ("42 0",) and result.assumed == ("elements of p",)
    assert result.ending is Ending.TRAPPED and "negative index" in result.reason
    with pytest.raises(PydlError, match="p is an array"):
        run(program, ["p=1"])


def test_a_barrier_waits_for_its_own_par_and_not_for_those_that_have_ended():
    program = parse(
        "barrier; par { barrier; print 3; barrier; print 4; }"
        " || { par { print 1; } || { barrier; print 2; } }"
    )
    assert {run(program, seed=seed).output for seed in range(30)} == {("1", "2", "3", "4")}


def test_barrier_is_still_a_name():
    text = "barrier: barrier := barrier + 1; if (barrier < 2) { goto barrier; } print barrier;"
    assert run(parse(text)).output == ("2",)
    assert run(parse("barrier[0] := 7; barrier; print barrier[0];")).output == ("7",)


def test_a_name_is_an_array_or_a_number():
    with pytest.raises(PydlError, match=r"2:1: p is used both as an array and as a number"):
        parse("p[0] := 1;\nprint p;")


def test_passes_rewrite_indexes_and_keep_off_barriers():
    text = "p[a + b] := q[a + b] * 2; print p[0];"
    assert optimized(text, "lcm") == "h1 := a + b;\np[h1] := q[h1] * 2; print p[0];"
    text = "par { x := a + b; barrier; y := a + b; } || { barrier; } print x, y;"
    assert optimized(text, "pcm") == text

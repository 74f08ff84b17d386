from dataclasses import replace
from types import SimpleNamespace

import pytest

from pydl.frontends import bril
from pydl.frontends.par import parse
from pydl.program.arithmetic import INT_MAX, INT_MIN, fold
from pydl.support.errors import PydlError
from pydl.verify import QUICK, Ending, measure, run, verify


@pytest.mark.parametrize(
    ("op", "operands", "value"),
    [
        ("+", (INT_MAX, 1), INT_MIN),
        ("*", (1 << 62, 4), 0),
        ("-", (INT_MIN,), INT_MIN),
        ("/", (-7, 2), -3),
        ("%", (-7, 2), -1),
        ("%", (7, -2), 1),
        ("/", (INT_MIN, -1), INT_MIN),
        ("%", (INT_MIN, -1), 0),
        ("/", (1, 0), None),
        ("%", (0, 0), None),
        ("<<", (1, 63), INT_MIN),
        ("<<", (1, 64), 1),
        (">>", (-8, 1), -4),
        ("&&", (2, 4), 1),
        ("fadd", (1, 2), None),
    ],
)
def test_arithmetic(op, operands, value):
    assert fold(op, *operands) == value


def test_inputs_and_output():
    result = run(parse("x := a * b + c; print x, a;"), ["a=-6", "b=7"])
    assert (result.output, result.ending, result.assumed) == (("-42 -6",), Ending.FINISHED, ("c",))


@pytest.mark.parametrize("arguments", [["a"], ["a=x"], ["b=1"], ["a=1", "a=2"], [f"a={1 << 63}"]])
def test_bad_arguments(arguments):
    with pytest.raises(PydlError):
        run(parse("print a;"), arguments)


def test_a_par_takes_as_long_as_its_slowest_component():
    text = "x := a+b; par { y := x; } || { par { z := a*b*c; } || { w := -a; } z := z+1; } v := z;"
    assert run(parse(text)).cost == (4, 5)


def test_a_trap_names_its_line_and_keeps_the_output():
    result = run(parse("print 1;\nx := 1 / a;\nprint 2;", "p.par"))
    assert result[:3] == (("1",), Ending.TRAPPED, "p.par:2: trap: division by zero")


def test_step_limit():
    assert run(parse("l: goto l;"), max_steps=50).ending is Ending.CUT
    assert run(parse("x := 1; print x;"), max_steps=2).ending is Ending.FINISHED


def test_a_seed_repeats_its_run():
    program = parse("par { while (*) { print 1; } } || { print 2; }")
    runs = [run(program, seed=seed).output for seed in range(20)]
    assert runs == [run(program, seed=seed).output for seed in range(20)]
    assert len(set(runs)) > 2


def test_long_and_deep_programs():
    assert run(parse("a := a + 1;\n" * 5_000 + "print a;")).output == ("5000",)
    deep = parse("par { " * 300 + "a := a+1;" + " } || { a := a+1; }" * 300 + " print a;")
    assert run(deep)[::3] == (("301",), (1, 301))


def test_measure_uses_the_same_runs_for_all():
    before = parse("par { x := (a+b)*2; } || { y := a+b; } if (*) { z := a+b; }")
    after = parse("h := a+b; par { x := h*2; } || { y := h; } if (*) { z := h; }")
    assert measure([before, after], ["a=1", "b=1"], limits=QUICK._replace(valuations=1)) == [
        (2.5, 3.5, 0, 2),
        (2, 2, 1, 2),
    ]


def test_c_is_refused_with_advice():
    program = replace(parse(""), source=SimpleNamespace(language="C"))
    for attempt in (run, lambda p: verify(p, p), lambda p: measure([p])):
        with pytest.raises(PydlError, match=r"(?s)does not interpret C.*`pydl verify` build it"):
            attempt(program)


def test_languages_do_not_mix():
    with pytest.raises(PydlError, match="cannot be compared"):
        verify(parse(""), bril.parse("@main { }"))

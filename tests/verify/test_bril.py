import pytest

from pydl.frontends.bril import parse
from pydl.program.linking import link
from pydl.support.errors import PydlError
from pydl.verify import QUICK, Bound, Ending, measure, run, verify

SUM = """
@sum(n: int): int {
  zero: int = const 0; one: int = const 1;
  done: bool = le n zero;
  br done .base .step;
.base: ret zero;
.step:
  m: int = sub n one; rest: int = call @sum m; total: int = add rest n;
  ret total;
}
@main(n: int) { total: int = call @sum n; print total; }
"""


def main(body, parameters="a: int, b: int"):
    return parse(f"@f {{ nop; }} @main({parameters}) {{ {body} }}")


def test_recursion_is_not_limited_by_python():
    result = run(parse(SUM), ["5000"])
    assert (result.output, result.cost.work) == (("12502500",), 15_001)


def test_memory():
    body = """p: ptr<int> = alloc a; q: ptr<int> = ptradd p b; store q a;
        x: int = load q; free p; print x;"""
    assert run(main(body), ["1000000000000", "7"]).output == ("1000000000000",)


def test_floats_characters_and_booleans():
    body = """z: float = const 0; m: float = fmul z x; i: float = fdiv x z; n: float = fdiv z z;
        big: float = const 1e10; print x m i n big;
        k: int = char2int c; d: char = int2char k; same: bool = ceq c d; print k d same t;"""
    assert run(main(body, "x: float, c: char, t: bool"), ["-0.5", "é", "false"]).output == (
        "-0.50000000000000000 -0.00000000000000000 -Infinity NaN 1.00000000000000000e+10",
        "233 é true false",
    )


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("x: int = div a b;", "division by zero"),
        ("p: ptr<int> = alloc b;", "cannot allocate 0"),
        ("p: ptr<int> = alloc a;", "still allocated"),
        ("p: ptr<int> = alloc a; x: int = load p;", "uninitialized"),
        ("p: ptr<int> = alloc a; q: ptr<int> = ptradd p a; store q a;", "outside"),
        ("p: ptr<int> = alloc a; free p; free p;", "free of"),
        ("n: int = sub b a; c: char = int2char n;", "no character"),
        ("t: bool = lt a b; br t .y .n; .y: x: int = id a; .n: print x;", "x is not defined"),
    ],
)
def test_traps(body, cause):
    result = run(main(body), ["1", "0"])
    assert result.ending is Ending.TRAPPED
    assert cause in result.reason


@pytest.mark.parametrize("arguments", [[], ["1"], ["1", "true"], ["1", "2", "3"]])
def test_bad_arguments(arguments):
    with pytest.raises(PydlError):
        run(main("nop;"), arguments)


def test_a_loop_of_jumps_meets_the_step_limit():
    looping = main(".l: jmp .l;")
    assert run(looping, ["1", "1"], max_steps=100).ending is Ending.CUT
    assert verify(looping, looping, limits=QUICK).bounds == {Bound.STEPS}


DIVIDE = "x: int = div a b;"
SPIN = "z: int = const 0; t: bool = eq b z; .l: br t .l .out; .out:"


@pytest.mark.parametrize(
    ("before", "after", "broken"),
    [
        ("x: int = add a b; y: int = add a b; print y;", "x: int = add a b; print x;", set()),
        ("x: int = add a b; print x;", "x: int = sub a b; print x;", {1}),
        ("print a; print b;", "print a;", {1}),
        ("print a;", "print a; .l: jmp .l;", {1}),
        ("print a;", "x: int = add a b; print a;", {2, 3}),
        ("x: int = add a b;", DIVIDE, {5}),
        ("print a;" + DIVIDE, DIVIDE + "print a;", {1, 5}),
        ("call @f;" + DIVIDE, DIVIDE + "call @f;", {5}),
        (SPIN + DIVIDE, DIVIDE + SPIN, {5}),
    ],
)
def test_guarantees(before, after, broken):
    assert verify(main(before), main(after), limits=QUICK).broken == broken


def test_signed_zeros_differ():
    before, after = (main(f"x: float = const {zero}; print x;") for zero in ("0.0", "-0.0"))
    assert verify(before, after, limits=QUICK).broken == {1}


@pytest.mark.parametrize(
    ("type", "literal", "kind"), [("int", "1000", ""), ("float", "0.3", "f"), ("char", "'#'", "c")]
)
def test_the_literals_of_the_program_are_tried(type, literal, kind):
    before, after = (
        main(f"k: {type} = const {literal}; t: bool = {kind}{op} a k; print t;", f"a: {type}")
        for op in ("lt", "le")
    )
    (violation,) = verify(before, after).violations
    assert violation.inputs == {"a": literal.strip("'")}


def test_a_small_program_gets_every_combination_of_booleans():
    flags = "a: bool, b: bool, c: bool, d: bool, e: bool"
    before = main("a: bool = and a b; a: bool = and a c; a: bool = and a d; print a;", flags)
    verdict = verify(before, main("a: bool = const false; print a;", flags))
    assert (verdict.broken, verdict.scenarios) == ({1}, 32)


def test_the_arguments_of_a_comment_are_tried():
    text = """# ARGS: 4711
        @main(a: int) { k: int = const 9422; a: int = add a a; t: bool = eq a k; print t; }"""
    (violation,) = verify(parse(text), parse(text.replace("eq a k", "lt k k"))).violations
    assert violation.inputs == {"a": "4711"}


def test_measure():
    assert measure([parse(SUM)], ["10"]) == [(31, 31, 0, 1)]


def test_linked_files_run_from_the_one_with_main():
    parts = parse("@f { }", "f.bril"), parse("@main { a: int = const 1; print a; }", "m.bril")
    assert run(link(parts)).output == ("1",)

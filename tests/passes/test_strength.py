import re

import pytest

from pydl.program.statements import Opaque
from pydl.support.errors import PydlError
from tests.bril.machine import execute
from tests.passes.examples import bril_on_one_line, cases, extended, on_one_line, with_graph
from tests.support import ENGINES, optimized

REDUCED = {
    "a loop that surely runs": (
        "do { x := i * 4; i := i + 1; } while (*);",
        "h1 := i * 4; do { x := h1; h1 := h1 + 4; i := i + 1; } while (*);",
    ),
    "a loop that may not run, from a constant": (
        "i := 2; while (i < n) { x := 4 * i; i := i - 3; }",
        "h1 := 8; i := 2; while (i < n) { x := h1; h1 := h1 - 12; i := i - 3; }",
    ),
    "in a condition": (
        "while (i * 4) { i := 1 + i; }",
        "h1 := i * 4; while (h1) { h1 := h1 + 4; i := 1 + i; }",
    ),
    "constants held in variables": (
        "k := 4; d := 2; x := i * k; i := i + d; y := 4 * i;",
        "k := 4; d := 2; h1 := i * 4; x := h1; h1 := h1 + 8; i := i + d; y := h1;",
    ),
    "the insertion waits for the increments before it": (
        "i := i + 1; x := i * 4; y := i * 4;",
        "i := i + 1; h1 := i * 4; x := h1; y := h1;",
    ),
    "two factors": (
        "x := i * 2; y := i * 3; i := i + 1; x := i * 2; y := i * 3;",
        "h1 := i * 2; x := h1; h2 := i * 3; y := h2; h1 := h1 + 2; h2 := h2 + 3; i := i + 1; "
        "x := h1; y := h2;",
    ),
    "the step wraps": (
        "x := i * 9223372036854775807; i := i + 3; y := i * 9223372036854775807;",
        "h1 := i * 9223372036854775807; x := h1; h1 := h1 + 9223372036854775805; i := i + 3; "
        "y := h1;",
    ),
    "the step has no negation": (
        "x := i * 4611686018427387904; i := i + 2; y := i * 4611686018427387904;",
        "h1 := i * 4611686018427387904; x := h1; h1 := h1 + -9223372036854775808; i := i + 2; "
        "y := h1;",
    ),
    "read in a component": (
        "do { par { x := i * 4; } || { y := 1; } i := i + 1; } while (*);",
        "h1 := i * 4; do { par { x := h1; } || { y := 1; } h1 := h1 + 4; i := i + 1; } while (*);",
    ),
    "kept up by the one component that counts": (
        "do { x := i * 4; par { i := i + 1; } || { y := i; } } while (*);",
        "h1 := i * 4; do { x := h1; par { h1 := h1 + 4; i := i + 1; } || { y := i; } } while (*);",
    ),
    "shared by components": (
        "par { x := i * 4; } || { y := i * 4; }",
        "h1 := i * 4; par { x := h1; } || { y := h1; }",
    ),
    "components that do not surely need it have a temporary each": (
        "par { if (*) { x := i * 4; y := i * 4; } } || { if (*) { z := i * 4; w := i * 4; } }",
        "par { if (*) { h1 := i * 4; x := h1; y := h1; } } || "
        "{ if (*) { h2 := i * 4; z := h2; w := h2; } }",
    ),
}

KEPT = {
    "one product": "i := i + 1; x := i * 4;",
    "one product in a par": "par { x := i * 4; } || { y := 1; }",
    "a path without iterations would multiply": "while (*) { x := i * 4; i := i + 1; }",
    "the factor varies": "do { x := i * k; i := i + 1; } while (*);",
    "the factor is an input on one path": "if (*) { k := 4; } x := i * k; i := i + 1; y := i * k;",
    "the step varies": "x := i * 4; i := i + d; y := i * 4;",
    "the variable is subtracted": "x := i * 4; i := 1 - i; y := i * 4;",
    "a whole loop would add for one product": "x := i * 4; while (*) { i := i + 1; } y := i * 4;",
    "a sibling counts": "par { do { x := i * 4; } while (*); } || { i := i + 1; }",
    "two components count": "x := i * 4; par { i := i + 1; } || { i := i + 1; } y := i * 4;",
    "a sibling changes the step": (
        "d := 1; x := i * 4; par { i := i + d; } || { d := 2; } y := i * 4;"
    ),
}


@cases(("before", "after"), REDUCED)
def test_reduces(before, after):
    assert on_one_line(before, "sr") == after


@cases("text", KEPT)
def test_leaves_alone(text):
    assert optimized(text, "sr") == text


@pytest.mark.parametrize("engine", ENGINES)
def test_on_each_engine(engine):
    text = "k := 3; i := 0; while (*) { par { x := i * k; i := i - 1; } || { y := j * 2; } }"
    expected = (
        "k := 3; h1 := 0; i := 0; "
        "while (*) { par { x := h1; h1 := h1 - 3; i := i - 1; } || { y := j * 2; } }"
    )
    assert on_one_line(text, "sr", engine=engine) == expected


@pytest.mark.parametrize("node", ["n.enter", "m"])
def test_a_web_that_needs_a_sealed_node_stays_whole(node):
    loop = "n: do { x := i * 4; m: i := i + 1; } while (*); i := d;"
    result = with_graph(f"{loop} y := i * 4; z := i * 4;", "sr", sealed=[node])
    assert result == f"{loop} h1 := i * 4; y := h1; z := h1;"


def test_copies_of_a_component_may_count_only_in_private():
    text = "p: par { x := i * 4; i := i + 1; y := i * 4; } || { skip; }"
    assert with_graph(text, "sr", replicated=["p.1"]) == text
    assert (
        with_graph(text, "sr", replicated=["p.1"], private={"i": "p.1"})
        == "p: par { h1 := i * 4; x := h1; h1 := h1 + 4; i := i + 1; y := h1; } || { skip; }"
    )


def test_an_opaque_statement_may_change_the_variable():
    text = "x := i * 4; n: skip; y := i * 4;"
    assert with_graph(text, "sr", statements={"n": Opaque("f", may_write=frozenset("i"))}) == text


def test_bril_loads_its_constants():
    start = "@main(i: int, n: int) { k: int = const 4; d: int = const 2;"
    rest = "i: int = add i d; c: bool = lt i n; br c .l .e; .e: print i; }"
    assert bril_on_one_line(f"{start} .l: x: int = mul i k; print x; {rest}", "sr") == (
        f"{start} h2: int = const 4; h1: int = mul i h2; .l: x: int = id h1; print x; "
        f"h3: int = const 8; h1: int = add h1 h3; {rest}"
    )


@pytest.mark.parametrize("factor", [3**30, -(3**29), 2**53 + 1, 6364136223846793005])
@pytest.mark.parametrize("step", [1001, 3**29, 2**62 + 1])
@pytest.mark.parametrize("reads_literal", [int, lambda text: int(float(text))])
def test_bril_prints_the_same_whether_or_not_literals_are_rounded(factor, step, reads_literal):
    before = (
        f"@main {{ k: int = const {factor}; d: int = const {step}; i: int = const {step}; "
        "x: int = mul i k; print x; i: int = add i d; x: int = mul i k; print x; }"
    )
    after = bril_on_one_line(before, "sr")
    assert ("mul" in after) == (max(factor, step) > 2**53)
    old, new = (
        execute(re.sub(r"(?<=const )-?\d+", lambda m: str(reads_literal(m[0])), text))
        for text in (before, after)
    )
    assert (new.printed, new.ending) == (old.printed, "finished")


@cases(
    ("rule", "complaint"),
    {
        "another term": ('Replace("p", "i*4").', "Replace for p, which does not compute i\\*4"),
        "unknown product": ('Insert("p", "j*4").', "which has no Factors"),
        "no number": ('Seed("p", "i*4", "four").', "Seed for four, which is no integer"),
    },
)
def test_edited_rules_that_make_no_sense_are_refused(rule, complaint, tmp_path):
    with pytest.raises(PydlError, match=complaint):
        optimized("x := i * 4; p: print x;", "sr", rules=extended("sr", rule, tmp_path))

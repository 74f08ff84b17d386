import pytest

from pydl.program.statements import Opaque
from pydl.support.errors import PydlError
from tests.passes.examples import bril_on_one_line, cases, extended, on_one_line, with_graph

CHANGED = {
    "a chain of copies": ("x := a; y := x; z := y + 1; print z;", "z := a + 1; print z;"),
    "into a component": (
        "x := a; par { print x; } || { b := 1; } print b;",
        "par { print a; } || { b := 1; } print b;",
    ),
    "out of a component": (
        "par { x := a; } || { b := 1; } print x, b;",
        "par { skip; } || { b := 1; } print a, b;",
    ),
    "a loop's counter is coalesced": (
        "while (i < n) { t := i + 1; i := t; } print i;",
        "while (i < n) { i := i + 1; } print i;",
    ),
    "an input keeps its name": (
        "if (*) { x := a; } else { x := b; } print x, b;",
        "if (*) { skip; } else { a := b; } print a, b;",
    ),
    "a copy to itself does not hide the one before": (
        "x := a; x := x; a := 1; print x, a;",
        "x := a; a := 1; print x, a;",
    ),
    "code that no execution reaches ends the rounds too": (
        "par { l: goto l; } || { skip; } x := y; y := x; print x;",
        "par { l: goto l; } || { skip; } print x;",
    ),
}
UNCHANGED = {
    "the source is overwritten": "x := a; a := 1; print x, a;",
    "a sibling overwrites the source": "x := a; par { print x; } || { a := 1; } print a;",
    "a sibling overwrites the target": "par { x := y; print x; } || { x := 2; }",
    "a copy that control does not reach": "goto l; b := b; l: skip;",
    "a swap": "while (*) { t := a; a := b; b := t; } print a, b;",
    "a sibling would see the value early": (
        "par { t := a + 1; if (*) { x := t; } } || { print x; }"
    ),
    "two inputs": "if (*) { a := b; } print a;",
    "the merged variable would be racy": (
        "y := 1; if (*) { x := y; } else { x := 2; } print x; par { x := 3; } || { y := 4; }"
    ),
}


@cases("before, after", CHANGED)
def test_changed(before, after):
    assert on_one_line(before, "copyprop") == after


@cases("text", UNCHANGED)
def test_unchanged(text):
    assert on_one_line(text, "copyprop") == text


def test_a_temporary_takes_the_name_and_the_label_of_the_statement_it_came_from():
    before = "n1: x := a + b; n2: y := a + b; print x, y;"
    assert on_one_line(before, "lcm,copyprop") == "n1: x := a + b; print x, x;"


def test_a_private_variable_is_not_read_behind_its_component():
    text = "p: par { t := a + 1; x := t; } || { skip; } print x;"
    assert with_graph(text, "copyprop", private={"t": "p.1"}, replicated=["p.1"]) == text


def test_a_variable_that_a_call_may_read_keeps_its_name_and_its_value():
    call = {"c": Opaque("call", may_read=frozenset({"x"}))}
    before = "t := a + 1; x := t; c: skip;"
    assert with_graph(before, "copyprop", statements=call) == "x := a + 1; c: skip;"


def test_a_copy_does_not_survive_a_call_that_may_write_its_source():
    call = {"c": Opaque("call", may_write=frozenset({"a"}))}
    text = "x := a; c: skip; print x;"
    assert with_graph(text, "copyprop", statements=call) == text


def test_functions_that_share_names_are_coalesced_apart():
    count = "@count(i: int, p: bool) { .l: %s br p .l .e; .e: print i; }"
    swap = "@swap(i: int, j: int, p: bool) { .l: t: int = id j; j: int = id i; i: int = id t; "
    swap += "br p .l .e; .e: print j; }"
    before = count % "t: int = add i i; i: int = id t;" + " " + swap
    assert bril_on_one_line(before, "copyprop") == count % "i: int = add i i;" + " " + swap


def test_edited_rules_cannot_remove_output(tmp_path):
    rules = extended("copyprop", "Remove(n) :- Effect(n).", tmp_path)
    with pytest.raises(PydlError, match="Remove for p, which is no assignment"):
        on_one_line("x := a; p: print x;", "copyprop", rules=rules)

import pytest

from pydl.datalog.rulebook import open_rules
from pydl.frontends.par import parse
from pydl.passes.registry import run_passes
from pydl.support.errors import PydlError
from tests.support import optimized

BOTH = pytest.mark.parametrize("name", ["pcm", "lcm"])

MOVED = {
    "invariant leaves a loop that surely runs": (
        "do { x := a+b; } while (*);",
        "h1 := a + b; do { x := h1; } while (*);",
    ),
    "invariant leaves a goto loop": (
        "l: x := a+b; if (*) { goto l; }",
        "h1 := a + b; l: x := h1; if (*) { goto l; }",
    ),
    "code for a back edge goes in the repeat block": (
        "x := a+b; do { y := a+b; a := y; } while (*);",
        "h1 := a + b; x := h1; do { y := h1; a := y; } while (*) { h1 := a + b; }",
    ),
    "a loop's condition is a computation too": (
        "while (a+b) { x := a+b; a := 1; }",
        "h1 := a + b; while (h1) { x := h1; a := 1; h1 := a + b; }",
    ),
    "part of a nested expression": (
        "x := (a+b)*c; y := (a+b)-c;",
        "h1 := a + b; x := h1 * c; y := h1 - c;",
    ),
    "a term leaves a par when all components need it": (
        "par { x := a/b; } || { y := a/b; } z := a/b;",
        "h1 := a / b; par { x := h1; } || { y := h1; } z := h1;",
    ),
    "a term stays in the one component that needs it": (
        "par { x := a+b; } || { y := c*d; } z := a+b;",
        "par { h1 := a + b; x := h1; } || { y := c*d; } z := h1;",
    ),
    "a value enters a par": (
        "x := a+b; par { y := a+b; } || { z := c*d; }",
        "h1 := a + b; x := h1; par { y := h1; } || { z := c*d; }",
    ),
    "the sole killer computes while it would wait": (
        "par { x := c+d; } || { a := 1; } y := a+b;",
        "par { x := c+d; } || { a := 1; h1 := a + b; } y := h1;",
    ),
    "two killers compute side by side": (
        "par { a := a+b; } || { c := c+d; } y := a+b; z := c+d;",
        "par { a := a+b; h1 := a + b; } || { c := c+d; h2 := c + d; } y := h1; z := h2;",
    ),
    "components do not share a temporary": (
        "par { x := a+b; y := a+b; } || { u := a+b; v := a+b; } || { z := b*c; } w := a+b;",
        "par { h1 := a + b; x := h1; y := h1; } || { h2 := a + b; u := h2; v := h2; } "
        "|| { z := b*c; } w := h1;",
    ),
    "a division stays under its guard": (
        "if (b) { x := a/b; y := a/b; }",
        "if (b) { h1 := a / b; x := h1; y := h1; }",
    ),
    "a temporary takes no name in use": (
        "h1 := a+b; y := a+b;",
        "h2 := a + b; h1 := h2; y := h2;",
    ),
}

LEFT_ALONE = {
    "one computation": "x := a+b;",
    "an operand changes": "x := a+b; a := 1; y := a+b;",
    "once on each path": "if (*) { x := a+b; } else { y := a+b; }",
    "a loop that may not run": "while (*) { x := a+b; }",
    "a component that does not need it": "par { x := a+b; } || { y := a+b; } || { z := b*c; }",
    "a killer beside it": "par { x := a+b; y := a+b; } || { a := 1; }",
    "a killer that would not wait": "par { x := a+b; } || { a := a+b; } y := a+b;",
    "a killer with an idle sibling": "par { a := 1; } || { x := 2; } y := a+b;",
    "two killers": "par { a := 1; x := a+b; } || { b := 2; y := a+b; } z := a+b;",
    "a trap behind a sibling's output": "par { print 1; x := a/b; } || { y := a/b; }",
    "a trap behind output in a loop": "do { print 1; x := a/b; } while (*);",
    "a trap behind a loop": "if (*) { x := a/b; } while (*) { skip; } y := a/b;",
}


def on_one_line(text, name, **options):
    return " ".join(optimized(text, name, **options).split())


@BOTH
@pytest.mark.parametrize("case", MOVED)
def test_what_moves(name, case):
    before, after = MOVED[case]
    assert on_one_line(before, name) == after


@BOTH
@pytest.mark.parametrize("case", LEFT_ALONE)
def test_what_is_left_alone(name, case):
    assert optimized(LEFT_ALONE[case], name) == LEFT_ALONE[case]


@pytest.mark.parametrize(
    ("before", "busy", "lazy"),
    [
        (
            "if (*) { x := a+b; } y := a+b;",
            "h1 := a + b; if (*) { x := h1; } y := h1;",
            "if (*) { h1 := a + b; x := h1; } else { h1 := a + b; } y := h1;",
        ),
        (
            "if (*) { x := a+b; } else { y := a+b; z := a+b; }",
            "h1 := a + b; if (*) { x := h1; } else { y := h1; z := h1; }",
            "if (*) { x := a+b; } else { h1 := a + b; y := h1; z := h1; }",
        ),
        (
            "u := 1; par { v := 2; x := a+b; } || { y := a+b; }",
            "h1 := a + b; u := 1; par { v := 2; x := h1; } || { y := h1; }",
            "u := 1; h1 := a + b; par { v := 2; x := h1; } || { y := h1; }",
        ),
        (
            "par { u := 1; } || { v := 2; } x := a+b; y := a+b;",
            "h1 := a + b; par { u := 1; } || { v := 2; } x := h1; y := h1;",
            "par { u := 1; } || { v := 2; } h1 := a + b; x := h1; y := h1;",
        ),
    ],
)
def test_lcm_is_as_late_as_pcm_is_early(before, busy, lazy):
    assert on_one_line(before, "pcm") == busy
    assert on_one_line(before, "lcm") == lazy


def test_layout_comments_and_labels_survive():
    before = "// head\nif (*) {\n\tn1: x := a + b;  // why\n}\n\n7: y := a + b;  # again\n"
    after = "// head\nh1 := a + b;\nif (*) {\n\tn1: x := h1;  // why\n}\n\n7: y := h1;  # again\n"
    assert optimized(before, "pcm") == after


def test_pars_nested_200_deep():
    text = "par { " * 200 + "x := a+b;" + " } || { y := a+b; }" * 200
    assert optimized(text, "lcm").count("a + b") == 1


def motion_rules(folder, rules):
    declarations = ".decl Insert(n: Node, t: Term) .decl Replace(n: Node, t: Term)"
    (folder / "my.dl").write_text(f'.include "schema/statements.dl"\n{declarations}\n{rules}\n')
    return open_rules(folder / "my.dl")


def test_a_users_rules_drive_the_edits(tmp_path):
    rules = motion_rules(tmp_path, "Insert(n, t), Replace(n, t) :- Comp(n, t).")
    assert on_one_line("x := a+b;", None, rules=rules) == "h1 := a + b; x := h1;"


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ('Insert("ghost", "a+b").', "no such node"),
        ('Insert("n1", "a-b").', "no such term"),
        ('Insert("n1", "a+b"). Replace("n2", "a+b").', "does not compute that term"),
    ],
)
def test_an_edit_that_cannot_be_made_changes_nothing(tmp_path, rule, words):
    text = "n1: x := a+b; n2: skip;"
    program = parse(text)
    with pytest.raises(PydlError, match=words):
        run_passes(program, rules=motion_rules(tmp_path, rule))
    assert program.write() == text

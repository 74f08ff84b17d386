"""One rule, the same change in each language that has the thing."""

import pytest

import pydl
from tests.edits.rewrites import flat, rewrite, same

DOUBLE = """
edit.Replace(op, new), edit.Binary(new, "+", y, y) :-
    code.Binary(op, "*", y, two), code.Constant(two, 2), new = cat(op, " doubled").
"""
DELETE_LOADS = """
edit.Delete(store) :- code.Store(store, _, load), code.Load(load, from), !code.Names(from, _).
"""
DELETE_BARRIERS = 'edit.Delete(d) :- omp.Construct(d, _, "barrier").'


def test_products_nest_and_keep_their_precedence(tmp_path):
    result = rewrite(tmp_path, "a.par", "x := c - y * 2 * 2;\nprint (a - b) * 2, -(y * 2);", DOUBLE)
    same(result, "x := c - ((y + y) + (y + y));\nprint a - b + (a - b), -(y + y);")
    assert str(result.steps[0]) == "mine: replaced: 4"
    assert pydl.verify(tmp_path / "a.par", result, guarantees=[1]).ok


def test_bril_gets_instructions_for_the_operands(tmp_path):
    rules = """
    edit.Replace(op, "new"), edit.Binary("new", "-", "sum", "one"), edit.Binary("sum", "+", a, b) :-
        code.Binary(op, "*", a, b).
    edit.Literal("one", "1").
    """
    result = rewrite(tmp_path, "a.bril", "@main(a: int) { r: int = mul a a; print r; }", rules)
    assert "v1: int = add a a; v2: int = const 1; r: int = sub v1 v2; print r;" in flat(result)


def test_bril_picks_the_operator_by_type(tmp_path):
    rules = 'edit.Replace(op, "n"), edit.Binary("n", "+", a, b) :- code.Binary(op, "*", a, b).'
    result = rewrite(tmp_path, "a.bril", "@main(a: float) { r: float = fmul a a; }", rules)
    assert "r: float = fadd a a;" in flat(result)


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.par", "x := a[i]; if (c) { y := a[0]; } print c;", "if (c) { skip; } print c;"),
        ("a.bril", "@f(p: ptr<int>) { x: int = load p; free p; }", "@f(p: ptr<int>) { free p; }"),
        (
            "a.c",
            "void f(int *a, int x) { x = a[1]; int y = *a; if (x) x = a[2]; }",
            "void f(int *a, int x) { int y; if (x) ; }",
        ),
    ],
)
def test_a_load_is_deleted(tmp_path, name, text, expected):
    assert flat(rewrite(tmp_path, name, text, DELETE_LOADS)) == expected


def test_a_barrier_is_deleted_with_its_line(tmp_path):
    text = "par {\n    x := 1;\n    barrier; // wait\n} || { barrier; y := 2; }\n"
    same(
        rewrite(tmp_path, "a.par", text, DELETE_BARRIERS), "par {\n    x := 1;\n} || { y := 2; }\n"
    )
    text = "void f(void) {\n  f();\n#pragma omp barrier\n  f();\n}\n"
    same(rewrite(tmp_path, "a.c", text, DELETE_BARRIERS), "void f(void) {\n  f();\n  f();\n}\n")


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.par", "skip;\nx := a;\ny := b;\n", "skip; y := b; x := a;"),
        (
            "a.bril",
            "@f(a: int) {\nx: int = id a;\nprint a; }",
            "@f(a: int) { print a; x: int = id a; }",
        ),
        ("a.c", "void f(int x) {\nx++;\nf(0); }", "void f(int x) { f(0); x++; }"),
    ],
)
def test_a_statement_moves(tmp_path, name, text, expected):
    rules = "edit.MoveAfter(a, b) :- At(a, 2), At(b, 3)."
    assert flat(rewrite(tmp_path, name, text, rules)) == expected


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.par", "skip;\nx := a + b;", "skip; sum := a + b; x := sum;"),
        ("a.bril", "@f(a: int) {\nx: int = add a a; }", "sum: int = add a a; x: int = id sum;"),
        (
            "a.c",
            "typedef long wide; void f(wide a, wide sum) {\na = a + sum; }",
            "wide sum_2 = a + sum; a = sum_2;",
        ),
    ],
)
def test_a_temporary_is_declared(tmp_path, name, text, expected):
    rules = """
    edit.Temporary("t", "sum", v), edit.Define("set", "t", v), edit.InsertBefore(s, "set"),
    edit.Replace(v, "t") :- At(s, 2), code.Store(s, _, v).
    """
    assert expected in flat(rewrite(tmp_path, name, text, rules))


def test_nodes_take_new_terms_too(tmp_path):
    rules = """
    edit.Replace(n, "sum") :- Comp(n, "y*2").
    edit.Binary("sum", "+", "read y", "read y"). edit.Variable("read y", "y").
    """
    same(rewrite(tmp_path, "a.par", "x := y * 2;", rules), "x := y + y;")


def test_remarks_keep_their_lines_when_the_text_is_read_again(tmp_path):
    rules = """
    edit.Repeats("until stable").
    .decl First(op: code.Op)
    First(op) :- At(op, 1), code.IsOp(op, "store").
    edit.Delete(op), edit.Remark(op, "it comes first") :- First(op).
    edit.Missed(op, "it prints") :- code.Primitive(op, "print").
    """
    result = rewrite(tmp_path, "a.par", "x := 1;\ny := 2;\nprint z;\n", rules, missed=True)
    assert [change[1:] for change in (*result.changes, *result.missed)] == [
        (1, 1, "mine", "it comes first", False),
        (2, 1, "mine", "it comes first", False),
        (3, 1, "mine", "it prints", True),
    ]


def test_a_pass_says_what_it_promises(tmp_path):
    assert rewrite(tmp_path, "a.par", "skip;", "edit.Waives(3).").guarantees == {1, 2, 4, 5}
    step = rewrite(tmp_path, "a.par", "skip;", 'edit.AppliesTo("C").').steps[0]
    assert str(step) == "mine: does not apply to par"

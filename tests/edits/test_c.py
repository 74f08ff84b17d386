"""Edits of C: layout, directives, scopes and types."""

import pytest

import pydl
from pydl import PydlError
from tests.edits.rewrites import HEADER, flat, rewrite, same
from tests.edits.test_languages import DOUBLE
from tests.support import needs_compiler

pytestmark = needs_compiler

SCALAR = """
.decl Kept(loop: code.Op, place: code.Op)
Kept(loop, p) :- code.Loop(loop, _, _, _, _, body), code.Update(body, "+=", p, _).
edit.Temporary("t", text, p), edit.Replace(p, "t"), edit.Define("get", "t", p),
edit.Assign("put", p, "t") :- Kept(_, p), code.Text(p, text).
"""
KERNEL = """
    #define REAL double
    void f(int n, REAL c[n], REAL a[n][n]) {
      for (int i = 0; i < n; i++)
        for (int k = 0; k < n; k++)
          c[i] += a[i][k]; // sum
    }
"""


def test_a_body_gets_braces_and_a_temporary_the_sources_type(tmp_path):
    rules = 'edit.InsertBefore(l, "get"), edit.InsertAfter(l, "put") :- Kept(l, _).'
    expected = """
    #define REAL double
    void f(int n, REAL c[n], REAL a[n][n]) {
      for (int i = 0; i < n; i++) {
        REAL c_i = c[i];
        for (int k = 0; k < n; k++)
          c_i += a[i][k]; // sum
        c[i] = c_i;
      }
    }
    """
    same(rewrite(tmp_path, "a.c", KERNEL, SCALAR + rules), expected)


def test_a_replaced_statement_keeps_its_edits_inside_new_code(tmp_path):
    rules = """
    edit.Replace(l, "if"), edit.If("if", "runs", "all"), edit.Binary("runs", "<", first, limit),
    edit.Block("all", 1, "get"), edit.Block("all", 2, l), edit.Block("all", 3, "put") :-
        Kept(l, _), code.Counter(l, _, first, _, limit).
    """
    expected = """
    #define REAL double
    void f(int n, REAL c[n], REAL a[n][n]) {
      for (int i = 0; i < n; i++) {
        if (0 < n) {
          REAL c_i = c[i];
          for (int k = 0; k < n; k++)
            c_i += a[i][k]; // sum
          c[i] = c_i;
        }
      }
    }
    """
    same(rewrite(tmp_path, "a.c", KERNEL, SCALAR + rules), expected)


def test_a_typedef_of_a_pointer_is_no_type_for_an_element(tmp_path):
    text = "typedef float *row; void f(row c) { for (int k = 0; k < 4; k++) c[0] += k; }"
    rules = 'edit.InsertBefore(l, "get"), edit.InsertAfter(l, "put") :- Kept(l, _).'
    assert "{ float c_0 = c[0]; for" in flat(rewrite(tmp_path, "a.c", text, SCALAR + rules))


def test_a_conversion_that_was_implicit_is_kept(tmp_path):
    text = "long f(int i, char c) { return i * 2L - c * 2; }"
    assert "return (long)i + (long)i - (c + c);" in flat(rewrite(tmp_path, "a.c", text, DOUBLE))


REGIONS = """
    void f(int n, int *a, int *b) {
        int i;
    #pragma omp parallel for private(i) \\
        schedule(dynamic) // first
        for (i = 0; i < n; i++) a[i] = 0;
    #pragma omp parallel
        {
            b[0] = 1;
        }
    }
"""


def test_regions_merge(tmp_path):
    rules = """
    edit.Wrap(a, b, "team"), edit.Recast(a, "for"), edit.Unwrap(b), edit.InsertAfter(a, "wait"),
    edit.AddClause(a, "static"), edit.AddClause(a, "go") :- At(a, 3), At(b, 6).
    edit.Delete(c) :- omp.Clause(c, _, "schedule").
    edit.Directive("team", "parallel"). edit.Directive("wait", "barrier").
    edit.AddClause("team", "shared"). edit.Clause("shared", "shared").
    edit.Item("shared", 0, "n"). edit.Variable("n", "f.n").
    edit.Clause("static", "schedule"). edit.Word("static", 0, "static").
    edit.Clause("go", "nowait").
    """
    expected = """
    void f(int n, int *a, int *b) {
        int i;
    #pragma omp parallel shared(n)
        {
    #pragma omp for private(i) nowait schedule(static) // first
            for (i = 0; i < n; i++) a[i] = 0;
    #pragma omp barrier
            {
                b[0] = 1;
            }
        }
    }
    """
    same(rewrite(tmp_path, "a.c", REGIONS, rules), expected)


@pytest.mark.parametrize(
    ("text", "rules", "words"),
    [
        (
            REGIONS,
            'edit.AddClause(d, "c"), edit.Clause("c", "nowait") :- At(d, 6).',
            "6:1: .* does not compile",
        ),
        (REGIONS, 'edit.Recast(d, "for\\n#error") :- At(d, 3).', "is not one word"),
        (
            "int x;\nvoid f(void) {\nx = 1;\n{ int x = 0;\nx++; } }",
            "edit.MoveAfter(a, b) :- At(a, 3), At(b, 5).",
            "x is another variable",
        ),
        (
            "#define STEP(v) (v * 2 + 1)\nint f(int y) { return STEP(y); }",
            DOUBLE,
            "2:28: .* has no text of its own",  # the product starts with the argument
        ),
        ("int f(int y) { return y + 1; }", "edit.Delete(n) :- Comp(n, _).", "C cannot write"),
    ],
)
def test_what_c_cannot_write_is_refused(tmp_path, text, rules, words):
    with pytest.raises(PydlError, match=words):
        rewrite(tmp_path, "a.c", text, rules)


def test_each_linked_file_gets_its_own_edits_and_finds_its_header(tmp_path):
    (tmp_path / "g.h").write_text("int g(int);\n")
    (tmp_path / "f.c").write_bytes(b'#include "g.h"\r\nint f(int y) { return g(y * 2); }\r\n')
    (tmp_path / "g.c").write_text("int g(int z) { return z * 2 + z * 2; }\n")
    (tmp_path / "mine.dl").write_text(HEADER + DOUBLE)
    source = pydl.load([tmp_path / "f.c", tmp_path / "g.c"], link=True)
    result = pydl.optimize(source, "lcm", rules=tmp_path / "mine.dl")
    result.save(tmp_path / "out")
    assert (tmp_path / "out/f.c").read_bytes().endswith(b"return g(y + y); }\r\n")
    shared = "int g(int z) { int z_plus_z = z + z; return z_plus_z + z_plus_z; }\n"
    assert (tmp_path / "out/g.c").read_text() == shared
    assert {change.file for change in result.changes} == set(map(str, source.program_files))

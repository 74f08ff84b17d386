"""The exact text that comes back. `-` marks a line that goes, and `+` one that comes."""

import codecs
import re
import subprocess
import textwrap

import pytest

import pydl
from pydl.support.errors import PydlError
from tests.c.support import optimized, saved
from tests.support import needs_compiler

HEADLINE = """
     int f(int a, int b) {
       int x, y;
    +  int a_over_b = a/b;
     #pragma omp parallel sections
       {
     #pragma omp section
    -    x = a/b;
    +    x = a_over_b;
     #pragma omp section
    -    y = a/b + 1;
    +    y = a_over_b + 1;
       }
    -  return x * y * (a/b);
    +  return x * y * a_over_b;
     }
"""

CASES = {
    "default_none": """
         void f(double a, double b, double *p) {
        +  double a_times_b = a * b;
        -#pragma omp parallel default(none) shared(a, b, p) /* all */ // of them
        +#pragma omp parallel default(none) shared(a, b, p) shared(a_times_b) /* all */ // of them
        -  p[0] = a * b;
        +  p[0] = a_times_b;
         }
    """,
    "tasks": """
         int f(int a, int b) {
           int x, y;
        +  int a_mod_b = a % b;
        -  #pragma omp task shared(x)
        -  x = a % b;
        -  y = a % b;
        +  #pragma omp task shared(x) firstprivate(a_mod_b)
        +  x = a_mod_b;
        +  y = a_mod_b;
           #pragma omp taskwait
        -  return x + y + a % b;
        +  return x + y + a_mod_b;
         }
    """,
    "operand_new_to_a_region": """
         int f(int a, int b, int z) {
           int y;
        +  int a_times_b;
        -#pragma omp parallel sections default(none) shared(b, y, z)
        +#pragma omp parallel sections default(none) shared(b, y, z) shared(a, a_times_b)
           {
             {
               b = 2;
        +      a_times_b = a * b;
             }
         #pragma omp section
             y = z * 3 + z * 5;
           }
        -  return y + a * b;
        +  return y + a_times_b;
         }
    """,
    "one_for_each_thread": """
         void f(long *p, long n) {
         #pragma omp parallel for
        -  for (long i = 0; i < n - 1; i++)
        -    p[i + 1] = i + 1;
        +  for (long i = 0; i < n - 1; i++) {
        +    long i_plus_1 = i + 1;
        +    p[i_plus_1] = i_plus_1;
        +  }
         }
    """,
    "nested_terms": """
         void f(unsigned char a, short b, float c, double *p) {
        -  p[0] = (a + b) * c;
        -  p[1] = (a + b) * c;
        +  int a_plus_b = a + b;
        +  float a_plus_b_times_c = a_plus_b * c;
        +  p[0] = a_plus_b_times_c;
        +  p[1] = a_plus_b_times_c;
         }
    """,
    "integer_casts": """
         void f(int a, int b, long *p) {
        -  p[0] = (long)a * b;
        +  long long_a_times_b = (long)a * b;
        +  p[0] = long_a_times_b;
           p[1] = (short)a * b + (long)a;
        -  p[2] = (long)a * b;
        +  p[2] = long_a_times_b;
         }
    """,
    "missing_else": """
         int f(int a, int b, int c) {
           int x = 0;
        +  int a_times_b;
           if (c) {
        -    x = a * b;
        +    a_times_b = a * b;
        +    x = a_times_b;
        -  }
        +  } else {
        +    a_times_b = a * b;
        +  }
        -  return x + a * b;
        +  return x + a_times_b;
         }
    """,
    "behind_a_guard": """
         int f(int a, int b) {
        +  int a_over_b;
        -  return b && a / b > 1 && a / b < 9;
        +  return b && (a_over_b = a / b, a_over_b > 1) && a_over_b < 9;
         }
    """,
    "loop_bound": """
         #define STEP 2
         int f(int n) {
           int s = 0;
        +  int n_times_STEP = n * STEP;
        -  for (int i = 0; i < n * STEP; i++)
        +  for (int i = 0; i < n_times_STEP; i++)
             s += i;
           return s;
         }
    """,
    "comments_and_taken_names": """
         #define a_plus_b broken
         int a_plus_b_2;
         int f(int a, int b) {
        +  int a_plus_b_3 = a + b;
        -  a_plus_b_2 = a /* left */ + b;
        -  return(a + b);
        +  a_plus_b_2 = a_plus_b_3 /* left */;
        +  return a_plus_b_3;
         }
    """,
    "guarded_pragma": """
         void f(int a, int b, int *p) {
        +  int a_times_b = a * b;
         #ifdef _OPENMP
         #pragma omp parallel for
         #endif
           for (int i = 0; i < 8; i++)
        -    p[i] = a * b;
        +    p[i] = a_times_b;
         }
    """,
    "code_for_other_flags": """
         int f(int a, int b) {
           int x = a * b;
         #ifdef DEBUG
           a = 0;
         #endif
           return x + a * b;
         }
    """,
    "read_across_a_barrier": """
         void f(int a, int b, int *p) {
         #pragma omp parallel
           {
             int x = a * b, t = *p;
        +    int t_times_t = t * t;
        -    x += t * t;
        +    x += t_times_t;
         #pragma omp barrier
        -    p[a * b] = x + t * t;
        +    p[a * b] = x + t_times_t;
           }
         }
    """,
    "keyword_as_macro": """
         #define int long long
         int f(char c, char d) { return c * d + c * d; }
    """,
    "task_that_may_be_dropped": """
         int f(int a, int b) {
           int x = 0;
         #pragma omp task shared(a, x)
           { a++; x = a * b; }
         #pragma omp taskwait
           return x + a * b;
         }
         void give_up(void) {
         #pragma omp task
           {
         #pragma omp cancel taskgroup
           }
         }
    """,
    "rounding_mode": """
         #include <fenv.h>
         double f(double a, double b) {
           double x = a / b;
           fesetround(FE_UPWARD);
           return x - a / b;
         }
    """,
}


def sides(case):
    lines = textwrap.dedent(case).strip("\n").split("\n")
    if not any(line[0] in "+-" for line in lines):
        return ("\n".join(lines) + "\n",) * 2
    return tuple("".join(f"{x[1:]}\n" for x in lines if x[0] != gone) for gone in "+-")


@pytest.mark.parametrize("name", CASES)
def test_lcm(name, tmp_path):
    before, after = sides(CASES[name])
    assert optimized(saved(tmp_path, before)) == after


def test_headline(tmp_path):
    before, after = sides(HEADLINE)
    assert optimized(saved(tmp_path, before)) == after


def test_the_default_pipeline_leaves_arithmetic_to_the_compiler(tmp_path):
    before, _ = sides(HEADLINE)
    assert optimized(saved(tmp_path, before), None) == before


@pytest.mark.parametrize(
    ("head", "type"),
    [
        ("typedef long size; long f(size a) {", "size"),
        ("typedef long size; long f(const size a) {", "size"),
        ("typedef const long size; long f(size a) {", "long"),
        ("typedef long size; size a; long f(int size) {", "long"),
        ("typedef short size; long f(size a) {", "int"),
    ],
)
def test_a_temporary_has_the_sources_word_for_its_type(head, type, tmp_path):
    text = optimized(saved(tmp_path, head + " return a * a + a * a; }"))
    assert f"{{ {type} a_times_a = a * a;" in text


@needs_compiler
@pytest.mark.parametrize("passes", ["lcm", "pcm"])
def test_gcc_is_left_with_one_division(passes, tmp_path):
    def divisions(text):
        command = ["gcc", "-O3", "-fopenmp", "-S", "-o", "-", saved(tmp_path, text, "gcc.c")]
        assembly = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        return len(re.findall(r"^\s+[is]?div", assembly, re.M))

    before, _ = sides(HEADLINE)
    assert divisions(before) > 1
    assert divisions(optimized(saved(tmp_path, before), passes)) == 1


@pytest.mark.parametrize(
    ("mark", "encoding", "newline"),
    [
        (b"", "utf-8", "\r\n"),
        (b"", "utf-8", "\r"),
        (codecs.BOM_UTF8, "utf-8", "\n"),
        (b"", "cp1252", "\n"),
        (codecs.BOM_UTF16_LE, "utf-16-le", "\r\n"),
    ],
)
def test_encodings_and_line_ends(mark, encoding, newline, tmp_path):
    def stored(text):
        return mark + f"/* Grüße, 5 € */\n{text}".replace("\n", newline).encode(encoding)

    path = tmp_path / "input.c"
    before, after = map(stored, sides(HEADLINE))
    path.write_bytes(before)
    assert bytes(pydl.optimize(path, "lcm")) == after
    path.write_bytes(after)
    assert bytes(pydl.optimize(path, "lcm")) == after


def test_other_passes_say_that_they_do_not_apply(tmp_path):
    before, _ = sides(HEADLINE)
    result = pydl.optimize(saved(tmp_path, before), "dce,sr")
    assert [str(step) for step in result.steps] == [
        "dce: does not apply to C",
        "sr: does not apply to C",
    ]
    assert result.text == before


def test_rules_that_share_a_temporary_among_threads_are_refused(tmp_path):
    rules = tmp_path / "everywhere.dl"
    rules.write_text(
        '.include "schema/statements.dl"\n'
        ".decl Insert(node: Node, term: Term)\n.decl Replace(node: Node, term: Term)\n"
        ".output Insert, Replace\nInsert(n, t) :- Comp(n, t).\nReplace(n, t) :- Comp(n, t).\n"
    )
    text = "void f(int a, int *p) {\n*p = a + 1;\n#pragma omp parallel\n*p = a + 1;\n}\n"
    with pytest.raises(PydlError, match=r"input\.c:4: the rules let all threads"):
        pydl.optimize(saved(tmp_path, text), rules=rules)

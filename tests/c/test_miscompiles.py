"""Kinds of miscompile that compilers have shipped, and the traps of C and OpenMP themselves.

Each case is a function whose term tempts a wrong move. All are compiled into one program, which
gcc runs before and after. Those in STAY must come back as they are, and those in MOVE must not.
"""

import re
import textwrap

import pytest

from tests.c.support import compiled, optimized, run, saved
from tests.support import needs_compiler

pytestmark = needs_compiler

PRELUDE = """
#include <limits.h>
#include <omp.h>
#include <pthread.h>
#include <setjmp.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#define SHOW(x) printf("%lld\\n", (long long)(x))
static void show(long long x) { printf("%lld\\n", x); }
int g = 1, mine = 1, zero = 0;
#pragma omp threadprivate(mine)
static void wait_for_all(void) {
#pragma omp barrier
}
static void leave(void) { puts("left"); exit(0); }
static int change(void) { g += 10; return 1; }
static void *changes(void *p) { *(int *)p = 40; return 0; }
static void spawn(void) {
#pragma omp task
  { usleep(20000); g = 50; }
}
static void add_ten(int **p) { **p += 10; }
static jmp_buf back;
static int order(const void *l, const void *r) { return **(int **)l - **(int **)r; }
static int *second(int **p) { return p[1]; }
"""


def handshake(wait, signal="", setup=""):
    """Thread 1 reads g * b before and after thread 0 has changed g."""
    return f"""
        {setup}
        #pragma omp parallel num_threads(2)
        {{
          int x = g * b;
        #pragma omp barrier
          if (omp_get_thread_num() == 0) {{ g = 7; {signal} }}
          {wait}
          int y = g * b;
          if (omp_get_thread_num() == 1) show(x * 1000 + y);
        }}
    """


def sections(first, second, clauses=""):
    return f"""
        #pragma omp parallel sections num_threads(2) {clauses}
        {{
        #pragma omp section
          {{ {first} }}
        #pragma omp section
          {{ {second} }}
        }}
    """


STAY = {
    # A shared access moved across synchronization
    "barrier": handshake("\n#pragma omp barrier\n"),
    "call_that_synchronizes": handshake("wait_for_all();"),
    "barrier_after_single": handshake("\n#pragma omp single\n;"),
    "lock": "int x, y; omp_lock_t l; omp_init_lock(&l);"
    + """
        #pragma omp parallel num_threads(2)
        {
          if (omp_get_thread_num() == 0) { omp_set_lock(&l); } else x = a * b;
        #pragma omp barrier
          if (omp_get_thread_num() == 0) { a = 9; omp_unset_lock(&l); }
          else { omp_set_lock(&l); y = a * b; omp_unset_lock(&l); }
        }
        show(x); show(y);
    """,
    "atomic_flag": "int x, y, step = 0, seen;"
    + sections(
        "x = a * b;\n#pragma omp atomic write seq_cst\nstep = 1;\n"
        "do {\n#pragma omp atomic read seq_cst\nseen = step; } while (seen != 2); y = a * b;",
        "int now; do {\n#pragma omp atomic read seq_cst\nnow = step; } while (!now); a = 9;\n"
        "#pragma omp atomic write seq_cst\nstep = 2;",
    )
    + "show(x); show(y);",
    "spin_loop_under_critical": "int done = 0, flag = 0;"
    + sections(
        "do {\n#pragma omp critical\ndone = flag + b; } while (done == b);",
        "usleep(2000);\n#pragma omp critical\nflag = 1;",
    )
    + "show(done);",
    "spin_loop_on_volatile": "static volatile int flag;"
    + sections("while (flag + b == b) ;", "usleep(2000); flag = 1;")
    + "show(flag);",
    "spin_loop_on_c11_atomic": "static atomic_int flag; int y, x = g * b;"
    + sections("while (!atomic_load(&flag)) ; y = g * b;", "g = 7; atomic_store(&flag, 1);")
    + "show(x); show(y);",
    "pthread_join": "pthread_t t; int x = a * b; pthread_create(&t, 0, changes, &a);"
    "pthread_join(t, 0); int y = a * b; show(x); show(y);",
    "task_of_a_callee": sections("spawn();", "zero = 0;") + "show(g * b);",
    "task_with_no_join": """
        int x = 0, y;
        #pragma omp parallel num_threads(2)
        #pragma omp single
        {
          if (b) {
        #pragma omp task
            { usleep(20000); a = 9; }
          }
        #pragma omp taskwait
          y = a * b;
        }
        show(x + y);
    """,
    # A trap or a load moved above its guard
    "division_behind_guard": "for (int i = 0; i < 3; i++) if (z) show(a / z); show(0);",
    "division_behind_and": "show(z && a / z); show(z ? a / z : 0); show(!z || a / z);",
    "division_behind_exit": "do { leave(); show(a / z); } while (b);",
    "division_beside_exit": "do show((leave(), 0) + (z ? a / z : 0)); while (b);",
    "division_in_empty_loop": "for (int i = 0; i < z; i++) show(a / z); show(1);",
    "division_in_empty_shared_loop": "int s = 0;\n#pragma omp parallel for reduction(+: s)\n"
    "for (int i = 0; i < z; i++) s += a / z;\nshow(s);",
    "division_behind_endless_loop": "do { for (;;) if (b) leave(); show(a / z); } while (b);",
    "division_not_evaluated": "show(sizeof(a / z)); show(__builtin_constant_p(a / z) && 0);"
    "show(_Generic(a / z, int: 1)); if (z) show(a / z);",
    "constant_that_traps": "unsigned u = a; double d = a; show(0);"
    "for (int i = 0; i < 2; i++) if (z) { show(u + 1 / 0); show(d * (1.0 + 1 % 0)); }",
    "overflow_behind_guard": "int m = INT_MAX - z; show(0);"
    "for (int i = 0; i < 2; i++) if (m < 9) show(m + 1);",
    "shift_behind_guard": "int n = 40 + z; show(0);"
    "for (int i = 0; i < 2; i++) if (n < 32) show(1u << n);",
    "load_behind_guard": "int *p = z ? &a : 0;"
    "for (int i = 0; i < 2; i++) if (p) show(*p + 1); show(0);",
    # Stores
    "store_on_no_path": "int x = 1;" + sections("if (z) x = 2;", "show(x);"),
    "store_that_another_thread_reads": handshake("wait_for_all();", "g = 8; g = 9;"),
    # Values that only look alike
    "signed_zeros": 'double f = -0.0 * b; printf("%g %g\\n", f + 0.0, f + -0.0);',
    "reassociation": "double f = 1e16 * b, h = -f, k = 1;"
    'printf("%g %g\\n", f + h + k, f + (h + k));',
    "types_of_literals": "unsigned u = 4000000000u + z; show(u * 2); show(u * 2L); show(u * 2.0);",
    "wraparound": "for (unsigned i = UINT_MAX - 1; i != 2; i++) show(i * 3u);",
    "namesakes": "show(a / b); { double a = 7.5; show(10 * (a / b)); }{ long b = 1; show(a / b); }",
    "source_overwritten": "int c = a; int x = c + b; a = 0; c = 5;"
    "show(x); show(c + b); show(a + b);",
    # Writes that do not name the variable
    "pointer": "int *p = &a, x = a + b; *p = 1; int y = a + b; show(x); show(y);",
    "array_parameter": "int *q = &a, (*rows)[1] = (void *)q, x = a + b;"
    "rows[0][0] = 1; show(x + (a + b));",
    "call": "int x = g + b; change(); show(x); show(g + b);",
    "call_in_the_expression": "int x = g + b; int y = change() && g + b > 9; show(x); show(y);",
    "assembly": 'int x = a + b; __asm__("" : "=r"(a) : "0"(1)); show(x); show(a + b);',
    "longjmp": "static int n; n = a; int x = n + b; if (!setjmp(back)) { n++; longjmp(back, 1); }"
    "show(x); show(n + b);",
    "cleanup": "int x = a + b; { int *p __attribute__((cleanup(add_ten))) = &a; x += a + b; }"
    "show(x); show(a + b);",
    "array_size": "int x = a + b; typedef int row[a++]; show(x); show(a + b);",
    # The fields of a structure as an array
    "fields_sorted": "struct { int *p, *q; } s = {&a, &z}; qsort(&s, 2, sizeof s.p, order);"
    "int x = z + b; *s.p = 9; show(x); show(z + b);",
    "fields_searched": "struct { int *p, *q; } s = {&z, &a}; int n = 7, *key = &n;"
    "int **found = bsearch(&key, &s.p, 2, sizeof key, order), x = a + b; **found = 1;"
    "show(x); show(a + b);",
    "fields_behind_an_array": "struct { int *p[1], *q; } s = {{&z}, &a}; int x = a + b;"
    "*second(s.p) = 1; show(x); show(a + b);",
    # Macros and scopes
    "loose_macro": "\n#define LOOSE 1 + 2\n"
    "show(a * LOOSE); show(a * 1); show(LOOSE * a); show(2 * a);",
    "macro_arguments": "SHOW(a * b); SHOW(a * b);",
    "redefined_macro": "\n#define N 2\nshow(a * N);\n#undef N\n#define N 3\nshow(a * N);",
    "local_enumerator": "{ enum { E = 2 }; show(a * E); } { enum { E = 3 }; show(a * E); }",
    "local_tag": "for (int i = 0; i < 2; i++) { enum e { E }; show(a * sizeof(enum e)); }",
    "enumerator_in_expression": "if (z) show(a - b); else show(sizeof(enum { b = 5 }));"
    "show(a - b);",
    "variable_becomes_macro": "int w = a; if (!z) goto late; show(w * b); back: show(w * b);"
    "return;\n#define w 5\nlate: goto back;\n#undef w\n",
    "assembly_that_may_jump": 'asm goto("" :::: out); show(a * b); out: show(a * b);',
    "jump_in_loop_header": "for (;;) { for (;; ({ break; })) show(a * b); show(a * b); }",
    "jump_into_scope": "goto in; { static int s = 4; in: do show(1); while (s++ + 1 < 6); }",
    "hidden_by_inner_block": "if (b > 9) show(a * b); else { int a = 1; b += a; } show(a * b);",
    # Data sharing
    "threadprivate": "int s = 0, x; mine = 5; x = mine * b;\n"
    "#pragma omp parallel num_threads(2) reduction(+: s)\ns += mine * b;\nshow(x); show(s);",
    "private_hides_original": "int x = 0;"
    + sections("a = 1; b = a + 1;", "x = 1;", "private(a)")
    + "show(a * b + x);",
    "declared_under_a_pragma": "int s = 0;\n#pragma unknown\nint t = a; s = t * b;\n"
    "#pragma omp parallel num_threads(2) private(t) reduction(+: s)\n"
    "{ t = 1; s += t * b; }\nshow(s);",
    "lastprivate": "int x = a * b;\n#pragma omp parallel for lastprivate(a)\n"
    "for (int i = 0; i < 4; i++) a = i;\nshow(x); show(a * b);",
    "reduction": "int x = a * b;\n#pragma omp parallel num_threads(2) reduction(+: a)\n"
    "a++;\nshow(x); show(a * b);",
    "copyprivate": """
        int s = 0;
        #pragma omp parallel num_threads(2) firstprivate(a) reduction(+: s)
        {
          s += a * b;
        #pragma omp single copyprivate(a)
          a = 100;
          s += a * b;
        }
        show(s);
    """,
    "task_copies_by_default": "int x;\n#pragma omp task shared(x)\n{ a = 1; x = a * b; }\n"
    "#pragma omp taskwait\nshow(x); show(a * b);",
    "cancelled_section": "int x = 0;"
    + sections("\n#pragma omp cancel sections if(z)\nx = a * b;", "zero = 0;")
    + "show(x + a * b);",
}

MOVE = {
    "headline": "int x, y;" + sections("x = a / b;", "y = a / b;") + "show(x + y + a / b);",
    "default_none": "int x, y;"
    + sections("x = a / b;", "y = a / b;", "default(none) shared(a, b, x, y)")
    + "show(x + y);",
    "operand_new_to_default_none": "int x, y;"
    + sections("b = b + 1;", "y = z * 3 + z * 5;", "default(none) shared(b, y, z)")
    + "x = a * b; show(x + y);",
    "operand_new_to_a_task": "unsigned y, u = a;\n#pragma omp task shared(b)\nb = 4;\n"
    "y = z * 3 + z * 5;\n#pragma omp taskwait\ny += u * b; show(y);",
    "term_before_taskwait": "int x, y;\n#pragma omp task shared(a, x)\n"
    "{ usleep(2000); x = a * b; x += a * b; a = 1; }\ny = 0;\n"
    "#pragma omp taskwait\nshow(a * b); show(x + y + a * b);",
    "one_temporary_for_each_thread": "long s = 0; if (z) goto out;\n"
    "#pragma omp parallel for reduction(+: s)\n"
    "for (int i = 0; i < 20000; i++) s += (i + z) % 7 * ((i + z) % 5);\nout: show(s);",
    "sections_of_a_larger_team": """
        int s = 0, x, y;
        #pragma omp parallel num_threads(3) reduction(+: s)
        {
          int t = omp_get_thread_num() > 9;
        #pragma omp sections nowait
          {
        #pragma omp section
            x = t + b;
        #pragma omp section
            y = 1;
          }
          s += t + b;
        }
        show(s + x + y);
    """,
    "collapsed_nest": "int s = 0;\n#pragma omp parallel for collapse(2) reduction(+: s)\n"
    "for (int i = 0; i < a + b; i++)\nfor (int j = 0; j < a + b; j++) s += i * b + j + i * b;\n"
    "show(s);",
    "atomic_statement": "int s = a * b;\n#pragma omp atomic\ns += a * b;\nshow(s + a * b);",
    "dangling_else": "if (z) if (b) show(a * b); else show(a * b); show(a * b);",
    "declaration_in_switch": "switch (b) { case 1: a++; case 2: show(a * b); show(a * b); }",
    "null_pointer_arm": "int *p = b ? (a * b > 0 ? &g : 0) : 0; show(*p); show(a * b + a * b);",
    "narrow_operands": "unsigned char c = 200 + z, d = c; show(c + d); show(c + d);",
    "member_named_as_variable": "int x, y; struct { int a; } s = {1};"
    + sections("a = s.a; x = a * b + a * b;", "y = 0;", "private(a)")
    + "show(x + y + a * b);",
}
CASES = STAY | MOVE


def function(name, body):
    lines = textwrap.dedent(body).strip("\n")
    return f"static void {name}_case(int a, int b, int z) {{\n{lines}\n}} // end\n"


def functions_in(text):
    return dict(re.findall(r"static void (\w+)_case\((.*?)// end", text, re.S))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    calls = "".join(f'if (!strcmp(v[1], "{n}")) {n}_case(7, c, c - 2);\n' for n in CASES)
    text = PRELUDE + "".join(function(*case) for case in CASES.items())
    path = saved(tmp_path_factory.mktemp("c"), f"{text}int main(int c, char **v) {{\n{calls}}}\n")
    return path, compiled(path, "-fsanitize=undefined", "-fno-sanitize-recover")


@pytest.fixture(scope="module", params=["pcm", "lcm"])
def result(request, original):
    path = original[0]
    after = saved(path.parent, optimized(path, request.param), f"{request.param}.c")
    program = compiled(after, "-fsanitize=undefined", "-fno-sanitize-recover")
    return functions_in(path.read_text()), functions_in(after.read_text()), program


@pytest.mark.parametrize("name", CASES)
def test_case(name, original, result):
    before, after, program = result
    status, printed = run(original[1], name)
    assert status == 0
    assert printed
    assert run(program, name) == (0, printed)
    assert (after[name] == before[name]) == (name in STAY), after[name]


def test_hoisting_ahead_of_need(original):
    """reif1 computes terms on paths that had none, so all that counts is what is printed."""
    path, before = original
    after = saved(path.parent, optimized(path, "reif1"), "reif1.c")
    program = compiled(after, "-fsanitize=undefined", "-fno-sanitize-recover")
    for name in CASES:
        assert run(program, name) == run(before, name), name

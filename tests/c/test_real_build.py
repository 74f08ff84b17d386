"""pydl reads the program that the compiler reads, or leaves it alone and says why."""

import json

import pytest

import pydl
from pydl.frontends import ReadOptions, read_program
from pydl.frontends.c.read import compiler, database
from pydl.support.errors import PydlError
from tests.c.support import optimized, saved
from tests.support import needs_compiler, needs_sanitizer

pytestmark = needs_compiler


def wide_if(condition):
    """Beside a typedef in the function, a temporary gets the type that T was found to be."""
    choice = f"#if {condition}\ntypedef long T;\n#else\ntypedef int T;\n#endif\n"
    return choice + "long f(T a) { typedef T U; return a * a + a * a; }\n"


def built_with(folder, text, *commands):
    """The optimized text, and the notes."""
    path = saved(folder, text)
    entries = [{"directory": ".", "file": "input.c", "command": f"{c} input.c"} for c in commands]
    source = pydl.load(path, compile_commands=saved(folder, json.dumps(entries), "db.json"))
    return pydl.optimize(source, "lcm").text, [reason for _, reason in source.program.notes]


@pytest.mark.parametrize(
    ("condition", "command"),
    [
        ("__has_builtin(__builtin_has_attribute) && defined __GCC_IEC_559", "gcc -Wall -g -c"),
        ("defined WIDE", "ccache gcc @outer.rsp"),
        ("defined WIDE", "gcc --include wide.h"),
        ("WIDE == 2", "gcc -Wp,-MD,deps.d -Wp,-DWIDE=2 -MF other.d"),
        ("!defined _OPENMP", "gcc"),
        ("defined _OPENMP && defined __OPTIMIZE__", "gcc -fopenmp -O2"),
        pytest.param(
            "__clang__ && WIDE", "clang -Xclang -include -Xclang wide.h", marks=needs_sanitizer
        ),
    ],
)
def test_the_real_command_picks_the_lines(condition, command, tmp_path):
    saved(tmp_path, "#define WIDE 1\n", "wide.h")
    saved(tmp_path, "-O1 @inner.rsp\n", "outer.rsp")
    saved(tmp_path, "'-DWIDE'\n", "inner.rsp")
    text, notes = built_with(tmp_path, wide_if(condition), command)
    assert "long a_times_a = a * a;" in text and not notes
    assert not list(tmp_path.glob("*.d"))


@pytest.mark.parametrize(
    ("commands", "reason"),
    [
        (["gcc -fsingle-precision-constant"], "the flag -fsingle-precision-constant is not"),
        (["gcc -fplugin=./evil.so"], "the flag -fplugin=./evil.so is not understood"),
        (["gcc @missing.rsp"], "the flag @missing.rsp is not understood"),
        (["env CPATH=other gcc"], "its command sets CPATH"),
        (["./gcc"], "its compiler ./gcc is not one that pydl can ask"),
        (["gcc", "gcc -DWIDE"], "2 commands for it, which read it differently"),
    ],
)
def test_a_command_in_doubt_leaves_the_text_alone(commands, reason, tmp_path):
    saved(tmp_path, f"#!/bin/sh\ntouch {tmp_path}/ran\n", "gcc").chmod(0o755)
    text, (note,) = built_with(tmp_path, wide_if("WIDE"), *commands)
    assert text == wide_if("WIDE") and reason in note
    assert not (tmp_path / "ran").exists()


def test_commands_that_read_the_same_are_no_doubt(tmp_path):
    assert "int a_times_a" in built_with(tmp_path, wide_if("WIDE"), "gcc", "gcc -fPIC -DPIC")[0]


def test_cc_may_have_several_words(tmp_path, monkeypatch):
    path = saved(tmp_path, wide_if("WIDE"))
    monkeypatch.setenv("CC", "env gcc -DWIDE")
    assert "long a_times_a" in optimized(path)
    monkeypatch.setenv("CC", "no-such-compiler")
    with pytest.raises(PydlError, match="CC names no-such-compiler"):
        read_program(path)


def test_without_a_compiler(tmp_path, monkeypatch):
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setattr(compiler.shutil, "which", lambda _: None)
    saved(tmp_path, "#define WIDE 1\n", "wide.h")
    path = saved(tmp_path, '#include "wide.h"\n' + wide_if("WIDE") + 'g() { _Pragma("omp flush") }')
    assert "long a_times_a = a * a;" in optimized(path)
    assert "it uses _Pragma" in read_program(path).notes[0].reason


def test_a_database_is_parsed_once_and_follows_links(tmp_path, monkeypatch):
    (tmp_path / "real/build").mkdir(parents=True)
    (tmp_path / "build").symlink_to(tmp_path / "real/build")
    paths = [saved(tmp_path / "real", "int x;\n", name) for name in ("a.c", "b.c")]
    entries = [{"directory": "build", "file": f"../{p.name}", "command": "gcc"} for p in paths]
    file, parses = saved(tmp_path, json.dumps(entries), "db.json"), []
    monkeypatch.setattr(database.json, "loads", lambda text: parses.append(text) or entries)
    assert database.files_in_database(file) == paths
    for path in paths:
        read_program(path, ReadOptions(compile_commands=file))
    assert len(parses) == 1


PRELUDE = """
#define JOIN(a, b) a##b
#define TWO 2, other = 3
#define PASTED JOIN(VAL, UE)
typedef struct { int v; } Sum;
int g, *p;
void use(double), add(Sum *), last(int *);
#pragma omp declare reduction(+ : Sum : add(&omp_out))
extern int same;
#pragma weak same = g
int save(void) __attribute__((returns_twice));
static void variant(void) { g++; }
#pragma omp declare variant(variant) match(construct = {parallel})
static void base(void) {}
static void calls_base(void) { base(); }
static void reduces(void) {
  Sum s;
#pragma omp simd reduction(+: s)
  for (int i = 0; i < 2; i++) ;
}
"""
# In each, one temporary for both copies of the term would be wrong.
TEMPTING = {
    "type_that_clang_lacks": "_Float32x d = a; use(d / 3); use(d / 3);",
    "literal_that_gcc_widens": "use(a + 9223372036854775809); use(a + 9223372036854775809);",
    "bit_field_that_gcc_keeps_narrow": "struct { unsigned long f : 40; } s = { a };"
    "__auto_type w = s.f + 0; use(w << 30); use(w << 30);",
    "name_declared_in_an_alignment": "if (b) use(a * 5); else { _Alignas(enum { a = 4 }) char c; }"
    "use(a * 5);",
    "macro_that_leaves_its_expression": "{ int x = a * TWO; } { int x = a * TWO; }",
    "pasted_macro_that_changes": "\n#define VALUE 1\nuse(a * PASTED);\n#undef VALUE\n"
    "#define VALUE 2\nuse(a * PASTED);",
    "pasted_attribute": "{ int t __attribute__((JOIN(clean, up)(last))); b = g * 5; } b = g * 5;",
    "overridden_initializer": "int v[2] = { [1] = a / b, [1] = 0 }; if (b) use(a / b);",
    "excess_initializer": "Sum s = { 1, a / b }; if (b) use(a / b);",
    "bound_beyond_64_bits": "for (int i = 0; i < 9 - ((__int128)1 << 64); i++) g += a / b;",
    "bound_that_gcc_widens": "for (int i = 0; i < 0 - 9223372036854775809; i++) g += a / b;",
    "name_from_a_typeof": "if (b) use(a * 5); else { typeof(enum { a = 4 }) c; } use(a * 5);",
    "line_as_an_operand": "use(a * __builtin_LINE());\nuse(a * __builtin_LINE());",
    "second_name_by_pragma": "b = g * 5; same = 1; b = g * 5;",
    "call_that_returns_twice": "b = a * 5; save(); b = a * 5;",
    "variant_of_a_callee": "b = g * 5; calls_base(); b = g * 5;",
    "combiner_in_a_callee": "b = g * 5; reduces(); b = g * 5;",
    "declared_reduction": "Sum s; b = g * 5;\n#pragma omp parallel reduction(+: s)\n;\nb = g * 5;",
    "reduction_through_a_pointer": "int x, *q = &a;\n"
    "#pragma omp parallel sections reduction(+: q[:1])\n{ x = a * b; }\nuse(a * b);",
    "clause_that_writes_a_copy": "int x;\n#pragma omp task shared(x) firstprivate(a)\n{\n"
    "#pragma omp parallel for lastprivate(a)\nfor (a = 0; a < 4; a++) ;\nx = a * b; }\n"
    "#pragma omp taskwait\nuse(a * b);",
    "address_taken_in_a_clause": "\n#pragma omp parallel if((p = &a) != 0)\n;\n"
    "b = a * 5; *p = 0; b = a * 5;",
}


def test_what_the_readings_may_miss_stays(tmp_path):
    functions = [f"void {name}(int a, int b) {{ {body}\n}}\n" for name, body in TEMPTING.items()]
    functions.append("int size(int a, int v[(p = &a, 1)]) { g = a * 5; *p = 0; return a * 5; }\n")
    control = "int control(int a) { return a * a + a * a; }\n"
    after = optimized(saved(tmp_path, PRELUDE + "".join(functions) + control))
    assert [function for function in functions if function not in after] == []
    assert control not in after


def test_a_floating_mode_set_in_assembly(tmp_path):
    text = (
        'static void flush(int m) { __asm__("ldmxcsr %0" : : "m"(m)); }\n'
        "double f(double a) { double x = a / 3; flush(0x9fc0); return x + a / 3; }\n"
    )
    assert optimized(saved(tmp_path, text)) == text


def test_macros_and_conditions_cost_no_function(tmp_path):
    text = """
        #define ID(x) x
        #define N ID(n)
        void f(int n, int a, int *p) {
          for (int i = 0; i < N; i++) p[a * a] += a * a;
        }
        void g(int *p) {
        #pragma omp parallel
        #ifdef OTHER
          p[1] = 1;
        #else
          p[0] = 0;
        #endif
        }
    """
    program = read_program(path := saved(tmp_path, text))
    assert program.source.skipped == [] and len(program.pars) == 1
    assert "p[a_times_a] += a_times_a;" in optimized(path)


def test_a_long_chain_of_else_ifs(tmp_path):
    arms = "".join(f"if (a == {n}) b = c = -{n};\nelse " for n in range(900))
    program = read_program(saved(tmp_path, f"void f(int a, int b, int c) {{\n{arms};\n}}\n"))
    assert program.source.unit(program).functions["f"].body and not program.notes

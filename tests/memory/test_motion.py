"""A term moves past a call or a store exactly where mod/ref shows that it may."""

import pytest

import pydl
from tests.support import needs_compiler

pytestmark = needs_compiler

# Real headers would take most of the time.
LIBRARY = """\
typedef __SIZE_TYPE__ size_t; typedef struct file FILE; extern FILE *stdout;
int printf(const char *, ...), sprintf(char *, const char *, ...), fflush(FILE *);
int scanf(const char *, ...), sscanf(const char *, const char *, ...), setjmp(long *);
void *malloc(size_t), *memset(void *, int, size_t); double sqrt(double);
void qsort(void *, size_t, size_t, int (*)(const void *, const void *));
void omp_set_lock(long *), signal(); int pthread_join(long, void **), abs(int);
long read(int, void *, size_t);
"""
HEADER = """\
#include <library.h>
unsigned a, b, other; long lock, back[32], thread; void unknown(void);
"""
FUNCTION = "unsigned f(unsigned *p) {{ unsigned x = a * b; {}; return x + a * b; }}\n"
SET = "void set(unsigned *to) { *to = 1; }"
HARMLESS = {
    "writes another variable": ("void g(void) { other++; }", "g()"),
    "writes through its argument": (SET + "void h(void) { set(&a); }", "set(&other)"),
    "is written in a header": ('#include "inline.h"', "g()"),
    "prints": ("", 'printf("%u %f", x, sqrt(x))'),
    "prints with a format in pieces": ("", 'printf("\\033[1m%"\n"s now 9%%\\n", (char *)p)'),
    "is built in": ("", "other = __builtin_expect(x, 1) + __builtin_abs(x)"),
    "fills new memory": ("", "unsigned *q = malloc(8); memset(q, 0, 8); q[1] = x"),
    "is called through a pointer": (SET + "static void (*to)(unsigned *) = set;", "to(&other)"),
}
HARMFUL = {
    "writes the operand": ("static void h(void) { a++; } void g(void) { h(); }", "g()"),
    "writes through its argument": (SET, "set(&b)"),
    "writes through a pointer from outside": (SET, "set(p)"),
    "writes through a global pointer": ("unsigned *to; void g(void) { *to = 1; }", "g()"),
    "writes through a number": ("", "*(unsigned *)((long)&a + x) = 1"),
    "is unknown": ("", "unknown()"),
    "has a built-in's name": ("int expect(int);", "expect(1)"),
    "has the name of a header that is not included": ("void log(char *);", 'log("x")'),
    "may be replaced": ("__attribute__((weak)) void g(void) {}", "g()"),
    "writes an alias": ('extern unsigned c __attribute__((alias("a"))); void g() { c++; }', "g()"),
    "writes a namesake": ('extern unsigned c __asm__("a"); void g(void) { c++; }', "g()"),
    "is renamed": ('void g(void) { a++; } int abs(int) __asm__("g");', "abs(1)"),
    "has assembly": ('void g(void) { __asm__ volatile("" ::: "memory"); }', "g()"),
    "has lines for other flags": ("void g(void) {\n#ifdef MORE\n a++;\n#endif\n}", "g()"),
    "flushes a stream in memory": ("", "fflush((FILE *)p)"),
    "flushes it through a pointer": ("", "int (*to)(FILE *) = fflush; to((FILE *)p)"),
    "prints while a signal is handled": ("void g() { signal(13, g); }", 'printf("x")'),
    "reads a pipe": ("", "read(3, &other, 1)"),
    "scans": ("", 'scanf("%u", &a)'),
    "counts with a format": ("", 'printf("x%n", (int *)&a)'),
    "counts with a format in pieces": ("", 'printf("x%"\n"n", (int *)&a)'),
    "counts with an escape": ("", r'printf("x\045n", (int *)&a)'),
    "counts with a rare flag": ("", """printf("x%'n", (int *)&a)"""),
    "allocates with the program's malloc": ("void *malloc(size_t n) { a++; }", 'printf("x")'),
    "prints to the program's stream": ("void to(FILE *own) { stdout = own; }", 'printf("x")'),
    "is built in and replaced": ("int abs(int i) { a++; }", "__builtin_abs(x)"),
    "is inline and defined elsewhere": ("inline void g(void) {}", "g()"),
    "is weak by a later declaration": ("void g() {} void g() __attribute__((weak));", "g()"),
    "is in a weak constant": (SET + "__attribute__((weak)) void (*const g)() = set;", "g(&other)"),
    "is cast to another type": (
        "static void g() { a++; } static void h(int i) {} static void (*to[])(int) = {g, h};",
        "to[x](0)",
    ),
    "computes the size of a type": ("void g(void) { (int (*)[a++]){0}; }", "g()"),
    "writes through a generic selection": (
        "static struct { unsigned *p; } s, t;"
        "void g(void) { t.p = &other; _Generic(1, long: s, int: t).p = &a; }",
        "*t.p = 1",
    ),
    "calls back": ("int g(const void *l, const void *r) { return a++; }", "qsort(&other, 1, 4, g)"),
    "cleans up": (
        "void h(int *i) { a++; } void g(void) { int i __attribute__((cleanup(h))); }",
        "g()",
    ),
    "takes a lock": ("void g(void) { omp_set_lock(&lock); }", "g()"),
    "has a barrier": ('void g(void) { _Pragma("omp barrier") }', "g()"),
    "spins on a flag": ("_Atomic int flag; void g(void) { while (!flag); }", "g()"),
    "joins a thread": ("", "pthread_join(thread, 0)"),
    "returns twice": ("", "if (setjmp(back)) other++"),
}


@pytest.fixture(autouse=True)
def headers(tmp_path, monkeypatch):
    (system := tmp_path / "system").mkdir()
    monkeypatch.setenv("C_INCLUDE_PATH", str(system))
    (system / "library.h").write_text(LIBRARY)
    (tmp_path / "inline.h").write_text("static inline void g(void) { other++; }\n")


def moves(folder, definitions, between):
    path = folder / "moves.c"
    path.write_text(f"{HEADER}{definitions}\n{FUNCTION.format(between)}")
    return pydl.optimize(path, "lcm").text.count("a * b") == 1


@pytest.mark.parametrize("what", HARMLESS)
def test_a_term_moves_past_a_call_that(what, tmp_path):
    assert moves(tmp_path, *HARMLESS[what])


@pytest.mark.parametrize("what", HARMFUL)
def test_a_term_stays_behind_a_call_that(what, tmp_path):
    assert not moves(tmp_path, *HARMFUL[what])


@pytest.mark.parametrize(
    "write",
    [
        'char s[40]; sprintf(s, "%p", &a); sscanf(s, "%p", &p); x = a * b; *p = 1',
        "void log(unsigned *); x = a * b; log(&a)",
        "x = a * b; *(unsigned *)((char *)0 + (size_t)&a) = 1",
    ],
)
def test_a_local_is_written_through_a_disguised_address(write, tmp_path):
    path = tmp_path / "local.c"
    body = f"unsigned x, *p; {write}; return x + a * b;"
    path.write_text(f"{HEADER}unsigned f(unsigned a, unsigned b) {{ {body} }}\n")
    assert pydl.optimize(path, "lcm").text.count("a * b") == 2


def test_the_passes_take_a_users_description(tmp_path):
    path, rules = tmp_path / "moves.c", tmp_path / "lcm.dl"
    path.write_text(HEADER + FUNCTION.format("unknown()"))
    rules.write_text(
        '.include "pcm.dl"\n.include "lib/memory/graph.dl"\nlibrary.Effect("unknown").\n'
    )
    assert pydl.optimize(path, "pcm", rules=rules).text.count("a * b") == 1


def test_the_exported_relations_are_narrowed_across_files(tmp_path):
    files = [tmp_path / "caller.c", tmp_path / "callee.c"]
    files[0].write_text("int a, b; void g(void);\nint f(void) { g(); return a + b; }\n")
    files[1].write_text("extern int a, b; void g(void) { a = 1; }\n")
    for source, expected in ((pydl.load(files[0]), "ab"), (pydl.load(files, link=True), "a")):
        written = {v for node, v in source.facts()["Mod"] if node.endswith("2:15")}
        assert written == set(expected)

"""Edits shift lines, and a program that uses its line as a value must not notice."""

import subprocess

import pytest

import pydl
from tests.c.support import compiled, run, saved
from tests.support import needs_compiler

pytestmark = needs_compiler

EDITED = """\
int printf(const char *, ...);
#define SHOW(x) printf("%d %ld\\n", __LINE__, (long)(x))
static long hits[999], ones[9] = {1, 1, 1};
static long twice(long a, long b) {
    long c = a * b;
    return c + a * b;
}
"""
USES = """\
static void count(int n, long *out, long *in) {
    for (int k = 0; k < n; k++) {
        in[k] += __LINE__;
        out[__LINE__] += in[k];
    }
    for (int k = 0; k < n + __LINE__ % 2; k++) out[1] += in[k];
#if __LINE__ % 100 == 14
    SHOW(0);
#endif
}
int main(int n, char **words) {
    count(3, hits, ones);
    if (n)
        SHOW(twice(n, 2) +
            1); SHOW(n * n); /* a comment
    that goes on */ SHOW(__builtin_LINE());
#if 0
#line 7
#endif
    #pragma omp parallel for
    for (int i = 0; i < 9; i++) hits[i] += ones[i] + __LINE__;
    for (int i = 0; i < 999; i++) if (hits[i]) printf("%d %ld\\n", i, hits[i]);
}
"""


@pytest.mark.parametrize("own", ["", '#line 508 "generated.y"\n'])
def test_each_use_keeps_its_value(tmp_path, own):
    path = saved(tmp_path, EDITED + own + USES)
    result = pydl.optimize(path, "lcm,scalars")
    assert [step.name for step in result.steps if step.changes] == ["lcm", "scalars"]
    assert run(compiled(saved(tmp_path, result.text, "after.c"))) == run(compiled(path))


def test_a_failed_assertion_names_its_old_line(tmp_path):
    checks = "int main(void) {\n    assert(twice(1, 1));\n    assert(!ones[0]);\n}\n"
    text = pydl.optimize(saved(tmp_path, f"#include <assert.h>\n{EDITED}{checks}"), "lcm").text
    assert text.count("#line") == 1
    assert "{\n#line 10\n    assert(twice" in text
    program = compiled(saved(tmp_path, text))
    assert b"input.c:11: " in subprocess.run([program], capture_output=True).stderr


def test_other_files_get_no_directive(tmp_path):
    unshifted = EDITED.replace("static long hits", "int first = __LINE__;\nstatic long hits")
    text = pydl.optimize(saved(tmp_path, f"{unshifted}#if 0\nSHOW(1);\n#endif\n"), "lcm").text
    assert "a_times_b" in text
    assert "#line" not in text


def test_the_facts_have_the_value_that_a_directive_gives(tmp_path):
    path = saved(tmp_path, "#define FIRST 700\n#line FIRST\n\nint f(void) { return __LINE__; }\n")
    facts = pydl.load(path).facts()
    ((op, value),) = facts["code.Constant"]
    assert value == 701
    assert [line for each, _, line, _ in facts["code.Position"] if each == op] == [4]

"""The text that the default pipeline writes for C. Its hazards are in tests/rules/."""

import json
import platform

import pytest

import pydl
from tests.c.support import saved
from tests.support import needs_compiler

BEFORE = """\
static double m[64][64], row[64], x[64];
static void sweep(int n) {
    int i, j;
    for (j = 0; j < n; j++) {
        #pragma omp for
        for (i = 0; i < n; i++) row[i] = m[j][i];
        #pragma omp for
        for (i = 1; i < n; i++) m[j][i] = row[i - 1];
    }
}
static void total(int n, double *out, double (*in)[64]) {
    #pragma omp parallel
    sweep(n);
    #pragma omp parallel for shared(out), schedule(static)
    for (int i = 0; i < n; i++) {
        for (int k = 0; k < n; k++) out[i] += in[i][k];
    }
}
int main(int n, char **words) { total(n, x, m); }
"""
AFTER = """\
static double m[64][64], row[64], x[64];
static void sweep(int n) {
    int i, j;
    #pragma omp for private(row) schedule(static) nowait
    for (j = 0; j < n; j++) {
        for (i = 0; i < n; i++) row[i] = m[j][i];
        for (i = 1; i < n; i++) m[j][i] = row[i - 1];
    }
}
static void total(int n, double *out, double (*in)[64]) {
    #pragma omp parallel
    {
        sweep(n);
        #pragma omp for schedule(static) nowait
        for (int i = 0; i < n; i++) {
            if (n > 0) {
                double out_i = out[i];
                for (int k = 0; k < n; k++) out_i += in[i][k];
                out[i] = out_i;
            }
        }
    }
}
int main(int n, char **words) { total(n, x, m); }
"""


@needs_compiler
def test_each_pass_builds_on_the_one_before(tmp_path):
    assert pydl.optimize(saved(tmp_path, BEFORE)).text == AFTER


@needs_compiler
@pytest.mark.parametrize(("flags", "changes"), [([], False), (["-ffp-contract=off"], True)])
def test_floating_loops_stay_where_the_compiler_may_fuse(tmp_path, flags, changes):
    file = saved(tmp_path, BEFORE)
    fusing = ["-mfma"] * (platform.machine() == "x86_64")
    entry = {"directory": str(tmp_path), "file": str(file)}
    database = tmp_path / "compile_commands.json"
    database.write_text(json.dumps([entry | {"arguments": ["cc", *fusing, *flags, str(file)]}]))
    result = pydl.optimize(pydl.load(file, compile_commands=database), "scalars")
    assert ("out_i" in result.text) == changes

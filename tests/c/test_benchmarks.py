"""The OpenMP benchmarks count what they say, and can fail."""

import re

import pydl
from benchmarks import openmp, openmp_large
from benchmarks.races.__main__ import main as races_benchmark
from pydl.frontends.c import CSource
from tests.c.support import saved
from tests.support import needs_compiler

PRINTS = 'int printf(const char *, ...);\nint main(int n, char **v) { printf("%d", n*2 + n*2); }\n'


def counts(printed):
    return {name: int(count) for name, count in re.findall(r"^  (.*?) +(\d+)$", printed, re.M)}


@needs_compiler
def test_corpus_report(tmp_path, capsys, monkeypatch):
    saved(tmp_path, PRINTS, "changes.c")
    saved(tmp_path, "void f(void) { void nested(void) {} }\n", "skipped.c")
    saved(tmp_path, "not C\n", "refused.c")
    assert openmp.main([str(tmp_path), "--passes", "lcm"]) == 0
    found = counts(capsys.readouterr().out)
    assert (found["files read"], found["files changed"]) == (2, 1)
    assert (found["functions skipped"], found["changed programs verified"]) == (1, 1)

    monkeypatch.setattr(CSource, "write", lambda self, _: self.text.replace("2 +", "3 +"))
    assert openmp.main([str(tmp_path), "--passes", "lcm"]) == 1
    assert "changes.c: FAILED: guarantee 1" in capsys.readouterr().out


def test_race_counts(tmp_path, capsys):
    racy = "void f(int x, int *a) {\n#pragma omp parallel\n%s++;\n}\n"
    saved(tmp_path, racy % "a[0]", "array-yes.c")
    saved(tmp_path, racy % "x", "mislabelled-no.c")
    assert races_benchmark(["labelled", str(tmp_path)]) == 1
    printed = capsys.readouterr().out
    assert "mislabelled-no: race" in printed and "F1 0.667" in printed


def test_the_large_file_has_work_in_it(tmp_path):
    result = pydl.optimize(saved(tmp_path, openmp_large.program(40, one_function=True)), "lcm")
    assert result.text.count("a / b") == 2
    assert not result.program.notes

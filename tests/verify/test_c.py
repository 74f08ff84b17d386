"""Two versions of a C program, built and run."""

import json

import pytest

import pydl
from pydl.support.errors import PydlError
from pydl.verify import Bound
from pydl.verify.c import comparison
from pydl.verify.c.outputs import Expected
from pydl.verify.c.running import Result
from tests.support import needs_compiler, needs_sanitizer

PROGRAM = """\
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
int main(int count, char **words) {
  %s
  return 0;
}
"""
SUM = """int s = 0;
#pragma omp parallel for %s
  for (int i = 0; i < 9; i++) s += i;
  printf("%%d\\n", %s);"""


@pytest.fixture
def check(tmp_path):
    def verify(before, after, guarantees=(1, 5), **options):
        paths = tmp_path / "before.c", tmp_path / "after.c"
        for path, body in zip(paths, (before, after), strict=True):
            path.write_text(PROGRAM % body)
        return pydl.verify(*paths, guarantees=guarantees, **options)

    return verify


@needs_compiler
def test_a_fault_that_needs_three_threads(check):
    wrong = SUM % ("reduction(+: s)", "s + (omp_get_max_threads() == 3)")
    (violation,) = check(SUM % ("reduction(+: s)", "s"), wrong).violations
    assert violation.inputs == {"OMP_NUM_THREADS": 3}
    assert "line 1 of standard output is '37'; before it was '36'" in violation.message


@needs_compiler
def test_what_differs_from_itself_is_left_out_and_the_rest_is_not(check):
    line = 'printf("%%s at %%f, process %%d: %s\\n", __FILE__, omp_get_wtime(), getpid());'
    verdict = check(line % "right", line % "right")
    assert verdict.ok and not verdict.complete and Bound.VARIES in verdict.bounds
    assert "differs from itself" in str(verdict)
    assert check(line % "right", line % "wrong").broken == {1}


@needs_compiler
def test_a_new_crash_and_a_version_that_does_not_build(check):
    assert check("", "if (count == 2) abort();", arguments=["x"]).broken == {1, 5}
    assert "after.c:6" in str(check("", "int 3;"))


@needs_compiler
def test_a_program_that_does_not_end_is_not_said_to_be_verified(check):
    with pytest.raises(PydlError, match="could not be compared"):
        check("pause();", "pause();", timeout=0.2)


@needs_compiler
def test_a_new_endless_loop(check, monkeypatch):
    monkeypatch.setattr(comparison, "_GRACE", 0.2)
    assert "is still running after" in check("", "pause();").violations[0].message


@needs_compiler
def test_the_flags_are_those_of_the_database(tmp_path):
    """Without -fwrapv, gcc takes the comparison to be true."""
    for name, status in (("before.c", "n + 1 > n"), ("after.c", "0")):
        (tmp_path / name).write_text(PROGRAM % f"int n = count + (BIG - 1); return {status};")
    command = "gcc -O2 -fwrapv -DBIG=2147483647 -c before.c"
    database = tmp_path / "compile_commands.json"
    database.write_text(json.dumps([{"directory": ".", "file": "before.c", "command": command}]))
    before = pydl.load(tmp_path / "before.c", compile_commands=database)
    assert pydl.verify(before, tmp_path / "after.c", guarantees=[1]).ok


@needs_sanitizer
def test_a_new_race_that_no_output_shows(check):
    clean, racy = SUM % ("reduction(+: s)", "s > 0"), SUM % ("", "s > 0")
    (violation,) = check(clean, racy, [4]).violations
    assert "after.c:8" in violation.message
    verdict = check(racy, racy, [1, 4])
    assert verdict.ok and verdict.guarantees == {1} and "already has a data race" in str(verdict)


@needs_compiler
def test_without_the_sanitizer_races_are_not_said_to_be_checked(check, monkeypatch):
    monkeypatch.setattr(comparison, "working_sanitizer", lambda: None)
    verdict = check("", "", None)
    assert verdict.guarantees == {1, 5}
    assert "not checked: guarantee 4" in str(verdict) and "guarantees 2, 3" in str(verdict)


@pytest.mark.parametrize(
    ("runs", "same", "different"),
    [
        (["a\nb", "a\nb"], "a\nb", "b\na"),
        (["a\nb\nc", "b\na\nc"], "c\nb\na", "a\nb\nb"),
        (["t 1 ok", "t 2 ok"], "t 3 ok", "t 3 bad"),
        (["x\n1", "x\n1 2"], "x\n7 8 9", "x\n1\n"),
    ],
)
def test_a_version_is_held_to_what_the_runs_before_have_in_common(runs, same, different):
    def result(text):
        return Result(0, text.encode(), b"", 0)

    expected = Expected([result(text) for text in runs])
    assert expected.difference(result(same)) is None
    assert expected.difference(result(different))

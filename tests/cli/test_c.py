import json
import os
import shutil
from pathlib import Path

import pytest

from tests.cli.commands import files_in, pydl, write
from tests.support import needs_compiler

SECTIONS = """\
#include "total.h"
int f(int a, int b) {
  int x, y;
  #pragma omp parallel sections
  {
    #pragma omp section
    { x = a / b; total = FIRST; }
    #pragma omp section
    { y = a / b; total = 2; }
  }
  #pragma omp simd
  for (int i = 0; i < 4; i++) x += i;
  return x + y;
}
"""
FLAGS = ("-I", "include", "-DFIRST=1")


@pytest.fixture(autouse=True)
def project(workspace):
    write("include/total.h", "int total;\n")
    write("src/f.c", SECTIONS)
    command = {"directory": os.getcwd(), "file": "src/f.c", "arguments": ["cc", *FLAGS]}
    write("compile_commands.json", json.dumps([command]))


def test_results_and_notes_have_the_places_of_a_compiler():
    result = pydl("analyze", "src/f.c", *FLAGS, "--only", "Replace")
    assert result.out.splitlines()[1:3] == [
        "src/f.c:7:7: Replace: a/b",
        "    7 |     { x = a / b; total = FIRST; }",
    ]
    assert result.err.startswith("src/f.c:11: note: #pragma omp simd is not modelled in the flow")


def test_a_race_names_both_places_once():
    out = pydl("analyze", "src/f.c", *FLAGS, "--rules", "races").out
    assert [line for line in out.splitlines() if line.startswith("src/")][:2] == [
        "src/f.c:7:18: warning: data race on total: written here",
        "src/f.c:9:18: note: another thread writes it here",
    ]
    assert out.count("data race on total") == 1


def test_a_compilation_database_gives_the_options_or_the_files_too():
    patch = pydl("optimize", "src/f.c", *FLAGS, "--passes", "pcm", "--diff").out
    assert patch.startswith("--- a/src/f.c\n+++ b/src/f.c\n")
    assert "+    { y = a_over_b; total = 2; }\n" in patch
    for source in (["src", "--compile-commands", "."], ["compile_commands.json"]):
        assert pydl("optimize", *source, "--passes", "pcm", "--diff").out == patch


def test_a_parcel_carries_its_headers_and_flags(tmp_path_factory):
    from pydl.api.inputs import open_input
    from pydl.batch.jobs.facts import ExportFacts
    from pydl.batch.parcel import pack
    from pydl.batch.task import Task
    from pydl.frontends import ReadOptions

    task = Task(
        ExportFacts(True), open_input(Path("compile_commands.json"), ReadOptions()), Path("a")
    )
    parcel, expected = pack(task, None), task.attempt()
    for folder in ("include", "src"):
        shutil.rmtree(folder)
    os.remove("compile_commands.json")
    outcome = parcel.run(str(tmp_path_factory.mktemp("worker")), lambda: False).unpack(Path("b"))
    assert (outcome.status, outcome.notes) == ("ok", expected.notes)
    assert files_in("b") == files_in("a")


@needs_compiler
def test_run_builds_c(capfd):
    write("-m.c", "#include <stdio.h>\nint main(int n, char **v) { puts(v[1]); return N; }")
    result = pydl("run", "./-m.c", "-DN=3", "a b", status=1)
    assert (capfd.readouterr().out, result.err) == ("a b\n", "-m.c: exit status 3\n")


@needs_compiler
def test_c_without_a_main_is_not_said_to_be_verified():
    result = pydl("optimize", "src/f.c", *FLAGS, "--verify", "-o", "g.c", status=2)
    assert "has no main" in result.err
    assert not Path("g.c").exists()


@needs_compiler
def test_verify_takes_linked_files_from_a_folder_and_the_rest_from_before():
    write("old/own.h", "#define TWO 2")
    write("old/main.c", "int g(void);\nint main(void) { return g(); }")
    write("old/g.c", '#include "own.h"\nint g(void) { return TWO - FIRST - 1; }')
    write("new/g.c", '#include "own.h"\nint g(void) { return TWO - FIRST; }')
    command = ("verify", "--link", "old/main.c", "old/g.c", "new", *FLAGS, "--guarantees", "1")
    assert "after exits with status 1" in pydl(*command, status=1).out


@needs_compiler
def test_optimize_says_when_it_has_nothing_to_do_and_for_which_compiler(monkeypatch):
    write("idle.c", "int one(void) { return 1; }\n")
    monkeypatch.delenv("CC", raising=False)
    assert "CC" not in pydl("optimize", "idle.c").err
    monkeypatch.setenv("CC", "env gcc")
    assert "the result is for env gcc, which CC names" in pydl("optimize", "idle.c").err
    assert "nothing" in pydl("optimize", "idle.c").err

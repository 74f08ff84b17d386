"""Several files as one program, on the commands and in the API."""

import json

import pytest

import pydl as library
from tests.cli.commands import pydl, write
from tests.support import needs_compiler

MAIN = """\
int printf(const char *, ...);
int twice(int);
static int same(int a) { return a + 1; }
int main(void) { printf("%d\\n", twice(same(2))); return 0; }
"""
OTHER = """\
static int same(int b) { return b * 3; }
int twice(int c) { return 2 * same(c); }
"""


@pytest.fixture(autouse=True)
def two_files():
    write("main.c", MAIN)
    write("other.c", OTHER)


def test_results_go_under_the_first_name_and_nodes_carry_their_file(tmp_path):
    pydl("analyze", "--link", "main.c", "other.c", "--only", "Comp", "-o", "out")
    assert [folder.name for folder in (tmp_path / "out").iterdir()] == ["main"]
    rows = (tmp_path / "out/main/Comp.csv").read_text().splitlines()
    assert {"main.c:3:33\ta+1", "other.c:1:33\tb*3"} <= set(rows)


def test_the_listing_and_explain_show_each_place_in_its_own_file():
    listing = pydl("analyze", "--link", "main.c", "other.c", "--only", "Comp").out
    assert "other.c:1:33: Comp: b*3\n    1 | static int same(int b)" in listing
    explained = pydl("explain", "--link", "main.c", "other.c", "Comp(other.c:1:33, b*3)").out
    assert "other.c:1 " in explained


def test_a_compilation_database_is_one_program(tmp_path):
    entries = [
        {"directory": str(tmp_path), "file": name, "arguments": ["cc", "-c", name]}
        for name in ("main.c", "other.c")
    ]
    write("compile_commands.json", json.dumps(entries))
    results = library.analyze(library.load("compile_commands.json", link=True), only="IsTerm")
    assert {("a+1",), ("b*3",)} <= results["IsTerm"]
    pydl("optimize", "--link", "--compile-commands", ".", "-o", "out")
    assert {file.name for file in (tmp_path / "out").iterdir()} == {"main.c", "other.c"}


@needs_compiler
def test_run_builds_all_files(capfd):
    pydl("run", "--link", "main.c", "other.c")
    assert capfd.readouterr().out == "18\n"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["explain", "main.c", "other.c", "Comp(_, _)"], "--link"),
        (["analyze", "--link", "main.c", "a.par"], "another language"),
        (["analyze", "--link", "main.c", "absent.c"], "absent.c: no such file"),
    ],
)
def test_what_cannot_be_linked_is_refused(words, message):
    write("a.par", "x := 1;")
    assert message in pydl(*words, status=2).err

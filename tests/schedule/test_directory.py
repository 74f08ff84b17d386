"""A fact directory that describes a graph, through the commands."""

import shutil

import pytest

from pydl.cli import run_command
from pydl.datalog.rulebook import open_rules
from pydl.facts.export import ProgramFacts
from pydl.facts.store.directory import FactDirectory
from pydl.facts.store.writing import write_facts
from pydl.frontends.par import parse
from pydl.passes.schedule.directory import describes_graph, schedule_directory
from pydl.support.errors import PydlError
from tests.support import ROOT

EXAMPLE = ROOT / "docs" / "graph_example"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(EXAMPLE, tmp_path / "graph")


def append(folder, relation, *rows):
    with (folder / f"{relation}.facts").open("a") as file:
        file.writelines("\t".join(row.split(",")) + "\n" for row in rows)


def test_optimize_prints_the_tree_that_the_manual_shows(capfd):
    assert run_command(["optimize", str(EXAMPLE), "--passes", "schedule"]) == 0
    tree = capfd.readouterr().out
    assert tree.startswith("main:\n  x = input()\n  sq = x * x\n  f = function\n    body(n):\n")
    assert f"```\n{tree}```" in (ROOT / "docs" / "scheduling.md").read_text()


def test_analyze_gives_each_scope_its_level(folder, capfd):
    (folder / "SoftSyms.facts").unlink()
    assert run_command(["analyze", str(folder), "--rules", "schedule"]) == 0
    listing = capfd.readouterr().out
    assert "Level(main > body > then, call)" in listing
    assert "HotFringe(main, sq)" in listing
    assert "unused" not in listing


def test_an_exported_program_is_a_graph(tmp_path):
    text = "z := a * b;\nif (*) { n: print z; }\n"
    write_facts(ProgramFacts(parse(text)), tmp_path)
    assert describes_graph(tmp_path)
    assert "    n block:\n      @1 = z := a*b\n      n = print z\n" in schedule_directory(tmp_path)


@pytest.mark.parametrize(
    ("relation", "row", "line", "message"),
    [
        ("Stm", "sq,x + x", 11, "sq is already defined, as a statement"),
        ("TopBlock", "sq", 2, "sq is already defined"),
        ("StmBlock", "sq,then,cold", 4, "then is already defined, as a block"),
        ("StmBlock", "sq,extra,warm", 4, "warm is no frequency"),
        ("StmBlock", "sq,a > b,cold", 4, "a block's name cannot hold"),
        ("StmBlock", "nothing,extra,cold", 4, "dangling statement nothing"),
        ("Syms", "sq,y", 12, "dangling symbol y"),
        ("Syms", "sq,then", 12, "dangling symbol then"),
        ("Syms", "sq", 12, "wrong column count"),
        ("Syms", "answer,n", 12, "answer uses n outside body"),
        ("SoftSyms", "sq,n", 1, "dangling statement n"),
        ("BlockResult", "mian,sq", 5, "dangling block mian"),
        ("BlockResult", "main,n", 5, "main uses n outside body"),
        ("BoundSyms", "then,n", 2, "n is already bound by body"),
        ("BoundSyms", "body,then", 2, "then is a block"),
        ("Syms", "x,x", 12, "each of these needs the next: x, x"),
        ("BlockResult", "else,choice", 5, "each of these needs the next"),
    ],
)
def test_a_malformed_graph_is_located(folder, relation, row, line, message):
    append(folder, relation, row)
    for read in (schedule_directory, lambda f: FactDirectory(f, open_rules("schedule"))["Stm"]):
        with pytest.raises(PydlError, match=message) as caught:
            read(folder)
        assert (caught.value.file, caught.value.line) == (str(folder / f"{relation}.facts"), line)


def test_an_anti_dependence_against_a_value_dependence_is_located(folder):
    append(folder, "SoftSyms", "answer,x", "x,answer")
    with pytest.raises(PydlError, match="must each come before the next") as caught:
        schedule_directory(folder)
    assert (caught.value.file, caught.value.line) == (str(folder / "SoftSyms.facts"), 2)


@pytest.mark.parametrize("relation", ["TopBlock", "Stm", "BlockResult"])
def test_a_missing_file_is_named(folder, relation, capfd):
    (folder / f"{relation}.facts").unlink()
    assert run_command(["optimize", str(folder), "--passes", "schedule"]) == 2
    assert f"{relation}.facts: the facts of {relation} are missing" in capfd.readouterr().err

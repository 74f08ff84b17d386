"""Directories for rule files that declare their own inputs."""

import pytest

from pydl.datalog.rulebook import open_rules
from pydl.facts.export import ProgramFacts
from pydl.facts.store.directory import FactDirectory
from pydl.facts.store.writing import write_facts
from pydl.frontends.par import parse
from pydl.support.errors import PydlError


def opened(folder, columns, options="", name="R"):
    (folder / "own.dl").write_text(f".decl {name}({columns})\n.input {name}{options}\n")
    return FactDirectory(folder, open_rules(folder / "own.dl"))


@pytest.mark.parametrize(
    ("columns", "options", "text", "rows"),
    [
        ("a: symbol, b: symbol", "", "a\tb\n", [("a", "b")]),
        ("who: symbol, n: number", "", "who\tn\nAda L.\t-3\n", [("Ada L.", -3)]),
        ("who: symbol, n: number", "", "x,0x10\ny 007\n", [("x", 16), ("y", 7)]),
        ("text: symbol", "", 'one, "two" three\n', [('one, "two" three',)]),
        ("a: symbol, b: symbol", "", "x\t\n", [("x", "")]),
        ("a: symbol, b: number", '(delimiter=":", headers=true)', "p:q\nx:1\n", [("x", 1)]),
        ("a: symbol, b: symbol", '(columns="2:0")', "x\ty\tz\n", [("z", "x")]),
        ("a: symbol, b: number", "(rfc4180=true)", '"x, ""y""",2\n', [('x, "y"', 2)]),
        ("a: symbol, b: symbol", "", "x\u00a0y\tz\n", [("x\u00a0y", "z")]),
        ("", "", "()\n", [()]),
        ("", "", "", []),
    ],
)
def test_rows_are_read_as_declared(tmp_path, columns, options, text, rows):
    (tmp_path / "R.facts").write_text(text, "utf-8")
    assert list(opened(tmp_path, columns, options)["R"]) == rows


@pytest.mark.parametrize(
    ("columns", "text", "words"),
    [
        ("a: symbol, b: number", "x\t1\ny\t1.5\n", "whole number"),
        ("a: symbol, b: unsigned", "x\t1\ny\t-1\n", "does not fit"),
        ("a: symbol, b: symbol", "x\ty\nAda Lovelace\n", "wrong column count"),
    ],
)
def test_a_bad_value_is_located(tmp_path, columns, text, words):
    (tmp_path / "R.facts").write_text(text, "utf-8")
    with pytest.raises(PydlError, match=words) as raised:
        opened(tmp_path, columns)["R"]
    assert raised.value.line == 2


def test_a_missing_file_is_an_error(tmp_path):
    (tmp_path / "R.csv").write_text("x\n")
    with pytest.raises(PydlError, match=r"if R\.csv holds it"):
        opened(tmp_path, "a: symbol")["R"]


def test_an_edge_relation_of_ones_own_need_not_be_a_program(tmp_path):
    (tmp_path / "Edge.facts").write_text("1\t2\n2\t1\n")
    assert list(opened(tmp_path, "a: number, b: number", name="Edge")["Edge"]) == [(1, 2), (2, 1)]


def test_a_declaration_in_the_wrong_case_finds_its_file(tmp_path):
    (tmp_path / "Edge.facts").write_text("m\tn\n")
    assert list(opened(tmp_path, "a: symbol, b: symbol", name="edge")["edge"]) == [("m", "n")]


def test_transp_is_derived_for_ones_own_declaration(tmp_path):
    facts = ProgramFacts(parse("x := a + b; a := 1;"))
    write_facts(facts, tmp_path, compact=True)
    derived = opened(tmp_path, "n: symbol, t: symbol", name="Transp")["Transp"]
    assert sorted(derived) == sorted(facts["Transp"])

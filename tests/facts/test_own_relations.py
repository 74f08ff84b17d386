"""Directories for rule files that declare their own inputs."""

import gzip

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
        ("who: symbol, n: number", "", "x,0x10\ny,007\n", [("x", 16), ("y", 7)]),
        ("text: symbol", "", 'one, "two" three\n', [('one, "two" three',)]),
        ("a: symbol, b: symbol", "", "x\t\n", [("x", "")]),
        ("a: symbol, b: number", '(delimiter=":", headers=true)', "p:q\nx:1\n", [("x", 1)]),
        ("a: symbol, b: symbol", '(columns="2:0")', "x\ty\tz\n", [("z", "x")]),
        ("a: symbol, b: number", "(rfc4180=true)", '"x, ""y""",2\n', [('x, "y"', 2)]),
        ("a: symbol, b: symbol", "", "x\u00a0y\tz\n", [("x\u00a0y", "z")]),
        ("", "", "()\n", [()]),
        ("", "", "", []),
        ("", "", "\n\n", [()]),
        ("", "(headers=true)", "\n", []),
        ("a: symbol, b: number", "", "x\t\t1\nlonger\t0X1f\n", [("x", 1), ("longer", 31)]),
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


PAIR, COUNT = "a: symbol, b: symbol", "who: symbol, n: number"


@pytest.mark.parametrize(
    ("columns", "options", "data", "rows", "note"),
    [
        (PAIR, "", b"a;1,500\nb;20\n", [("a", "1,500"), ("b", "20")], "semicolons"),
        (COUNT, "", b"Smith,J 5\n", [("Smith,J", 5)], "blanks"),
        (PAIR, "", b"a\tb\tc\n", [("a", "b")], ":1: R has 2 columns, so the further"),
        (PAIR, '(delimiter=",")', b"alice,,admin\n", [("alice", "")], "left out"),
        (PAIR, '(delimiter=",", headers=true)', b",\nx,y\n", [("x", "y")], None),
        (PAIR, "(rfc4180=true)", b'"",""\r\n" x\r\n",y\r\n', [("", ""), (" x\r\n", "y")], None),
        (PAIR, "", b"x\ty\n\t\n", [("x", "y"), ("", "")], ":2: is read as a row of empty"),
        (PAIR, "", b"x \ty\nx\ty\n", [("x", "y")], "makes 'x ' and 'x' one value"),
        (PAIR, "", b"x \ty\n", [("x", "y")], "'x ' is trimmed to 'x'"),
        (PAIR, "(rfc4180=true)", b"x, y\n", [("x", " y")], "' y' keeps its blanks"),
        (PAIR, "(headers=true)", b"b\ta\nx\ty\n", [("x", "y")], 'columns="1:0"'),
        (PAIR, "", b"x\ry\tz\n", [("x\ry", "z")], None),
        (PAIR, "", b"gr\xf6\xdfe\ty\n", [("größe", "y")], "Windows-1252"),
        ("a: symbol", "", b"x\n\ny\n", [("x",), ("y",)], ":2: a blank line is dropped"),
        (COUNT, "", gzip.compress(b"x\t1\n", mtime=0), [("x", 1)], None),
    ],
)
def test_what_reading_changes_or_guesses_is_said(tmp_path, columns, options, data, rows, note):
    (tmp_path / "R.facts").write_bytes(data)
    facts = opened(tmp_path, columns, options)
    assert list(facts["R"]) == rows
    assert [note in said for said in facts.notes] == [True] if note else not facts.notes


@pytest.mark.parametrize(
    ("columns", "options", "data", "words"),
    [
        (PAIR, "", b"a;1,5\nb;2,5\n", "either commas or semicolons"),
        (PAIR, "", b"a,1\nb,2\nc;3\n", r":3: wrong column count.*\n.*read with commas"),
        (COUNT, "", b"a;1,500\nb;20\n", "whole number, not '1,500'"),
        (PAIR, "(rfc4180=true)", b'a,b\n"c,d\n', ":2: not valid CSV"),
        (PAIR, "", gzip.compress(b"x\ty\n", mtime=0)[:-3], "damaged gzip"),
        (COUNT, '(IO=jsonfile, filename="R.facts")', b'[["a", 1], [7, 1]]', "row 2: who must be"),
        (COUNT, '(IO=jsonfile, filename="R.facts")', b'[{"who": "a"}]', "no value for n"),
        (COUNT, '(IO=jsonfile, filename="R.facts")', b'[["a", 1.5]]', "whole number"),
        (COUNT, '(IO=sqlite, dbname="R.facts")', b"who\tn\n" * 50, "not a database"),
    ],
)
def test_a_doubtful_file_is_refused(tmp_path, columns, options, data, words):
    (tmp_path / "R.facts").write_bytes(data)
    with pytest.raises(PydlError, match=words):
        opened(tmp_path, columns, options)["R"]


def test_trimming_that_joins_values_of_two_files_is_said(tmp_path):
    (tmp_path / "R.facts").write_text("x \n")
    (tmp_path / "S.facts").write_text("x\n")
    facts = opened(tmp_path, "a: symbol", "\n.decl S(a: symbol)\n.input S")
    assert facts["R"] == facts["S"]
    assert "makes 'x ' and 'x' one value" in facts.notes[0]


@pytest.mark.parametrize(
    ("text", "is_plain"),
    [("a b\t1\n", True), ("a \t1\n", False), ("who\tn\n", False), ("a\t1\r\n", False)],
)
def test_only_a_file_that_needs_no_repair_is_offered_to_an_engine(tmp_path, text, is_plain):
    (tmp_path / "R.facts").write_bytes(text.encode())
    assert opened(tmp_path, COUNT).plain_file("R") == (tmp_path / "R.facts" if is_plain else None)

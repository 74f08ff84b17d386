import gzip
import json
import os
from pathlib import Path

import pytest

from pydl.report import outputs, placement
from tests.cli.commands import SHARED, files_in, pydl, write
from tests.support import ENGINES


def test_results_stand_beside_their_lines():
    out = pydl("analyze", "shared.par", "--only", "Insert,Replace").out
    assert out.splitlines()[:6] == [
        "shared: Insert 1, Replace 3",
        "                        | node    Insert  Replace",
        "                        | @start  a+b",
        "1  par {                | @1",
        "2      n1: x := a + b;  | n1              a+b",
        "3  } || {               |",
    ]
    assert "Replace(node, term): The node reads the temporary" in out


@pytest.mark.parametrize("engine", ENGINES)
def test_each_engine_writes_the_same_files(engine):
    pydl("analyze", "shared.par", "--engine", engine, "--only", "Replace,OwnTemp", "-o", "out")
    assert files_in("out") == {
        "shared/Replace.csv": b"n1\ta+b\nn2\ta+b\nn3\ta+b\n",
        "shared/OwnTemp.csv": b"",
    }


@pytest.mark.parametrize("form", [[], ["--compact"]])
def test_an_exported_directory_gives_the_results_of_its_program(form):
    assert pydl("facts", "shared.par", "-o", "facts", *form).out == "shared: 13 nodes, 2 terms\n"
    assert Path("facts/shared/Transp.facts").exists() != bool(form)
    pydl("analyze", "facts/shared", "-o", "stored")
    pydl("analyze", "shared.par", "-o", "direct")
    assert files_in("stored") == files_in("direct")
    assert len(files_in("direct")) == 6


def test_an_intermediate_relation_as_json():
    arguments = ("--rules", "safety", "--only", "up.Gen", "--json")
    document = json.loads(pydl("analyze", "shared.par", *arguments).out)
    (entry,) = document["inputs"]
    assert document["totals"] == {"ok": 1}
    assert entry["relations"] == {
        "up.Gen": [["n1", "a+b"], ["n2", "a+b"], ["n3", "a+b"], ["n4", "c*d"]]
    }
    assert entry["nodes"]["n2"] == {"line": 4, "column": 9, "statement": "y := a+b"}


def test_a_very_long_relation_is_listed_only_on_request(monkeypatch):
    monkeypatch.setattr("pydl.cli.analyze._MOST_LISTED", 3)
    out = pydl("analyze", "shared.par").out
    assert "too long to list unless named with --only: UpSafePar, DownSafePar\n" in out
    assert "Replace" in out.splitlines()[1]
    assert "UpSafePar" in pydl("analyze", "shared.par", "--only", "UpSafePar").out.splitlines()[1]


@pytest.mark.parametrize(
    "line",
    ["analyze --only UpSafePar", "analyze --json", "analyze -o out", "report --timeout 0 -o out/"],
)
def test_a_result_past_the_limit_is_refused(monkeypatch, line):
    monkeypatch.setattr(placement, "MAX_SHOWN_ROWS", 3)
    monkeypatch.setattr(outputs, "MAX_WRITTEN_ROWS", 3)
    assert "the limit" in pydl(*line.split(), "shared.par", status=2).err
    assert not files_in("out")


def test_a_relation_of_other_rules_is_pointed_to():
    assert "--rules safety" in pydl("analyze", "shared.par", "--only", "UpSafe", status=2).err


def test_inputs_with_one_name_keep_their_results_apart():
    write("other/shared.par", "n9: x := a + b; y := a + b;")
    result = pydl("analyze", "shared.par", "other", "--only", "Insert", "-o", "out")
    assert "goes by the name shared-2" in result.err
    assert sorted(files_in("out")) == ["shared-2/Insert.csv", "shared/Insert.csv"]


def test_a_directory_shows_its_program_and_says_when_that_has_moved_on():
    pydl("facts", "shared.par", "-o", "facts")
    assert "x := a + b" not in pydl("analyze", "facts/shared").out
    write("facts/shared/shared.par", SHARED)
    result = pydl("analyze", "facts/shared")
    assert "n1: x := a + b;" in result.out
    assert not result.err
    write("facts/shared/shared.par", SHARED.replace("c * d", "c - d"))
    assert "the stored facts differ from" in pydl("analyze", "facts/shared").err


def test_what_is_assumed_of_a_directory_is_said():
    write("hand/Edge.facts", "s\tn1\nn1\tn2\nn2\te\n")
    write("hand/Comp.facts", "n1\tt\nn2\tt\n")
    write("hand/Transp.facts", "s\tt\nn1\tt\nn2\tt\ne\tt\n")
    result = pydl("analyze", "hand", "--rules", "safety", "--only", "UpSafe")
    assert result.out.splitlines()[1:4] == ["node  UpSafe", "e     t", "n2    t"]
    assert "taken as empty" in result.err


def test_control_characters_in_a_program_do_not_reach_the_terminal():
    write("escape.par", "x := a + b; // \x1b[2J\n")
    out = pydl("analyze", "escape.par").out
    assert "\x1b" not in out
    assert "// \\x1b[2J" in out


class TestOutputDirectives:
    RULES = '.decl R(name: symbol, size: number)\nR("a b", 1). R("c", 2).\n'

    def run(self, directives, *more, status=0):
        write("own.dl", self.RULES + directives)
        return pydl("analyze", "shared.par", "--rules", "own.dl", "-o", "out", *more, status=status)

    @pytest.mark.parametrize(
        ("options", "file", "content"),
        [
            ("", "R.csv", "a b\t1\nc\t2\n"),
            ('filename="sub/r.txt", delimiter=";"', "sub/r.txt", "a b;1\nc;2\n"),
            ("headers=true", "R.csv", "name\tsize\na b\t1\nc\t2\n"),
            ("rfc4180=true", "R.csv", '"a b",1\n"c",2\n'),
            ("IO=jsonfile", "R.json", '[["a b", 1],\n["c", 2]]\n'),
        ],
    )
    def test_files(self, options, file, content):
        self.run(f".output R({options})")
        assert files_in("out") == {f"shared/{file}": content.encode()}

    def test_compression_and_objects(self):
        self.run(".output R(compress=true)\n.output R(IO=jsonfile, format=object)")
        assert gzip.decompress(files_in("out")["shared/R.csv.gz"]) == b"a b\t1\nc\t2\n"
        assert json.loads(files_in("out")["shared/R.json"])[0] == {"name": "a b", "size": 1}

    def test_standard_output(self):
        out = self.run(".output R(IO=stdout)\n.printsize R").out
        assert out.endswith("R\n===============\na b\t1\nc\t2\n===============\nR\t2\n")
        assert not files_in("out")

    @pytest.mark.parametrize("name", ["../../r.csv", "sub/../../r.csv", "{here}/r.csv"])
    def test_no_file_lands_outside(self, name):
        result = self.run(f'.output R(filename="{name.format(here=os.getcwd())}")')
        assert sorted(files_in(".")) == ["out/shared/r.csv", "own.dl", "shared.par"]
        assert "is not in the output folder" in result.err

    def test_no_link_leads_outside(self):
        os.makedirs("out/shared")
        os.symlink("../..", "out/shared/up")
        result = self.run('.output R(filename="up/shared.par")', status=2)
        assert "leads out of the output folder" in result.err
        assert Path("shared.par").read_text() == SHARED

    def test_two_relations_do_not_overwrite_each_other(self):
        result = self.run('.output R\n.decl S(x: number)\n.output S(filename="R.csv")', status=2)
        assert "own.dl:4: R and S would both be written to R.csv" in result.err

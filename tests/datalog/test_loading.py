"""Rule files as people save them, and the caches."""

import subprocess
import sys

import pytest

import pydl
from pydl.datalog import evaluate, load_rules

RULES = '// Names.\n\n// A name.\n.decl R(x: symbol)\n.output R\n.include "part.dl"\nR("café").'


def names(path, folders=()):
    return {name for (name,) in evaluate(load_rules(path, folders), {})["R"]}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", " \r\n\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    (tmp_path / "rules.dl").write_bytes(RULES.replace("\n", line_end).encode(encoding))
    (tmp_path / "part.dl").write_bytes('R("naïve").'.encode(encoding))
    assert names(tmp_path / "rules.dl") == {"café", "naïve"}


def test_comments_become_documentation(load):
    rules = load(RULES, part='R("a").  // The first.')
    assert (rules.doc, rules.declarations["R"].doc) == ("Names.", "A name.")
    assert [rule.doc for rule in rules.strata[0].rules] == ["The first.", ""]


def test_an_edit_to_any_file_is_seen_at_once(tmp_path):
    path, library = tmp_path / "rules.dl", tmp_path / "library"
    library.mkdir()
    path.write_text(RULES, encoding="utf-8")
    (library / "part.dl").write_text('R("a").')
    assert load_rules(path, [library]) is load_rules(path, [library])
    (library / "part.dl").write_text('R("b").')
    assert names(path, [library]) == {"café", "b"}
    (tmp_path / "part.dl").write_text('R("nearer").')
    assert names(path, [library]) == {"café", "nearer"}


def test_another_process_needs_no_parser_unless_the_cache_is_damaged(load, tmp_path, monkeypatch):
    monkeypatch.setenv("PYDL_CACHE", str(tmp_path / "cache"))
    path = tmp_path / "alone.dl"
    path.write_text(".decl R(x: number) .output R")
    load_rules(path)
    script = (
        "import sys; from pydl.datalog import load_rules\n"
        "print(*load_rules(sys.argv[1]).outputs, 'pydl.datalog.language' in sys.modules)"
    )

    def run():
        return subprocess.check_output([sys.executable, "-c", script, path], text=True)

    assert run() == "R False\n"
    for entry in (tmp_path / "cache" / "rules").iterdir():
        entry.write_bytes(entry.read_bytes()[:-9])
    assert run() == "R True\n"


def test_a_cache_that_cannot_be_written_does_no_harm(load, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("PYDL_CACHE", str(tmp_path / "file" / "cache"))
    assert load(RULES, part="").outputs == ("R",)


def test_include_folders_and_macros_reach_a_rule_file_but_not_its_library(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "sizes.dl").write_text(".decl Size(k: number) .output Size")
    (tmp_path / "mine.dl").write_text("""
        .include "sizes.dl"
        .include "lib/framework.dl"
        #ifdef DEEP
        Size(LIMIT). Size(m).
        #endif
    """)
    flags = {"include_dirs": [tmp_path / "lib"], "defines": ["DEEP", "LIMIT=2", "m=3", "n=4"]}
    with pytest.warns(UserWarning, match="mine.dl:5: -D m=3 replaces m here too"):
        found = pydl.analyze(pydl.parse("x := 1;", **flags), tmp_path / "mine.dl")
    assert found["Size"] == {(2,), (3,)}


def test_the_preprocessor_follows_c(load):
    rules = load("""
        .decl N(x: number) .output N
        #if -7 / 2 == -3 && -7 % 2 == -1 && 9007199254740993 / 1 == 9007199254740993
        N(RAM_DOMAIN_SIZE).  // a path: C:\\
        N(2).
        #endif
    """)
    assert set(evaluate(rules, {})["N"]) == {(64,)}
    assert "rules.dl:5: this line is part of a comment" in rules.warnings[0]

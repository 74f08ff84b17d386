from collections import Counter

import pytest

from pydl.datalog.rulebook import open_rules
from tests.cli.commands import pydl


def test_the_list_has_each_file_with_its_outputs(monkeypatch):
    monkeypatch.setattr("pydl.cli.rule_files.shipped_names", lambda: ["pcm", "safety"])
    lines = pydl("rules").out.splitlines()
    assert lines[0].startswith("pcm     Parallel code motion")
    assert lines[3].strip() == "outputs: UpSafe, DownSafe, NonDestructibleUp, NonDestructibleDown"


def test_one_file_shows_what_else_can_be_asked_for():
    out = pydl("rules", "safety").out
    assert "UpSafe(node, term): On every path" in out
    assert "up.*, down.*: After," in out


def test_the_template_works_from_any_folder():
    pydl("new", "my rules/first")
    pydl("analyze", "shared.par", "--rules", "my rules/first.dl", "-o", "out")
    with open("out/shared/ReadsInput.csv") as file:
        assert file.read().split("\n")[:3] == ["n1\ta", "n1\tb", "n2\ta"]


@pytest.mark.parametrize("original", ["safety", "pcm"])
def test_a_copy_has_the_same_rules_and_holds_its_equations_itself(original):
    def clauses(rules):
        return Counter((r.head, r.body) for stratum in rules.strata for r in stratum.rules)

    pydl("new", "mine", "--from", original)
    copy = open_rules("mine.dl")
    assert clauses(copy) == clauses(open_rules(original))
    assert not {"safety.dl", "earliest.dl"} & {file.name for file in copy.files}
    if original == "pcm":
        text = copy.path.read_text("utf-8")
        assert text.index(".comp ParallelCodeMotion") < text.index(".comp PcmRepairs")

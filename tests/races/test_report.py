"""What `pydl analyze --rules races` prints, writes as SARIF, and exits with."""

import json
import shutil

import pytest

from tests.cli.commands import pydl
from tests.support import ROOT

LISTING = """\
loops.c:3:48: warning: data race on sum: written here as *total
loops.c:12:5: note: reached through the call add(&sum, i)
loops.c:3:48: note: another thread writes *total here
loops.c:10:1: note: the threads of this construct run both, and no barrier lies between them
loops.c:10:1: note: they collide with the write in the round i = 0 and the other access in the round i = 1
loops.c:10:1: note: likely fix: add reduction(+: sum)
""".splitlines()  # noqa: E501


@pytest.fixture(autouse=True)
def example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "docs/examples/loops.c", tmp_path)
    return tmp_path / "loops.c"


def test_listing_sarif_and_status(tmp_path):
    out = pydl("analyze", "loops.c", "--rules=races", "--strict", "--sarif=log", status=1).out
    lines = [line for line in out.splitlines() if line.startswith("loops.c:")]
    assert lines[:6] == LISTING
    assert [line.split(": ")[2] for line in lines if ": warning: " in line] == [
        "data race on sum",
        "data race on a",
        "possible race on a",
    ]
    assert out.endswith("2 with a race, 1 with a possible race, 1 free of races\n")
    log = json.loads((tmp_path / "log").read_text())
    (run,) = log["runs"]
    rules = run["tool"]["driver"]["rules"]
    assert log["version"] == "2.1.0"
    assert [(rules[each["ruleIndex"]]["id"], each["level"]) for each in run["results"]] == [
        ("race", "warning"),
        ("race", "warning"),
        ("possible-race", "note"),
    ]
    assert run["results"][1]["locations"][0]["physicalLocation"] == {
        "artifactLocation": {"uri": "loops.c"},
        "region": {"startLine": 8, "startColumn": 5},
    }


def test_a_comment_silences_only_its_race(example):
    text = example.read_text().replace("/ 2;", "/ 2; // pydl: ignore race")
    text = text.replace("    a[bin", "    /* pydl: ignore race on a */\n    a[bin")
    example.write_text(text.replace("value; }", "value; } // pydl: ignore race on other"))
    out = pydl("analyze", "loops.c", "--rules=races", "--strict", status=1).out
    assert out.count("warning:") == 1 and "2 findings silenced" in out
    example.write_text(text.replace("value; }", "value; } // pydl: ignore race on other, sum"))
    assert "warning:" not in pydl("analyze", "loops.c", "--rules=races", "--strict").out


def test_a_directory_gives_the_same_findings_and_an_old_one_a_note():
    pydl("facts", "loops.c", "-o", "stored")
    assert LISTING[0] in pydl("analyze", "stored/loops", "--rules=races").out
    old = pydl("analyze", ROOT / "tests/compatibility/released/counter", "--rules=races")
    assert "(5:9, total)" in old.out and "export it again" in old.err


def test_no_reduction_is_advised_for_a_variable_that_a_callee_names(tmp_path):
    (tmp_path / "callee.c").write_text(
        "int total;\nvoid add(int v) { total += v; }\nint main(void) {\n"
        "#pragma omp parallel for\n  for (int i = 0; i < 9; i++) add(i);\n}\n"
    )
    assert "likely fix: make the update atomic" in pydl("analyze", "callee.c", "--rules=races").out

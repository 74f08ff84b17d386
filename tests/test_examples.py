"""The folders in facts/: their stored facts, what they claim to show, and the engines on them."""

import subprocess
from pathlib import Path

import pytest

from pydl.datalog import available_engines, crosscheck, evaluate, format_rows
from pydl.datalog.engines.souffle.installation import find_souffle
from pydl.datalog.rulebook import RULES_DIR, open_rules, shipped_names
from pydl.facts.export import ProgramFacts
from pydl.facts.store.directory import FactDirectory
from pydl.frontends import read_program
from pydl.frontends.par import parse
from pydl.verify import random_program
from tests.support import ROOT, needs_souffle

EXAMPLES = sorted(folder.name for folder in (ROOT / "facts").iterdir() if folder.is_dir())


def results(example, rules):
    rules = open_rules(rules)
    return evaluate(rules, FactDirectory(ROOT / "facts" / example, rules))


@pytest.mark.parametrize("example", EXAMPLES)
def test_the_stored_facts_are_those_of_the_program(example, monkeypatch):
    monkeypatch.chdir(ROOT)  # positions hold the path as it was given
    folder = Path("facts", example)
    facts = ProgramFacts(read_program(folder / f"{example}.par"))
    stored = {file.stem: file.read_text("utf-8") for file in folder.glob("*.facts")}
    assert stored == {name: "".join(format_rows(facts[name])) for name in facts}, "make examples"


def test_the_anomaly_is_safe_around_the_par_and_nowhere_inside():
    safety = results("safety_anomaly", "safety")
    assert {node for node, _ in safety["DownSafe"]} == {"@start", "p", "p.join", "n7"}
    assert ("n7", "a+b") in safety["UpSafe"]
    assert not {node for node, _ in safety["UpSafe"]} & {"n2", "n3", "n5", "n6", "p.1.exit"}


@pytest.mark.parametrize(
    ("example", "inserted", "replaced"),
    [
        ("bottleneck", {"p.2 c+b"}, "n4 n5"),
        ("recursive_assignments", {"p.join a+b"}, "n3 n4"),
        ("safety_anomaly", set(), ""),
        ("stale_temporary", set(), ""),
        ("up_safety_refinement", {"n2 a+b", "p.2.exit c+d"}, "n2 n5 n6"),
        ("down_safety_refinement", {"@start a+b"}, "n1 n3"),
        ("nested_par", {"@start a+b"}, "n1 n2 n5"),
        ("shared_temporary", {"p.1 a+b", "p.2 a+b"}, "n1 n2 n3 n4"),
        ("irreducible_loop", {"@start a+b"}, "n1 n2"),
        ("trapping_terms", {"@start a*b", "n2 a/b", "n4 a/b"}, "n2 n3 n4 n5 n6"),
        ("showcase", {"@start a+b", "p.1 c+d", "p.1 g+h", "p.2 j+k"}, "n1 n10 n2 n3 n4 n6 n8"),
    ],
)
def test_pcm_does_what_the_example_says(example, inserted, replaced):
    motion = results(example, "pcm")
    assert {" ".join(row) for row in motion["Insert"]} == inserted
    assert sorted(node for node, _ in motion["Replace"]) == replaced.split()


def assert_engines_agree(name, facts):
    check = crosscheck(open_rules(name), facts)
    assert check.engines == available_engines()
    assert not check.differences


@pytest.mark.parametrize("example", EXAMPLES)
@pytest.mark.parametrize("name", ["pcm", "safety"])
def test_the_engines_agree_on_every_example(example, name):
    assert_engines_agree(name, FactDirectory(ROOT / "facts" / example, open_rules(name)))


@pytest.mark.parametrize("name", ["pcm", "lcm", "safety", "safety_textbook", "bcm1996", "pcm1999"])
def test_the_engines_agree_on_random_programs(name):
    for seed in range(3):
        assert_engines_agree(name, ProgramFacts(parse(random_program(seed))))


@needs_souffle
@pytest.mark.parametrize("name", shipped_names())
def test_plain_souffle_runs_each_shipped_file(tmp_path, name):
    command = [find_souffle(), "-F", ROOT / "facts/showcase", "-D", tmp_path]
    subprocess.run([*command, RULES_DIR / f"{name}.dl"], check=True, capture_output=True)
    for relation, rows in results("showcase", name).items():
        written = (tmp_path / f"{relation}.csv").read_text("utf-8").splitlines()
        assert sorted(written) == sorted("".join(format_rows(rows)).splitlines()), relation

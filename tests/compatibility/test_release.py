"""What users stored and wrote with release 131034f, in released/, still gives its results.

That release made the two fact directories, started.dl, copied_lcm.dl and all results there.
"""

import json
from pathlib import Path

import pytest

import pydl
from tests.support import needs_souffle

RELEASED = Path(__file__).with_name("released")
RESULTS = json.loads((RELEASED / "results.json").read_text("utf-8"))
OWN_RULES = sorted(file.name for file in RELEASED.glob("*.dl"))

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def in_released(monkeypatch):
    monkeypatch.chdir(RELEASED)


def assert_as_released(case, source=None, **options):
    stored, rules = case.split()
    results = pydl.analyze(source or stored, rules, **options)
    for name, rows in RESULTS[case].items():
        assert results[name] == set(map(tuple, rows)), name


@pytest.mark.parametrize("case", RESULTS)
def test_a_stored_directory_gives_the_same_rows(case):
    assert_as_released(case)


@pytest.mark.parametrize("rules", OWN_RULES)
def test_a_users_rules_give_the_same_rows_on_the_program(rules):
    assert_as_released(f"sample {rules}", "sample.par")


@needs_souffle
@pytest.mark.parametrize("rules", ["reads_library.dl", "extends_library.dl"])
def test_souffle_is_given_the_released_names_too(rules):
    assert_as_released(f"sample {rules}", engine="souffle")


def test_a_copy_of_a_pass_still_drives_it():
    optimized = pydl.optimize("sample.par", "lcm", rules="copied_lcm.dl")
    assert optimized.text == Path("sample_after_copied_lcm.par").read_text("utf-8")


def test_rules_that_need_the_whole_program_ask_for_a_new_export(tmp_path):
    rules = tmp_path / "loads.dl"
    rules.write_text('.include "schema/code.dl"\n.output code.Reads\n')
    with pytest.raises(pydl.PydlError, match=r"export.* again"):
        pydl.analyze("sample", rules)


def test_a_relation_of_an_instance_answers_to_its_released_name():
    old, new = "barriers.Destructible", "pcm.barriers.Destructible"
    program = "par { n1: x := a / b; } || { print y; }"
    results = pydl.analyze(program, "pcm", only=[old, new])
    assert ("n1", "a/b") in results[old] == results[new]
    assert pydl.query(program, f"{old}(n, t)", "pcm") == results[new]
    assert pydl.explain(program, f"{old}(n1, a/b)").startswith(f"{new}(n1, a/b) holds")

"""Each hazard gets its verdict. They are functions of one file, which is analyzed once."""

from collections import defaultdict

import pytest

import pydl
from tests.races.hazards import FREE, POSSIBLE, PRELUDE, RACY, function

CODE = FREE | {name: code for name, (_, code) in (RACY | POSSIBLE).items()}


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    """For each hazard, its verdicts and its findings as (variable, reason)."""
    path = tmp_path_factory.mktemp("hazards") / "hazards.c"
    path.write_text(PRELUDE + "".join(function(*case) for case in CODE.items()))
    results = pydl.analyze(path, "races", only="finding.Pair,finding.Obstacle,finding.Verdict")
    verdicts, findings = defaultdict(set), defaultdict(set)
    for op, verdict in results["finding.Verdict"]:
        verdicts[op.partition("_case#")[0]].add(verdict)
    for _, op, name, reason, *_ in results["finding.Pair"]:
        findings[op.partition("_case#")[0]].add((name, reason))
    for op, _, reason in results["finding.Obstacle"]:
        findings[op.partition("_case#")[0]].add(("", reason))
    return {name: (verdicts[name], findings[name]) for name in CODE}


def test_no_name_is_used_twice():
    assert len(CODE) == len(FREE) + len(RACY) + len(POSSIBLE)


@pytest.mark.parametrize("name", RACY)
def test_race(name, found):
    verdicts, findings = found[name]
    assert "race" in verdicts
    assert findings == {(RACY[name][0], "")}


@pytest.mark.parametrize("name", FREE)
def test_free(name, found):
    assert found[name] == ({"free"}, set())


@pytest.mark.parametrize("name", POSSIBLE)
def test_possible(name, found):
    verdicts, findings = found[name]
    assert verdicts - {"free"} == {"possible"}
    assert {reason for _, reason in findings} == {POSSIBLE[name][0]}

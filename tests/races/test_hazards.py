"""Each hazard in hazards.txt gets its verdict. They are functions of one file, analyzed once."""

from collections import defaultdict
from pathlib import Path

import pytest

import pydl

PRELUDE, *CASES = Path(__file__).with_name("hazards.txt").read_text("utf-8").split("\n== ")
SHORTHANDS = {
    "\n": " ",
    "EACH_I": "@parallel for | for (int i = 0; i < n; i++)",
    "ME ": "int me = omp_get_thread_num(); ",
    "@": "#pragma omp ",
    "|": "\n",
}


def function(case):
    heading, _, code = case.partition("\n")
    for short, full in SHORTHANDS.items():
        code = code.replace(short, full)
    return (
        f"void {heading.split(':')[0]}_case(int x, int y, int n, int *p, int *q) {{\n{code}\n}}\n"
    )


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    """For each hazard, its verdicts and its findings in the words of a heading."""
    path = tmp_path_factory.mktemp("hazards") / "hazards.c"
    path.write_text(PRELUDE + "".join(map(function, CASES)))
    results = pydl.analyze(path, "races", only="finding.Pair,finding.Obstacle,finding.Verdict")
    verdicts, findings = defaultdict(set), defaultdict(set)
    for op, verdict in results["finding.Verdict"]:
        verdicts[op.partition("_case#")[0]].add(verdict)
    for _, op, name, reason, *_ in results["finding.Pair"]:
        findings[op.partition("_case#")[0]].add(f"possible {reason}" if reason else f"race {name}")
    for op, _, reason in results["finding.Obstacle"]:
        findings[op.partition("_case#")[0]].add(f"possible {reason}")
    return verdicts, findings


@pytest.mark.parametrize("heading", [case.partition("\n")[0] for case in CASES])
def test_verdict(heading, found):
    name, expected = heading.split(": ")
    verdicts, findings = (each[name] for each in found)
    assert findings == {expected} - {"free"}
    assert expected.split()[0] in verdicts
    assert verdicts <= {expected.split()[0], "free"}


def test_restrict_separates_parameters(tmp_path):
    body = "{\n#pragma omp parallel for\nfor (int i = 1; i < n; i++) to[i] = from[i - 1];\n}\n"
    heads = ["f(int n, int to[restrict n], int from[n])", "g(int n, int *to, int *restrict from)"]
    (path := tmp_path / "restrict.c").write_text("".join(f"void {head} {body}" for head in heads))
    assert [verdict for _, verdict in pydl.analyze(path, "races")["RaceVerdict"]] == ["free"] * 2

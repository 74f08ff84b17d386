"""`run`, `verify`, `compare`, `crosscheck` and `explain`."""

import json
from pathlib import Path

from pydl import Record
from pydl.datalog.engines import comparison
from tests.cli.commands import SHARED_AFTER_PCM, pydl, write


def test_run_takes_inputs_and_says_which_it_assumed():
    result = pydl("run", "shared.par", "a=-5", "b=2", "c=4", "--cost")
    assert result.out == "-3 -3 -3 0\n"
    assert result.err.splitlines() == [
        "note: taken as 0, since no argument gives them: d",
        "time 3, work 4",
    ]


def test_a_trap_is_a_finding_and_keeps_earlier_output():
    write("trap.par", "print 1;\nprint 1 / a;\n")
    result = pydl("run", "trap.par", "a=0", status=1)
    assert result.out == "1\n"
    assert "zero" in result.err


def test_verify_judges_only_the_guarantees_named():
    write("faster.par", SHARED_AFTER_PCM)
    assert "no counterexample" in pydl("verify", "shared.par", "faster.par").out
    assert "guarantee 3" in pydl("verify", "faster.par", "shared.par", status=1).out
    pydl("verify", "faster.par", "shared.par", "--guarantees", "1,4,5")


def test_compare_lists_each_strategy():
    out = pydl("compare", "shared.par", "--passes", "pcm,reif1", "--programs").out
    assert "reif1" in out
    assert "h1 := a + b;" in out
    assert json.loads(pydl("compare", "shared.par", "--passes", "pcm", "--json").out)


def test_crosscheck_names_the_engines():
    out = pydl("crosscheck", "shared.par", "--engines", "bitset,pydatalog", "--only", "Replace").out
    assert out == "shared, pcm: bitset and pydatalog agree on 3 tuples in 1 relation\n"


def test_crosscheck_shows_where_an_engine_goes_wrong(monkeypatch):
    def faulty(rules, facts, *, engine, **_):
        return {"Replace": {("n1", "a+b")} | ({("n9", "a+b")} if engine == "bitset" else set())}

    monkeypatch.setattr(comparison, "evaluate", faulty)
    arguments = ("--engines", "bitset,pydatalog", "--only", "Replace")
    out = pydl("crosscheck", "shared.par", *arguments, status=1).out
    assert "Replace(n9, a+b): from bitset, not pydatalog" in out


def test_a_difference_in_records_goes_into_the_summary(monkeypatch):
    def faulty(rules, facts, *, engine, **_):
        return {"R": {(Record("[]", "a", 1), float("inf"))} if engine == "bitset" else set()}

    monkeypatch.setattr(comparison, "evaluate", faulty)
    write("r.dl", ".type P = [s: symbol, n: number]\n.decl R(p: P, f: float)\n.output R")
    arguments = ("--rules", "r.dl", "--engines", "bitset,native", "--summary", "s.json")
    pydl("crosscheck", *arguments, status=1)
    (entry,) = json.loads(Path("s.json").read_text("utf-8"))["inputs"]
    assert entry["checks"][0]["differences"][0]["row"] == [["a", 1], "inf"]


def test_explain_finds_the_rules_and_points_into_the_program():
    result = pydl("explain", "shared.par", "UpSafe(@end, a+b)")
    assert result.err == "note: using --rules safety\n"
    assert "shared.par:7  a := c*d" in result.out

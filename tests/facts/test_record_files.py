"""Records whose symbols hold the marks of Soufflé's notation."""

import pytest

import pydl
from pydl import Record
from pydl.api.arguments import as_rules
from pydl.report.outputs import plan_outputs, write_outputs
from tests.support import needs_souffle

TYPES = """
.type Pair = [s: symbol, n: number]
.type Tree = Leaf {s: symbol} | Fork {p: Pair, f: float}
"""
SYMBOLS = ["a b", "", " a", "a,b", '"q"', 'q",r', "[x", "x]", "f(x)", "a\\", "a\\b", "a\tb", "a\nb"]
TREES = [Record("$Leaf", s) for s in SYMBOLS]
TREES += [Record("$Fork", Record("[]", s, 1), 0.5) for s in SYMBOLS]


def copying(options=""):
    return as_rules(f"{TYPES}.decl R(t: Tree, n: number)\n.input R{options}\n.output R{options}\n")


@pytest.mark.parametrize("option", ['delimiter="\\t"', 'delimiter=","', "rfc4180=true"])
def test_a_result_reads_back_or_gets_a_note(tmp_path, option):
    rules = copying(f'(filename="R.facts", {option})')
    for tree in TREES:
        written = write_outputs(plan_outputs(rules, None), {"R": [(tree, 1)]}, tmp_path)
        if written.notes:
            assert "rfc4180" not in option
            assert tree not in TREES[:2]
        else:
            assert pydl.analyze(tmp_path, rules)["R"] == {(tree, 1)}


@needs_souffle
def test_any_symbol_passes_through_souffle():
    rows = {(tree, 1) for tree in TREES}
    assert pydl.analyze({"R": rows}, copying(), engine="souffle")["R"] == rows


def test_a_relation_without_columns_has_an_empty_header(tmp_path):
    rules = as_rules(".decl R()\n.output R(headers=true)\n")
    assert not write_outputs(plan_outputs(rules, None), {"R": [()]}, tmp_path).notes
    assert (tmp_path / "R.csv").read_text() == "\n()\n"

"""The benchmark compares like with like, and notices when solvers disagree."""

import os
import random
import re
import subprocess

import pytest

from benchmarks.speed import bench
from benchmarks.speed.__main__ import main
from benchmarks.speed.handwritten import SOLVERS
from benchmarks.speed.processes import BenchmarkError, digest, require_equal
from benchmarks.speed.report import Target
from benchmarks.speed.workloads import SHAPES, Workload, shuffled
from pydl.datalog import evaluate, format_rows
from pydl.datalog.engines.souffle.installation import find_souffle
from pydl.datalog.rulebook import open_rules
from pydl.facts.derive import QUADRATIC
from pydl.facts.export import ProgramFacts
from pydl.frontends.par import parse
from pydl.verify import random_program
from tests.support import needs_souffle

COUNT = int(os.environ.get("PYDL_RANDOM_PROGRAMS", "120"))


def facts_of(text):
    exported = ProgramFacts(parse(text))
    return {name: exported[name] for name in open_rules("pcm").inputs if name not in QUADRATIC}


def as_from_c(facts, rng):
    """With what only C has: sealed nodes, replicated components and private variables."""
    copied = [(entry,) for _, entry, _ in facts["Component"] if rng.random() < 0.3]
    return facts | {
        "Sealed": [row for row in facts["IsNode"] if rng.random() < 0.1],
        "Replicated": copied,
        "Private": [
            (v, c) for (v,) in facts["IsVariable"] for (c,) in copied if rng.random() < 0.3
        ],
    }


def compare(facts):
    """Returns the outputs that had rows."""
    filled = set()
    for name, solver in SOLVERS.items():
        derived, by_hand = evaluate(open_rules(name), facts), solver(facts)
        assert by_hand.keys() == derived.keys()
        for output, rows in derived.items():
            lines = sorted("".join(by_hand[output].lines()).splitlines())
            assert lines == sorted("".join(format_rows(rows)).splitlines()), output
        filled.update(output for output, rows in derived.items() if rows)
    return filled


def test_the_hand_written_solvers_equal_the_rules_on_random_programs():
    filled = set()
    for seed in range(COUNT):
        facts = facts_of(random_program(seed, size=8 + seed % 20))
        filled |= compare(as_from_c(facts, random.Random(seed)) if seed % 2 else facts)
    assert filled == {*open_rules("pcm").outputs, *open_rules("safety").outputs}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_has_its_size_and_code_to_move(shape):
    facts = facts_of(Workload(shape, 300, 60).text())
    assert len(facts["Comp"]) + len(facts["Effect"]) == 300
    assert len(facts["IsTerm"]) == 60
    renamed = shuffled(facts, open_rules("pcm").declarations, random.Random(0))
    assert set(renamed["IsNode"]).isdisjoint(facts["IsNode"])
    assert "Insert" in compare(renamed)


@pytest.mark.parametrize("shapes", [("mixed", "sequential"), ("wide", "long")])
def test_parallel_and_sequential_shapes_have_the_same_statements(shapes):
    parallel, sequential = (Workload(shape, 500, 50).text() for shape in shapes)
    assert "par" in parallel and "par" not in sequential
    assert re.findall(r".*;", parallel) == re.findall(r".*;", sequential)


@needs_souffle
@pytest.mark.parametrize("name", ["pcm", "safety"])
def test_no_join_order_cripples_souffle(name):
    """A recursive join starts from the new tuples, and never looks up all nodes of a term."""
    rules = open_rules(name)
    command = [find_souffle(), "--no-preprocessor", "--show=transformed-ram", rules.path]
    plan = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    queries = [q for q in re.findall(r"QUERY\n(.*?)END QUERY", plan, re.S) if "INTO @new_" in q]
    assert len(queries) > 20
    for query in queries:
        first, *inner = re.findall(r"(?:FOR|IF EXISTS) t\d+ IN (\S+)(?: ON INDEX (.*))?", query)
        assert first[0].startswith("@delta_"), query
        for relation, index in inner:
            columns = rules.declarations[relation].columns
            bound = re.findall(r"t\d+\.(\d+) =", index.partition(" WHERE")[0])
            assert any(columns[int(column)].type == "Node" for column in bound), query


def test_results_are_compared_by_their_rows_in_any_order(tmp_path):
    def written(text):
        (tmp_path / "Insert.csv").write_text(text)
        return digest(tmp_path)

    require_equal({"one": written("m\ta\nn\tb\n"), "other": written("n\tb\nm\ta\n")})
    with pytest.raises(BenchmarkError, match="one and other differ on Insert"):
        require_equal({"one": written("m\ta\nn\tb\n"), "other": written("m\tb\nn\ta\n")})
    with pytest.raises(BenchmarkError, match="no results"):
        require_equal({"one": written(""), "other": written("")})


def test_a_target_says_whether_it_and_its_aim_are_met():
    gain = Target("faster", 45.67, 30, at_least=True, aim=100)
    assert gain.row() == ["faster", "45.7 times", "at least 30; aim at 100", "met; aim missed"]
    assert Target("memory", 2100, 2048, unit="MiB").row()[1:] == [
        "2,100 MiB",
        "at most 2,048",
        "**missed**",
    ]


def test_a_section_prints_its_table_unless_solvers_disagree(capsys, monkeypatch):
    assert main(["components", "--quick"]) == 0
    assert re.search(r"\| wide, shuffled, 500 x 25 \| [\d.]+ s, \d+ MiB", capsys.readouterr().out)

    digests = iter([{"Insert.csv": (1, 1)}, {"Insert.csv": (1, 2)}])
    monkeypatch.setattr(bench, "digest", lambda folder: next(digests))
    assert main(["components", "--quick"]) == 2
    assert "bitset and by hand differ on Insert.csv" in capsys.readouterr().err

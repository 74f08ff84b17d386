"""The default pipeline and the passes that serve it. Set PYDL_SEEDS for a longer run."""

import os

import pytest

from pydl import verify_random
from pydl.datalog import evaluate
from pydl.datalog.rulebook import open_rules
from pydl.facts.export import ProgramFacts
from pydl.frontends import bril
from pydl.frontends.par import parse
from pydl.passes.registry import run_passes
from pydl.passes.runner import Runner
from pydl.program import sections
from pydl.verify import QUICK, random_program, verify
from tests.bril.programs import random_bril
from tests.passes.examples import cases, on_one_line
from tests.support import needs_souffle

SEEDS = int(os.environ.get("PYDL_SEEDS", "40"))

EXAMPLES = {
    "a nested invariant leaves its loop whole": (
        "do { x := (a + b) * c - d; print x; } while (*);",
        "h1 := a + b; t2 := h1 * c; x := t2 - d; do { print x; } while (*);",
    ),
    "nested expressions are shared with components": (
        "x := (a + b) * c; par { y := (a + b) * c; } || { z := (a + b) * d; } print x, y, z;",
        "h1 := a + b; x := h1 * c; par { skip; } || { z := h1 * d; } print x, x, z;",
    ),
    "a constant makes two terms equal": (
        "k := 2; x := a * k; print x; y := a * 2; print y;",
        "x := a * 2; print x; print x;",
    ),
    "a copy makes two terms equal": (
        "c := a; x := a + b; y := c + b; print x, y;",
        "x := a + b; print x, x;",
    ),
}


@cases("before, after", EXAMPLES)
def test_exact_program(before, after):
    assert on_one_line(before, None) == after


def test_each_pass_that_applies_reports_once():
    steps = run_passes(parse("x := a + b; y := a + b; z := 1; print x, y;"))
    assert [str(step) for step in steps] == [
        "copyprop: reads propagated: 2, copies removed: 2",
        "constprop: no change",
        "dce: dead assignments removed: 1",
        "lcm: computations inserted: 1, computations replaced: 2",
        "am: no change",
        "pdce: no change",
    ]


@pytest.mark.parametrize("passes", [["copyprop"], ["constprop"], None])
def test_guarantees_on_random_programs(passes):
    verdict = verify_random(SEEDS, passes)
    assert verdict.ok, verdict
    assert verdict.changed > SEEDS / 10


def test_the_result_is_stable():
    for seed in range(SEEDS):
        program = parse(random_program(seed))
        run_passes(program)
        assert not any(step.changes for step in run_passes(program)), seed


def test_guarantees_hold_across_sections(monkeypatch):
    monkeypatch.setattr(sections, "SECTION_NODES", 12)
    cut = 0
    for seed in range(SEEDS // 4):
        text = random_program(seed, size=14)
        cut += sections.is_long(program := parse(text))
        run_passes(program)
        verdict = verify(parse(text), parse(program.write()), limits=QUICK)
        assert verdict.ok, (seed, verdict)
    assert cut > SEEDS / 8


def test_a_long_program_is_never_solved_whole_with_a_bit_for_each_term(monkeypatch):
    monkeypatch.setattr(sections, "SECTION_NODES", 40)
    sizes = {}
    solve = Runner.evaluate

    def recording(self, rules, facts, outputs):
        name = rules.path.stem
        sizes[name] = max(sizes.get(name, 0), len(facts["IsNode"]))
        return solve(self, rules, facts, outputs)

    monkeypatch.setattr(Runner, "evaluate", recording)
    program = parse("x := a + b; y := a + b; a := x * y;" * 100 + "print a;")
    run_passes(program)
    assert min(sizes.pop("dce"), sizes.pop("constprop")) > 300
    assert max(sizes.values()) < 80
    assert 100 <= program.write().count("+") <= 108


@pytest.mark.parametrize("engine", ["pydatalog", pytest.param("souffle", marks=needs_souffle)])
@pytest.mark.parametrize("name", ["copyprop", "constprop", "jumps"])
def test_engines_agree(name, engine):
    text = """k := 2; m := k + 1; x := a; par { y := x; print y, m; } || { k := b; }
              while (*) { t := i + k; i := t; } print i, x;"""
    program = bril.parse(random_bril(5)) if name == "jumps" else parse(text)
    expected, found = (
        {r: set(rows) for r, rows in evaluate(open_rules(name), facts, engine=each).items()}
        for each, facts in (("bitset", ProgramFacts(program)), (engine, ProgramFacts(program)))
    )
    assert found == expected
    assert any(expected.values())

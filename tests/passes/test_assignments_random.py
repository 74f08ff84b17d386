"""dce, pdce, am and sr against brute force. Set PYDL_SEEDS for a longer run."""

import os

import pytest

from pydl import verify_random
from pydl.api.campaign import campaign_of
from pydl.frontends.par import parse
from pydl.passes.registry import run_passes
from pydl.program import sections
from pydl.program.statements import Assign, reads_of, target_of, term_of
from tests.passes.disguises import (
    ASSIGNMENTS,
    check,
    dense_program,
    states,
    surpluses,
)

SEEDS = int(os.environ.get("PYDL_SEEDS", "60"))


def changed_programs(name):
    changed = 0
    for seed in range(SEEDS):
        if programs := check(name, seed):
            changed += 1
            yield seed, *programs
    assert changed > SEEDS / 5


def can_always_end(program):
    pending = [program.functions["main"].end]
    reached = set(pending)
    while pending:
        fresh = set(program.nodes[pending.pop()].predecessors) - reached
        reached |= fresh
        pending += fresh
    return reached == program.nodes.keys()


def assert_some_path_gains_and_none_loses(seed, before, after, counts):
    found = surpluses(before, after, counts)
    assert max(found, default=0) <= 0, seed
    assert not can_always_end(before) or min(found) < 0, seed


def multiplies(statement):
    term = term_of(statement)
    return bool(term and term.op == "*")


@pytest.mark.parametrize("name", ["dce", "pdce", "am", "sr"])
def test_random_programs_keep_the_guarantees(name):
    verdict = verify_random(SEEDS // 2, [name])
    assert verdict.ok, verdict
    assert verdict.changed > SEEDS / 10


@pytest.mark.parametrize("name", ["dce", "pdce", "am"])
def test_no_path_runs_more_assignments(name):
    for seed, before, after in changed_programs(name):
        assert_some_path_gains_and_none_loses(seed, before, after, lambda s: isinstance(s, Assign))


def test_no_path_multiplies_more_or_adds_three_times_in_a_row():
    for seed, before, after in changed_programs("sr"):
        assert_some_path_gains_and_none_loses(seed, before, after, multiplies)
        for temporary in after.functions["main"].temporaries - before.reserved:

            def additions(node, count, temporary=temporary):
                writes = target_of(node.statement) == temporary
                reads = temporary in reads_of(node.statement)
                return count + 1 if writes and reads else 0 if writes or reads else count

            assert max(count for _, count in states(after, additions)) <= 2, seed


def test_the_path_count_notices_a_speculative_multiplication():
    before = parse("n: if (*) { m: x := i * 4; }")
    after = before.copy()
    after.nodes["@start"].statement = after.nodes["m"].statement
    after.nodes["m"].statement = Assign("x", "x")
    assert surpluses(before, after, multiplies) == {0, 1}


def test_sections_keep_the_guarantees_and_the_graph(monkeypatch):
    monkeypatch.setattr(sections, "SECTION_NODES", 12)
    verdict = campaign_of(["am", "pdce"])._replace(size=14).run(range(SEEDS // 4))
    assert verdict.ok, verdict
    for seed in range(SEEDS // 4):
        program = parse(dense_program(seed, ASSIGNMENTS))
        run_passes(program, ["am", "pdce"])
        nodes = program.nodes.values()
        forward = sorted((node.name, to) for node in nodes for to in node.successors)
        assert forward == sorted((by, node.name) for node in nodes for by in node.predecessors)

"""pcm and lcm on random programs. PYDL_RANDOM_PROGRAMS sets how many."""

import os
import random
from collections import ChainMap

import pytest

from pydl import verify_random
from pydl.datalog import evaluate
from pydl.facts.export import ProgramFacts
from pydl.frontends.par import parse
from pydl.passes.catalog import find_pass
from pydl.passes.registry import run_passes
from pydl.passes.requests import Requests
from pydl.program.rewrite.graph import apply_to_graph
from pydl.verify import QUICK, random_program, verify
from tests.passes.plain_repair import plain_repair
from tests.support import optimized

COUNT = int(os.environ.get("PYDL_RANDOM_PROGRAMS", "80"))
TIME_AND_WORK = frozenset({2, 3})


def assert_no_costlier(before, after):
    verdict = verify(parse(before), parse(after), TIME_AND_WORK, limits=QUICK)
    assert verdict.ok, f"{before}\n{after}\n{verdict}"


@pytest.mark.parametrize("name", ["pcm", "lcm"])
def test_all_five_guarantees_hold(name):
    verdict = verify_random(COUNT, [name])
    assert verdict.ok, verdict
    assert verdict.changed > COUNT // 2


def apply_motion(facts, decisions):
    pcm, given = find_pass("pcm"), ChainMap(decisions, facts, {"OwnTemp": []})
    edits = evaluate(pcm.rest, given, outputs=pcm.derived)
    for program, requests in Requests(facts, edits, reads_tree=False).by_part().items():
        apply_to_graph(program, requests)


def test_pcm_saves_what_the_plain_repair_saves_on_every_path():
    for seed in range(COUNT):
        text = random_program(seed, mode="restricted")
        facts = ProgramFacts(parse(text))
        apply_motion(facts, plain_repair(facts))
        assert_no_costlier(facts.program.write(), optimized(text, "pcm"))


def test_lcm_saves_what_pcm_saves_on_every_path():
    for seed in range(COUNT):
        text = random_program(seed)
        assert_no_costlier(optimized(text, "pcm"), optimized(text, "lcm"))


@pytest.mark.parametrize("name", ["pcm", "lcm"])
def test_the_guarantees_hold_when_some_nodes_have_no_room_for_code(name):
    changed = 0
    for seed in range(COUNT):
        text, chance = random_program(seed), random.Random(seed)
        program, share = parse(text), chance.choice([0.05, 0.15, 0.4])
        for node in program.nodes.values():
            node.sealed = chance.random() < share
        run_passes(program, [name])
        if (after := program.write()) != text:
            changed += 1
            verdict = verify(parse(text), parse(after), limits=QUICK)
            assert verdict.ok, f"seed {seed}\n{text}\n{after}\n{verdict}"
    assert changed > COUNT // 4

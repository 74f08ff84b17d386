"""The rules against enumerated paths and cycles, and the chapter's algorithms against the rules."""

from collections import Counter

from pydl.datalog import evaluate
from pydl.datalog.rulebook import open_rules
from pydl.facts.derive import grouped
from pydl.facts.export import ProgramFacts
from pydl.frontends.par import parse
from pydl.passes import reif
from pydl.verify import random_program
from tests.reif.graphs import compare, random_facts, solver


def simple_paths(successors, start):
    pending = [[start]]
    while pending:
        path = pending.pop()
        yield path
        pending += [[*path, node] for node in successors[path[-1]] if node not in path]


def test_the_rules_state_the_definitions():
    relations = ["F", "Dom", "Irreducible", "OnCycleAvoiding", "SafePt", "MovePt1"]
    moved = irreducible = 0
    for seed in range(80):
        facts = random_facts(seed, largest=13)
        derived = evaluate(open_rules("reif1"), facts, outputs=relations)
        successors = grouped(derived["F"])
        from_start = list(simple_paths(successors, "n0"))
        nodes = {path[-1] for path in from_start}
        above = {x: nodes.intersection(*(p for p in from_start if p[-1] == x)) for x in nodes}
        paths = (path for node in nodes for path in simple_paths(successors, node))
        cycles = {frozenset(path) for path in paths if path[0] in successors[path[-1]]}

        assert set(derived["Dom"]) == {(w, x) for x in nodes for w in above[x]}
        has_head = all(cycle.intersection(*(above[x] for x in cycle)) for cycle in cycles)
        assert has_head == (not derived["Irreducible"])
        avoiding = {(w, x) for cycle in cycles for w in cycle for x in nodes - cycle}
        assert set(derived["OnCycleAvoiding"]) == avoiding
        movept = dict(derived["MovePt1"])
        for x, safe in derived["SafePt"]:
            m1 = [w for w in above[x] if safe in above[w] and (w, x) not in avoiding]
            rank = {w: (-sum(w in cycle for cycle in cycles), len(above[w])) for w in m1}
            assert movept[x] == max(m1, key=rank.get), (seed, x)
            moved += movept[x] != x
        irreducible += not has_head
    assert moved > 20
    assert irreducible > 0


def test_the_algorithms_equal_the_rules_on_random_graphs():
    seen = sum((compare(random_facts(seed), seed) for seed in range(120)), Counter())
    assert min(seen[k] for k in ("irreducible", "with_niche", "reif1_hoists", "reif2_hoists")) > 10


def test_the_algorithms_equal_the_rules_on_parallel_programs():
    hoists = 0
    for seed in range(25):
        facts = ProgramFacts(parse(random_program(seed, size=25)))
        for name in ("reif1", "reif2"):
            expected = set(solver(name)(facts, ["Hoist"])["Hoist"])
            assert set(reif.hoists(name, facts, solver(name))) == expected, (seed, name)
            hoists += len(expected)
    assert hoists > 50

"""Each analysis against brute force. PYDL_RANDOM_PROGRAMS sets the number of programs."""

import os
import random
from collections import Counter
from dataclasses import replace

import pytest

from pydl.datalog import evaluate
from pydl.datalog.rulebook import open_rules
from pydl.facts.export import ProgramFacts
from pydl.frontends.par import parse
from pydl.program.statements import Opaque
from pydl.verify import random_program
from tests.analyses import oracle
from tests.support import ENGINES

COUNT = int(os.environ.get("PYDL_RANDOM_PROGRAMS", "100"))
SOME_PATH = {"Live", "LiveOut", "Reaching", "DefUse", "UsesInput", "MayHappenInParallel"}


def derived(name, facts, engine="bitset"):
    results = evaluate(open_rules(name), facts, engine=engine)
    return {relation: set(rows) for relation, rows in results.items()}


def compare(program, tally, engine="bitset", limit=200_000):
    """The rules are exact if every component can end, and otherwise err on the safe side."""
    expected, reached = oracle.expected(program, limit)
    facts = ProgramFacts(program)
    exact = all(exit in reached for _, _, exit in facts["Component"])
    tally["exact" if exact else "with a component that cannot end"] += 1
    found = {name: derived(name, facts, engine) for name in expected}
    assert found["safety"] == found["safety_textbook"], program.source.text
    for name, relations in expected.items():
        for relation, rows in relations.items():
            got = {row for row in found[name][relation] if row[0] in reached}
            wrong = rows - got if relation in SOME_PATH else got - rows
            if exact:
                wrong = rows ^ got
            elif relation == "Dead":
                wrong &= expected["liveness"]["Live"]
            elif relation not in SOME_PATH and relation != "DeadAssignment":
                wrong = {(node, term) for node, term in wrong if term in reached}
            assert not wrong, f"{name}: {relation} differs on {wrong} in\n{program.source.text}"
            tally[relation] += len(rows)


def test_random_programs():
    tally = Counter()
    for seed in range(COUNT):
        compare(parse(random_program(seed)), tally)
    print(dict(tally))
    assert tally["exact"] > 0.9 * COUNT
    assert all(tally.values())


def test_replicated_components_and_calls():
    """C has these: a component beside copies of itself, and steps that may read and may write."""
    tally = Counter()
    for seed in range(COUNT // 2):
        rng = random.Random(seed)
        program = parse(random_program(seed, size=5, mode="structured"))
        for name in rng.sample(list(program.components), min(1, len(program.components))):
            program.components[name] = program.components[name]._replace(replicated=True)
        for node in program.nodes.values():
            if isinstance(node.statement, Opaque):
                reads, writes = (frozenset(rng.sample("abcxy", 2)) for _ in range(2))
                node.statement = replace(node.statement, may_read=reads, may_write=writes)
        try:
            compare(program, tally, limit=3_000)
        except oracle.TooLarge:
            continue
    print(dict(tally))
    assert tally["exact"] > 0.3 * COUNT
    assert tally["MayHappenInParallel"]


@pytest.mark.parametrize("engine", ENGINES)
def test_every_engine(engine):
    text = """
        x := a + b;
        par { a := a + b; y := x; } || { if (*) { x := a + b; } }
        print y;
    """
    tally = Counter()
    compare(parse(text), tally, engine)
    assert tally["exact"] == 1

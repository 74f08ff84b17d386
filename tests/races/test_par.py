"""The `races` rules on .par programs, against all interleavings."""

import os
from itertools import permutations

from pydl.datalog import evaluate
from pydl.datalog.rulebook import open_rules
from pydl.facts.export import ProgramFacts
from pydl.frontends.par import parse
from pydl.program.statements import reads_of, writes_of
from pydl.verify import random_program
from tests.analyses.oracle import Product


def races_by_brute_force(program):
    found = set()
    for threads in Product(program).threads:
        names = [thread.next for thread in threads if thread.next is not None]
        for write, other in permutations(names, 2):
            first, second = program.nodes[write].statement, program.nodes[other].statement
            touched = {*reads_of(second), *writes_of(second)}
            found |= {(write, other, v) for v in touched.intersection(writes_of(first))}
    return found


def test_exact_over_all_interleavings():
    count = int(os.environ.get("PYDL_RANDOM_PROGRAMS", "100"))
    stuck = "par { l: goto l; } || { skip; } par { x := 1; } || { x := 2; }"
    racy = 0
    for index, text in enumerate((stuck, *map(random_program, range(count)))):
        program = parse(text)
        name = "scalar.Race" if index else "Race"  # which is the same, and quicker
        found = set(evaluate(open_rules("races"), ProgramFacts(program), outputs=[name])[name])
        assert found == races_by_brute_force(program), text
        racy += bool(found)
    assert 0.1 * count < racy < count


def test_arrays_and_barriers():
    program = parse("""
        par { a: x := 1; b: p[0] := 1; c: q[i] := 1; barrier; d: y := 1; }
        || { e: y := p[0] + p[1]; f: q[0] := 2; barrier; g: z := x + p[0] + y; }
    """)
    found = evaluate(open_rules("races"), ProgramFacts(program))
    assert {variable for _, _, variable in found["Race"]} == {"p", "y"}
    assert ("d", "e", "y") not in set(found["Race"])
    assert {row[2:] for row in found["PossibleRace"]} == {("q", "index")}

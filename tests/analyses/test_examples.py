"""Particular tuples, one hazard at a time."""

from pydl.datalog import evaluate
from pydl.datalog.rulebook import open_rules
from pydl.facts.export import ProgramFacts
from pydl.frontends.par import parse

SHARE = "par { n1: x := 1; n2: x := 2; } || { n3: y := x; } n4: print x, y;"


def rows(rules, relation, program):
    facts = ProgramFacts(parse(program) if isinstance(program, str) else program)
    return set(evaluate(open_rules(rules), facts, outputs=[relation])[relation])


def test_a_store_that_only_a_sibling_reads_is_not_dead():
    assert rows("liveness", "DeadAssignment", SHARE) == set()
    assert rows("liveness", "DeadAssignment", SHARE.replace("y := x", "y := 0")) == {("n1", "x")}


def test_chains_cross_components_but_not_an_overwrite():
    assert rows("defuse", "DefUse", SHARE) == {
        ("n1", "n3", "x"),
        ("n2", "n3", "x"),
        ("n2", "n4", "x"),
        ("n3", "n4", "y"),
    }
    assert rows("defuse", "UsesInput", SHARE) == {("n3", "x")}


def test_one_component_is_enough_to_kill_a_definition():
    text = "n1: x := 1; par { n2: x := 2; } || { skip; } n3: print x;"
    assert {row for row in rows("reaching", "Reaching", text) if row[0] == "n3"} == {
        ("n3", "x", "n2")
    }


def test_a_term_is_available_after_the_join_whichever_component_ends_last():
    text = "par { a := 1; n1: x := a+b; } || { b := 2; n2: y := a+b; } n3: z := a+b;"
    assert rows("available", "Redundant", text) == {("n3", "a+b")}


def test_a_siblings_recursive_assignment_keeps_a_term_busy_but_not_down_safe():
    text = "par { n1: x := a+b; } || { a := a+b; }"
    assert ("n1", "a+b") in rows("busy", "VeryBusy", text)
    assert ("n1", "a+b") not in rows("safety", "DownSafe", text)


def test_nested_components_happen_beside_their_uncles():
    text = "par { a: skip; par { b: skip; } || { c: skip; } } || { d: skip; } e: skip;"
    pairs = {m + n for m, n in rows("mhp", "MayHappenInParallel", text) if m < n and m.isalpha()}
    assert pairs == {"ad", "bc", "bd", "cd"}


def test_copies_of_a_component_do_not_see_each_others_private_variables():
    program = parse("p: par { n1: x := 1; n2: x := 2; n3: print x; }")
    program.components["p.1"] = program.components["p.1"]._replace(replicated=True)
    assert rows("defuse", "DefUse", program) == {("n1", "n3", "x"), ("n2", "n3", "x")}
    assert rows("liveness", "DeadAssignment", program) == set()
    program.functions["main"].private["x"] = "p.1"
    assert rows("defuse", "DefUse", program) == {("n2", "n3", "x")}
    assert rows("liveness", "DeadAssignment", program) == {("n1", "x")}

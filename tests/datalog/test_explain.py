"""Explanations: true to the relations, short, and in the program's terms."""

import random
import re
from pathlib import Path

import pytest

from pydl.datalog import evaluate
from pydl.datalog.derivations.derivation import Derivations
from pydl.datalog.derivations.matching import Claim
from pydl.datalog.rulebook import open_rules
from pydl.facts.export import ProgramFacts
from pydl.frontends import read_program
from pydl.frontends.par import parse
from pydl.report.explain import explain
from pydl.report.explain.query import parse_query
from pydl.report.places import describer
from pydl.report.spelling import spell_value
from pydl.support.errors import PydlError
from tests.datalog.random_rules import VALUES, RandomRules
from tests.support import ROOT

PROGRAM = """n1: x := a + b;
n2: a := 1;
n3: z := 2;
n4: y := a + b;
p: par { n5: u := a + b; n6: w := c * d; } || { q: par { n7: skip; } || { n8: b := 3; } }
if (*) { n9: v := c * d; } else { n10: t := c * d; }
n11: print v;
"""
GRAPH = """.decl Edge, Path(a: symbol, b: symbol)  .input Edge
Path(a, b) :- Edge(a, b).
Path(a, c) :- Path(a, b), Edge(b, c).
.decl Fan(a: symbol, n: number)
Fan(a, n) :- Edge(a, _), n = count : Path(a, _), n > 1.
"""
EDGES = {"Edge": {("a", "b"), ("b", "a"), ("b", "c"), ("x", "y")}}


def explained(query, text=PROGRAM, rules="safety", **options):
    program = parse(text)

    def describe(name):
        return f"line {program.nodes[name].line}" if name in program.nodes else None

    return explain(open_rules(rules), ProgramFacts(program), query, describe, **options)


def scene(text, heading):
    """The nodes that are listed under a heading."""
    return [line.split()[0] for line in text.split(f"{heading}\n")[1].split("\n\n")[0].split("\n")]


@pytest.mark.parametrize("rules", ["safety", "safety_textbook"])
def test_a_path_breaks_safety(rules):
    text = explained("UpSafe(n4, a+b)", rules=rules)
    assert text.startswith("UpSafe(n4, a+b) does not hold.")
    assert scene(text, "This path breaks it:") == ["n2", "n3", "n4"]


def test_the_cause_comes_with_its_source_line_and_its_rule():
    text = explained("UpSafe(n4, a + b)")
    assert "n2  line 2  <- n2 modifies an operand of a+b" in text
    assert re.search(r"follows from Mod\(n2, a\).*\n +lib/terms\.dl:\d+  Modifies\(n, t\) :-", text)


def test_the_manual_shows_the_real_output(tmp_path, monkeypatch):
    manual = (ROOT / "docs" / "rule-language.md").read_text(encoding="utf-8")
    *_, source, shown = re.findall(r"(?s)```text\n(.*?)```", manual)
    monkeypatch.chdir(tmp_path)
    Path("demo.par").write_text(source)
    program = read_program(Path("demo.par"))
    facts, describe = ProgramFacts(program), describer(program)
    assert explain(open_rules("safety"), facts, "UpSafe(n4, a+b)", describe).startswith(shown)


def test_a_path_runs_in_the_order_of_execution_for_a_backward_problem_too():
    text = explained("DownSafe(n1, a+b)", "n1: skip; n2: skip; n3: b := 1; x := a + b;")
    assert scene(text, "This path breaks it:") == ["n1", "n2", "n3"]


@pytest.mark.parametrize("rules", ["safety", "safety_textbook"])
@pytest.mark.parametrize("relation", ["UpSafe", "DownSafe", "NonDestructibleUp"])
def test_a_sibling_breaks_safety(relation, rules):
    text = explained(f"{relation}(n5, a+b)", rules=rules)
    assert scene(text, "A parallel statement breaks it:") == ["n8"]


@pytest.mark.parametrize(
    ("query", "nodes"),
    [
        ("UpSafe(n11, c*d)", {"n9", "n10"}),
        ("UpSafe(n9, c*d)", {"n6"}),
        ("DownSafe(n1, a+b)", {"n1"}),
        ("DownSafe(n9, c*d)", {"n9"}),
    ],
)
def test_safety_rests_on_computations(query, nodes):
    text = explained(query)
    assert text.startswith(f"{query} holds.")
    assert set(scene(text, "It rests on:")) == nodes


def test_a_partial_list_of_causes_says_so():
    program = "if (*) { x := a + b; } else " * 12 + "{ y := a + b; } last: skip;"
    assert len(scene(explained("UpSafe(last, a+b)", program), "among others:")) == 8


def test_every_safety_tuple_is_told_in_the_programs_terms():
    facts = ProgramFacts(parse(PROGRAM))
    safe = evaluate(open_rules("safety"), facts)
    for relation in ("UpSafe", "DownSafe"):
        for (node,) in facts["IsNode"]:
            text = explain(open_rules("safety"), facts, f"{relation}({node}, a+b)")
            holds = (node, "a+b") in safe[relation]
            story = "computes a[+]b" if holds else "breaks it:|fails at the node itself:"
            assert re.search(story, text.split("Rule by rule")[0]), text


def test_a_premise_that_took_recursion_is_followed():
    text = explained("Reaching(n4, a, n2)", rules="reaching")
    assert scene(text, "It follows from this path:") == ["n2", "n3", "n4"]


def test_a_node_exists_although_no_fact_that_is_read_names_it():
    assert "there is no InComponent(n1, _)" in explained("MayHappenInParallel(n1, n5)", rules="mhp")


def test_a_long_chain_is_folded():
    program = "x := a + b; first: a := 1;" + "skip;" * 1500 + "last: skip;"
    text = explained("UpSafe(last, a+b)", program)
    path = scene(text, "This path breaks it:")
    assert (path[0], path[4], path[-1]) == ("first", "...", "last")
    assert "1,499 more steps" in text
    assert text.count("\n") < 45


def test_a_long_chain_of_different_rules_is_folded(load):
    chain = "".join(f".decl R{n + 1}() R{n + 1}() :- R{n}().\n" for n in range(50))
    text = explain(load(f".decl R0() R0().\n{chain}"), {}, "R50")
    assert "... 30 more steps, from R40() to R11() ..." in text


def test_full_folds_nothing():
    program = "first: a := 1;" + "skip;" * 20 + "last: x := a + b;"
    text = explained("UpSafe(last, a+b)", program, full=True)
    assert len(scene(text, "This path breaks it:")) == 22
    assert "..." not in text


def test_a_derivation_does_not_run_round_a_cycle(load):
    assert explain(load(GRAPH), EDGES, "Path(a, c)") == (
        "Path(a, c) holds.\n\n"
        "Rule by rule:\n"
        "  Path(a, c) follows from Path(a, b), Edge(b, c)\n"
        "      rules.dl:3  Path(a, c) :- Path(a, b), Edge(b, c).\n"
        "  Path(a, b) follows from Edge(a, b)\n"
        "      rules.dl:2  Path(a, b) :- Edge(a, b).\n"
    )


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("Path(a, y)", "They also fail for Path(a, x)"),
        ("Path(a, y)", "there is no Edge(a, y); there is no Edge(a, x)"),
        ("Path(x, _)", "Path(x, y) holds."),
        ("!Edge('a', \"b\").", "Edge(a, b) is a fact of the input"),
        ("Edge(a, c)", "the input has no such fact"),
        ("Fan(a, 3)", "count : { Path(a, _) } = 3"),
        ("Fan(a, 2)", "count : { Path(a, _) } is 3, not 2"),
        ("Fan(x, 1)", "1 > 1 is false"),
    ],
)
def test_any_rules_are_explained(load, query, words):
    assert words in explain(load(GRAPH), EDGES, query)


def test_asking_about_ever_larger_numbers_comes_to_an_end(load):
    rules = load(".decl N(n: number) N(n) :- N(n + 1), N(n).")
    assert "there is no N(" in explain(rules, {}, "N(1)", full=True, timeout=5)


def test_proofs_are_sound_and_well_founded_on_random_rules(load):
    proved = 0
    for seed in range(15):
        sample = RandomRules(seed)
        rules = load(sample.text)
        relations = {**sample.facts, **evaluate(rules, sample.facts, engine="pydatalog")}
        for name in rules.outputs:
            derivations = Derivations(rules, sample.facts, name)
            pending = [(Claim(name, row, True), ()) for row in sorted(relations[name])[:3]]
            while pending:
                claim, conclusions = pending.pop()
                assert claim.row in relations[claim.relation] and claim not in conclusions
                proved += 1
                for premise in getattr(derivations.prove(claim), "premises", ()):
                    if isinstance(premise, Claim) and premise.holds:
                        pending.append((premise, (*conclusions, claim)))
            row = tuple(sample.random.choice(VALUES[kind]) for kind in sample.columns[name])
            text = explain(rules, sample.facts, f"{name}({','.join(map(spell_value, row))})")
            assert text.split("\n")[0].endswith(" holds.") == (row in relations[name])
    assert proved > 100


@pytest.mark.parametrize(
    "value", ["a+b", "f(x, y)", "a, b", '"', "\\", "", "_", " a", "'a'", "(", "]["]
)
def test_a_value_that_is_shown_can_be_asked_about(load, value):
    assert parse_query(load(GRAPH), f"Edge({spell_value(value)}, z)") == ("Edge", (value, "z"))


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("UpSafe(n4", "cannot read"),
        ("UpSave(n4, a+b)", "did you mean UpSafe"),
        ("UpSafe(n4)", r"takes 2 values, not 1\n.*UpSafe\(node, term\)"),
        ("UpSafe(n44, a+b)", "no Node n44\n.*did you mean n4"),
        ("UpSafe(n4, b+a)", r"no Term b\+a\n.*a\+b"),
        ("UpSafe(a+b, n4)", r"no Node a\+b"),
        ("UpSafe(n4, )", "no value for the column term"),
    ],
)
def test_a_bad_query_is_named(query, message):
    with pytest.raises(PydlError, match=message):
        explained(query)


def test_a_mutated_query_gives_an_answer_or_an_error(load):
    rules, chance, outcomes = load(GRAPH), random.Random(3), set()
    for _ in range(200):
        query = list(chance.choice(['Fan("a", 3).', "!Path(a, 'y')", "Edge(_, f(b, c))"]))
        at = chance.randrange(len(query))
        query[at : at + chance.randint(0, 2)] = chance.choices("()[],._\"'\\ -9aé\n", k=2)
        try:
            outcomes.add(
                bool(re.search("holds|does not hold", explain(rules, EDGES, "".join(query))))
            )
        except PydlError:
            outcomes.add("error")
    assert outcomes == {True, "error"}


def test_rules_for_souffle_alone_are_refused(load):
    with pytest.raises(PydlError, match="explain does not support the pragma provenance"):
        explain(load('.pragma "provenance" "explain" .decl R(x: float)'), {}, "R(1.5)")

"""reif1 and reif2 on programs, by the rules and by the algorithms."""

import pytest

from pydl import verify_random
from pydl.datalog import crosscheck
from pydl.datalog.rulebook import open_rules
from pydl.facts.export import ProgramFacts
from pydl.frontends import bril
from pydl.frontends.par import parse
from pydl.passes import reif, standins
from pydl.passes.registry import run_passes
from pydl.program.statements import Opaque
from pydl.verify import run
from tests.support import ROOT

AT_ANY_SIZE = [each._replace(min_nodes=0) for each in standins.STAND_INS]

BOTH = ["reif1", "reif2"]

IRREDUCIBLE = "do { x := a + b; if (*) { goto m; } l: print x; m: if (*) { goto l; } } while (*);"

BOTH_MOVE = {
    "out of a loop that runs": (
        "do { x := a + b; } while (*);",
        "h1 := a + b; do { x := h1; } while (*);",
    ),
    "only as far as its birth point": (
        "do { a := a + 1; do { x := a + b; } while (*); } while (*);",
        "do { a := a + 1; h1 := a + b; do { x := h1; } while (*); } while (*);",
    ),
    "a division that comes first anyway": (
        "do { x := a / b; print x; } while (*);",
        "h1 := a / b; do { x := h1; print x; } while (*);",
    ),
    "out of a par in a loop": (
        "do { par { x := a + b; } || { y := a + b; } } while (*);",
        "h1 := a + b; do { par { x := h1; } || { y := h1; } } while (*);",
    ),
    "each component into its own temporary": (
        "par { do { x := a + b; } while (*); } || { do { y := a + b; } while (*); }",
        "par { h1 := a + b; do { x := h1; } while (*); } "
        "|| { h2 := a + b; do { y := h2; } while (*); }",
    ),
    "in an irreducible graph": (
        IRREDUCIBLE,
        "h1 := a + b; " + IRREDUCIBLE.replace("a + b", "h1"),
    ),
}

ONLY_REIF1_MOVES = {
    "out of a loop that may not run": (
        "while (*) { x := a + b; }",
        "h1 := a + b; while (*) { x := h1; }",
    ),
    "out of a branch in a loop": (
        "do { if (*) { x := a + b; } } while (*);",
        "h1 := a + b; do { if (*) { x := h1; } } while (*);",
    ),
    "but not out of the branch around it": (
        "if (*) { while (*) { x := a + b; } }",
        "if (*) { h1 := a + b; while (*) { x := h1; } }",
    ),
}

STAYS = {
    "no loop to leave": "if (*) { x := a + b; }",
    "an operand changes": "do { x := a + b; if (*) { a := 1; } } while (*);",
    "a sibling changes one": "par { do { x := a + b; } while (*); } || { a := 1; }",
    "a division under its guard": "do { if (b) { x := a / b; } } while (*);",
    "a division in a loop that may not run": "while (*) { x := a / b; }",
    "a division behind output": "do { print a; x := a / b; } while (*);",
    "a division behind a loop": "do { while (*) { skip; } x := a / b; } while (*);",
    "a division beside output": "do { par { x := a / b; } || { print a; } } while (*);",
}


@pytest.fixture(params=["rules", "algorithms"])
def moved(request, monkeypatch):
    if request.param == "algorithms":
        monkeypatch.setattr(standins, "STAND_INS", AT_ANY_SIZE)

    def move(program, name):
        program = parse(program) if isinstance(program, str) else program
        run_passes(program, [name])
        return " ".join(program.write().split())

    return move


@pytest.mark.parametrize(("before", "after"), BOTH_MOVE.values(), ids=BOTH_MOVE)
def test_both_move(moved, before, after):
    assert moved(before, "reif1") == moved(before, "reif2") == after


@pytest.mark.parametrize(("before", "after"), ONLY_REIF1_MOVES.values(), ids=ONLY_REIF1_MOVES)
def test_only_reif1_computes_what_may_go_unused(moved, before, after):
    assert (moved(before, "reif1"), moved(before, "reif2")) == (after, before)


@pytest.mark.parametrize("text", STAYS.values(), ids=STAYS)
def test_neither_moves(moved, text):
    assert moved(text, "reif1") == moved(text, "reif2") == text


@pytest.mark.parametrize("name", BOTH)
def test_a_sealed_place_gives_way_to_one_above(moved, name):
    program = parse("print c; n: do { x := a + b; } while (*);")
    program.nodes["n.enter"].sealed = True
    assert moved(program, name) == "h1 := a + b; print c; n: do { x := h1; } while (*);"


@pytest.mark.parametrize("name", BOTH)
def test_a_call_that_may_write_an_operand_holds_the_term(moved, name):
    program = parse("do { n: skip; x := a + b; } while (*);")
    program.nodes["n"].statement = Opaque("call", may_write=frozenset("a"))
    assert "x := a + b;" in moved(program, name)


@pytest.mark.parametrize("name", BOTH)
def test_copies_of_a_component_disturb_each_other(moved, name):
    text = "p: par { a := c; do { x := a + b; } while (*); } || { skip; }"
    program = parse(text)
    program.components["p.1"] = program.components["p.1"]._replace(replicated=True)
    assert moved(program, name) == text


COUNT_DOWN = """
@{name}(n: int) {{
  {first}
  one: int = const 1;
  i: int = id n;
.again:
  square: int = mul n n;
  print square;
  i: int = sub i one;
  more: bool = ge i one;
  br more .again .done;
.done:
}}
"""


@pytest.mark.parametrize("name", BOTH)
def test_each_bril_function_has_its_own_chains(moved, name):
    text = COUNT_DOWN.format(name="main", first="call @other n;")
    program = bril.parse(text + COUNT_DOWN.format(name="other", first=""))
    assert moved(program, name).count("mul n n; .again:") == 2
    assert run(bril.parse(program.write()), ["2"]).output == ("4",) * 4


def test_reif1_declines_an_irreducible_function_too_large_for_the_rules(monkeypatch):
    monkeypatch.setattr(standins, "STAND_INS", AT_ANY_SIZE)
    monkeypatch.setattr(reif, "MAX_IRREDUCIBLE_NODES", 10)
    first, second = run_passes(parse(IRREDUCIBLE), BOTH)
    assert "reif2 has no such limit" in first.refusal
    assert second.changes["computations replaced"] == 1


@pytest.mark.parametrize("name", BOTH)
def test_pars_nest_200_deep(name):
    program = parse("do { par { skip; } || { " * 200 + "x := a + b;" + " } } while (*);" * 200)
    run_passes(program, [name])
    assert program.write().startswith("h1 := a + b;")


@pytest.mark.parametrize("name", BOTH)
def test_random_programs_keep_the_guarantees(name):
    verdict = verify_random(60, [name])
    assert verdict.ok, verdict
    assert verdict.changed > 10


@pytest.mark.parametrize("example", ["reif1_zero_trip", "reif2_used_value"])
def test_the_engines_agree(example):
    program = parse((ROOT / "facts" / example / f"{example}.par").read_text())
    check = crosscheck(open_rules(example[:5]), ProgramFacts(program))
    assert check.rows > 10
    assert not check.differences

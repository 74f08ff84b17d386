import pytest

from pydl.passes import runner
from pydl.program import sections
from pydl.program.statements import Opaque
from pydl.support.errors import PydlError
from tests.passes.examples import bril_on_one_line, cases, extended, on_one_line, with_graph
from tests.support import ENGINES, optimized

BOTH = pytest.mark.parametrize("name", ["dce", "pdce"])

REMOVED = {
    "overwritten": ("x := a + b; x := 1; print x;", "x := 1; print x;"),
    "a chain": ("x := a + b; y := x * 2; z := y; print a;", "print a;"),
    "a cycle that serves only itself": (
        "while (*) { i := i + 1; print a; }",
        "while (*) { print a; }",
    ),
    "overwritten in both arms": (
        "x := a; if (*) { x := 1; } else { x := 2; } print x;",
        "if (*) { x := 1; } else { x := 2; } print x;",
    ),
    "overwritten by one component": (
        "x := a; par { x := 1; } || { y := 2; } print x, y;",
        "par { x := 1; } || { y := 2; } print x, y;",
    ),
    "read only by a sibling that is dead itself": (
        "par { x := 1; x := 2; } || { y := x; } print x;",
        "par { x := 2; } || { skip; } print x;",
    ),
    "a division that cannot trap": ("x := a / 2; print a;", "print a;"),
}

KEPT = {
    "a sibling can read it": "par { x := 1; x := 2; } || { print x; }",
    "a sibling of the enclosing component can": (
        "par { par { x := 1; x := 2; } || { skip; } } || { print x; }"
    ),
    "either write may be the last": "par { x := 1; } || { x := 2; } print x;",
    "a component may read before its sibling overwrites": (
        "x := a; par { x := 1; } || { if (*) { print x; } }"
    ),
    "it may trap": "x := a / b;",
    "a branch reads it": "x := a + b; while (x) { skip; }",
    "the next iteration reads it": "while (*) { print x; x := a + b; }",
    "every arm needs it": "x := a + b; if (*) { print x; } else { print x, x; }",
    "sinking would put it into a loop": "x := a + b; while (*) { print x; }",
    "sinking would put it on the critical path": (
        "par { x := a + b; } || { y := c * d; } if (*) { print x; } print y;"
    ),
    "a sibling changes its operand": "par { x := a + b; if (*) { print x; } } || { a := 1; }",
    "two components would each repeat it": (
        "x := a + b; par { if (*) { print x; } } || { if (*) { print x; } }"
    ),
    "its trap would come later": "x := a / b; if (*) { print x; }",
    "only one of the ways in brings it": "if (*) { x := a + b; } if (*) { print x; }",
}

SUNK = {
    "to the arm that does not overwrite it": (
        "y := a + b; if (*) { y := 4; } print y;",
        "if (*) { y := 4; } else { y := a + b; } print y;",
    ),
    "past a loop, with the whole expression": (
        "x := (a + b) * c; while (*) { print 1; } if (*) { print x; }",
        "while (*) { print 1; } if (*) { x := (a + b) * c; print x; }",
    ),
    "out of a loop, each making way for the next": (
        "do { y := a + b; c := y - e; print e; } while (*); print c;",
        "do { print e; } while (*); y := a + b; c := y - e; print c;",
    ),
    "pushing along a statement that gains nothing": (
        "y := a + b; a := c; if (*) { y := d; } print a, y;",
        "if (*) { a := c; y := d; } else { y := a + b; a := c; } print a, y;",
    ),
    "from both ways in": (
        "if (*) { print 1; x := a + b; } else { x := a + b; print 2; } if (*) { print x; }",
        "if (*) { print 1; } else { print 2; } if (*) { x := a + b; print x; }",
    ),
    "into the one component that reads it": (
        "x := a + b; par { if (*) { print x; } } || { print c; }",
        "par { if (*) { x := a + b; print x; } } || { print c; }",
    ),
    "over a par": (
        "x := a + b; par { print a; } || { print b; } if (*) { print x; }",
        "par { print a; } || { print b; } if (*) { x := a + b; print x; }",
    ),
    "along a goto": (
        "x := a + b; if (*) { goto l; } x := 1; l: print x;",
        "if (*) { x := a + b; goto l; } x := 1; l: print x;",
    ),
}


@BOTH
@cases(("before", "after"), REMOVED)
def test_removes(name, before, after):
    assert on_one_line(before, name) == after


@BOTH
@cases("text", KEPT)
def test_leaves_alone(name, text):
    assert optimized(text, name) == text


@cases(("before", "after"), SUNK)
def test_sinks(before, after):
    assert optimized(before, "dce") == before
    assert on_one_line(before, "pdce") == after


@pytest.mark.parametrize("engine", ENGINES)
def test_on_each_engine(engine):
    text = "z := 1; x := a + b; par { y := c; c := 2; if (*) { print x, y; } } || { print b; }"
    expected = "par { if (*) { y := c; x := a + b; print x, y; } } || { print b; }"
    assert on_one_line(text, "pdce", engine=engine) == expected


def test_nothing_sinks_to_a_sealed_node():
    for text in ("x := a; if (*) { n: print x; }", "x := a; a := b; if (*) { n: print x, a; }"):
        assert with_graph(text, "pdce", sealed=["n"]) == text != on_one_line(text, "pdce")


@BOTH
def test_copies_of_a_component_read_each_others_writes(name):
    text = "p: par { x := 1; x := 2; print x; } || { skip; }"
    assert with_graph(text, name, replicated=["p.1"]) == text
    private = with_graph(text, name, replicated=["p.1"], private={"x": "p.1"})
    assert private == "p: par { x := 2; print x; } || { skip; }"


def test_nothing_sinks_into_a_replicated_component():
    text = "x := a + b; p: par { if (*) { print x; } } || { skip; }"
    assert with_graph(text, "pdce", replicated=["p.1"]) == text


@BOTH
@pytest.mark.parametrize("access", ["may_read", "may_write"])
def test_an_opaque_statement_may_need_the_value(name, access):
    text = "x := a + b; n: skip; if (*) { print x; }"
    call = Opaque("call", **{access: frozenset("x")})
    assert with_graph(text, name, statements={"n": call}) == text


def test_bril_constants_sink():
    text = "@main(c: bool) { x: int = const 1; br c .a .b; .a: print x; ret; .b: print c; }"
    expected = "@main(c: bool) { br c .a .b; .a: x: int = const 1; print x; ret; .b: print c; }"
    assert bril_on_one_line(text, "pdce") == expected


def chain(links):
    """Each link can sink only once the next has."""
    steps = "".join(f"x{n + 1} := x{n} + 1; if (*) {{ print 0; }} " for n in range(links))
    return f"{steps}if (*) {{ print x{links}; }}"


def test_a_chain_sinks_whole():
    sunk = "".join(f"x{n + 1} := x{n} + 1; " for n in range(20))
    expected = "if (*) { print 0; } " * 20 + f"if (*) {{ {sunk}print x20; }}"
    assert on_one_line(chain(20), "pdce") == expected


def test_rounds_are_bounded(monkeypatch):
    monkeypatch.setattr(runner, "MAX_NODE_VISITS", 0)
    left = on_one_line(chain(20), "pdce").rpartition("if (*)")[0]
    assert left.count(":=") == 20 - runner.MIN_ROUNDS


def test_a_long_program_is_cut_but_dead_code_is_found_across_cuts(monkeypatch):
    monkeypatch.setattr(sections, "SECTION_NODES", 20)
    filler = "print 0; " * 40
    text = f"d := a; k := a; x := b; if (*) {{ x := 1; }} {filler}d := 2; print d, k, x;"
    expected = f"k := a; if (*) {{ x := 1; }} else {{ x := b; }} {filler}d := 2; print d, k, x;"
    assert on_one_line(text, "pdce") == expected


@cases(
    ("rule", "complaint"),
    {
        "no assignment": ('Dead("p").', "Dead for p, which is no assignment"),
        "no node": ('Insert("q", "x:=a").', "Insert for q, which is no node"),
        "unknown code": ('Insert("p", "x:=b").', "x:=b, which is no assignment of the program"),
        "no end": ('Insert("p", "x:=a").', "still change the program after 100 rounds"),
    },
)
def test_edited_rules_that_make_no_sense_are_refused(rule, complaint, tmp_path):
    with pytest.raises(PydlError, match=complaint):
        optimized("x := a; p: print x;", "pdce", rules=extended("pdce", rule, tmp_path))

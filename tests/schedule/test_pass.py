"""The schedule pass on programs."""

import pytest

from pydl import verify_random
from pydl.datalog import crosscheck, evaluate
from pydl.datalog.rulebook import RULES_DIR, open_rules
from pydl.facts import dependences
from pydl.facts.export import ProgramFacts
from pydl.facts.export.graph_ir import graph_ir
from pydl.frontends import bril
from pydl.frontends.par import parse
from pydl.passes.registry import run_passes
from pydl.passes.schedule.windows import windows
from pydl.program.statements import Opaque
from pydl.support.errors import PydlError
from pydl.verify import random_program, run
from tests.support import ROOT, optimized

MOVES = {
    "into a branch": (
        "z := a * b; if (x) { print z; }",
        "if (x) { z := a * b; print z; }",
    ),
    "into two branches": (
        "z := a * b; if (x) { print z; } if (y) { print z; }",
        "if (x) { z := a * b; print z; } if (y) { z := a * b; print z; }",
    ),
    "out of a loop and its conditional": (
        "while (*) { if (*) { z := (a + b) * c; print z; } }",
        "t1 := a + b; z := t1 * c; while (*) { if (*) { print z; } }",
    ),
    "out of the loop but not the conditional around it": (
        "if (x) { while (*) { z := a + b; print z; } }",
        "if (x) { z := a + b; while (*) { print z; } }",
    ),
    "only as far as the loop that changes an operand": (
        "while (*) { a := a + 1; while (*) { z := a + b; print z; } }",
        "while (*) { a := a + 1; z := a + b; while (*) { print z; } }",
    ),
    "the value of a store that may not happen": (
        "while (*) { z := a + b; } print z;",
        "h1 := a + b; while (*) { z := h1; } print z;",
    ),
    "a loop's condition": (
        "while (*) { if (a < b) { print c; } }",
        "h1 := a < b; while (*) { if (h1) { print c; } }",
    ),
    "past a write that goes along under another name": (
        "z := a + b; a := c + 1; if (x) { print z; } print a;",
        "h1 := c + 1; if (x) { z := a + b; print z; } print h1;",
    ),
    "before a write later in the branch": (
        "z := a + b; if (x) { print z; a := 1; } print a;",
        "if (x) { z := a + b; print z; a := 1; } print a;",
    ),
    "into components, each with its own variable": (
        "z := a + b; par { print z; } || { print z; }",
        "par { h1 := a + b; print h1; } || { h2 := a + b; print h2; }",
    ),
    "out of a loop made of jumps": (
        "l: z := a + b; print z; if (*) { goto m; } print a; if (*) { goto l; } m: print b;",
        "z := a + b; l: skip; print z; if (*) { goto m; } print a; if (*) { goto l; } m: print b;",
    ),
    "dead code away": ("y := a + b; z := y * 2; print a;", "print a;"),
}

STAYS = {
    "an operand is overwritten": "z := a + b; a := c / d; if (x) { print z, a; }",
    "in either branch": "z := a + b; if (x) { a := 1; } if (y) { print z; } print a;",
    "a sibling overwrites it": "z := a + b; par { if (x) { print z; } } || { a := 1; } print a;",
    "a sibling changes the invariant": "par { while (*) { print a + b; } } || { a := 1; }",
    "a sibling reads the result": "par { z := a + b; if (x) { print z; } } || { print z; }",
    "a division is not pushed": "z := a / b; if (x) { print z; }",
    "nor hoisted": "while (*) { z := a / b; print z; }",
    "nor dropped": "z := a / b; print a;",
    "nothing is pushed into a loop": "z := a + b; while (*) { if (*) { print z; } }",
    "the next turn reads it": "while (*) { print z; z := z + 1; }",
    "a jump comes back over a write": (
        "z := a + b; if (*) { goto w; } u: print z; goto e; "
        "w: a := 1; if (*) { goto u; } e: print a;"
    ),
}


def one_line(text):
    return " ".join(text.split())


def scheduled(program):
    run_passes(program, ["schedule"])
    return one_line(program.write())


@pytest.mark.parametrize(("before", "after"), MOVES.values(), ids=MOVES)
def test_moves(before, after):
    assert scheduled(parse(before)) == after


@pytest.mark.parametrize("text", STAYS.values(), ids=STAYS)
def test_stays(text):
    assert optimized(text, "schedule") == text


def test_a_long_chain_is_not_copied_whole_into_every_branch():
    result = optimized("x := x + 1;\nif (*) { print x; }\n" * 200, "schedule")
    assert result.count("+") <= 200 * (dependences.MAX_EXPRESSION_SIZE // 2 + 1)


@pytest.mark.parametrize(
    ("text", "sealed"),
    [
        ("z := a + b; if (x) { n: print z; }", "n"),
        ("n: while (*) { z := a + b; print z; }", "n.enter"),
    ],
)
def test_nothing_goes_where_the_source_has_no_room(text, sealed):
    program = parse(text)
    program.nodes[sealed].sealed = True
    assert scheduled(program) == text


def test_copies_of_a_component_are_a_loop_whose_writes_are_shared():
    program = parse("p: par { print a + b; c := c + 1; print c + b; } || { skip; }")
    program.components["p.1"] = program.components["p.1"]._replace(replicated=True)
    assert scheduled(program) == (
        "h1 := a + b; p: par { print h1; c := c + 1; print c + b; } || { skip; }"
    )


@pytest.mark.parametrize(
    ("text", "call"),
    [
        ("while (*) { n: skip; print a + b; }", Opaque("call", may_write=frozenset("a"))),
        ("z := a + b; n: skip; if (x) { print z; }", Opaque("call", may_write=frozenset("a"))),
        ("z := a + b; n: skip; if (x) { print z; }", Opaque("call", may_read=frozenset("z"))),
        ("a := b + 1; n: skip; print a;", Opaque("call", may_write=frozenset("a"))),
    ],
)
def test_an_opaque_statement_orders_what_it_may_touch(text, call):
    program = parse(text)
    program.nodes["n"].statement = call
    (step,) = run_passes(program, ["schedule"])
    assert not step.changes


BRIL = """
@main(n: int) {
  i: int = const 0;
.head:
  more: bool = lt i n;
  br more .body .done;
.body:
  one: int = const 1;
  r: int = call @pick i n;
  print r;
  i: int = add i one;
  jmp .head;
.done:
}
@pick(i: int, n: int): int {
  square: int = mul n n;
  zero: int = const 0;
  first: bool = eq i zero;
  br first .yes .no;
.yes:
  ret square;
.no:
  ret i;
}
"""


def test_each_bril_function_is_scheduled():
    program = bril.parse(BRIL)
    text = scheduled(program)
    assert text.index("const 1") < text.index(".head:")
    assert text.index(".yes:") < text.index("mul n n") < text.index(".no:")
    assert run(bril.parse(program.write()), ["3"]).output == ("9", "1", "2")


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ('Level(b, "n") :- TopBlock(b).', "n needs @1, which is on no Level around it"),
        ('Level(s, "c") :- InnerScope(s, _, _).', "c is already in scope"),
        ('Level(b, "what") :- TopBlock(b).', "what is no statement"),
        ('Level(s, "m") :- InnerScope(s, _, "c.else block").', "m is bound, and cannot leave"),
    ],
)
def test_edited_rules_that_fit_no_program_are_refused(tmp_path, edit, message):
    path = tmp_path / "mine.dl"
    path.write_text(f"{(RULES_DIR / 'schedule.dl').read_text()}\n{edit}\n")
    text = "z := a + b; c: if (x) { n: print z; m: print a; }"
    program = parse(text)
    with pytest.raises(PydlError, match=message) as caught:
        run_passes(program, ["schedule"], rules=open_rules(path))
    assert (caught.value.file, program.write()) == (str(path), text)


def test_random_programs_keep_the_guarantees():
    verdict = verify_random(100, ["schedule"])
    assert verdict.ok, verdict
    assert verdict.changed > 40


def test_windows_together_give_the_levels_of_the_whole(monkeypatch):
    def levels(facts):
        return set(evaluate(open_rules("schedule"), facts, outputs=["Level"])["Level"])

    for seed in range(30):
        monkeypatch.setattr(dependences, "WINDOW_SIZE", 3 + seed % 10)
        graph = graph_ir(ProgramFacts(parse(random_program(seed, size=30))))
        parts = windows(graph)
        assert len(parts) > 1
        assert set().union(*map(levels, parts)) == levels(graph.rows), seed


def test_pars_nest_200_deep():
    text = "par { print c; } || { " * 200 + "while (*) { print a + b; }" + " }" * 200
    assert "t1 := a + b; while (*) { print t1; }" in scheduled(parse(text))


def test_the_engines_agree():
    example = ROOT / "facts" / "schedule_branches" / "schedule_branches.par"
    for text in (example.read_text(), random_program(2)):
        check = crosscheck(open_rules("schedule"), ProgramFacts(parse(text)))
        assert check.rows > 50
        assert not check.differences

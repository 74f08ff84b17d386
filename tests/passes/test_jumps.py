import pytest

from pydl.frontends import bril
from pydl.frontends.par import parse
from pydl.passes.registry import run_passes
from pydl.program.statements import SKIP
from pydl.support.errors import PydlError
from tests.passes.examples import bril_on_one_line, cases, extended

LONG = "print x; " * 13

CHANGED = {
    "a while-loop is inverted": (
        ".h: p: bool = lt x y; br p .b .e; .b: x: int = add x x; jmp .h; .e: print x;",
        "p: bool = lt x y; br p .b .e; .b: x: int = add x x; p: bool = lt x y; br p .b .e; "
        ".e: print x;",
    ),
    "a jump to the test at the bottom": (
        "jmp .h; .b: print x; .h: p: bool = lt x y; br p .b .e; .e:",
        "p: bool = lt x y; br p .b .e; .b: print x; p: bool = lt x y; br p .b .e; .e:",
    ),
    "a jump to the next label, a nop and a last return": (
        "jmp .a; .a: nop; print x; ret;",
        "print x;",
    ),
    "a negated condition": (
        "p: bool = not c; br p .a .e; .a: print x; .e:",
        "p: bool = not c; br c .e .a; .a: print x; .e:",
    ),
    "a negated condition whose operand is overwritten": (
        "nop; p: bool = not c; c: bool = lt x y; br p .a .e; .a: print c; .e:",
        "p: bool = not c; c: bool = lt x y; br p .a .e; .a: print c; .e:",
    ),
    "a branch with nothing in its arms": ("br c .a .b; .a: jmp .b; .b: print x;", "print x;"),
    "long code is not copied": (
        f".h: {LONG}br c .b .e; .b: print y; jmp .h; .e:",
        f".h: {LONG}br c .b .e; .b: print y; jmp .h; .e:",
    ),
    "a loop without a branch": (".a: jmp .b; .b: jmp .a;", ".a: jmp .a;"),
}


def in_main(code):
    return f"@main(x: int, y: int, c: bool) {{ {code} }}"


@cases("before, after", CHANGED)
def test_exact_program(before, after):
    assert bril_on_one_line(in_main(before), "jumps") == in_main(after)


def test_a_jump_to_a_return():
    function = "@f(x: int, c: bool): int { br c .a .b; .a: print x; %s .b: print c; %s }"
    before = function % ("jmp .e;", ".e: ret x;")
    assert bril_on_one_line(before, "jumps") == function % ("ret x;", "ret x;")


def test_two_ways_into_a_loop_share_its_invariant():
    before = "br c .h .p; .p: br c .h .e; .h: z: int = mul x y; print z; br c .h .e; .e:"
    program = bril.parse(in_main(before))
    run_passes(program, ["jumps", "lcm", "copyprop"])
    after = "br c .b1 .p; .p: br c .b1 .e; .b1: z: int = mul x y; .h: print z; br c .h .e; .e:"
    assert " ".join(program.write().split()) == in_main(after)


def test_structured_programs_have_no_jumps_to_remove():
    (step,) = run_passes(parse("while (*) { print a; }"), ["jumps"])
    assert str(step) == "jumps: does not apply to par"


@pytest.mark.parametrize(
    ("rule", "fault"),
    [
        ("Idle(n) :- Effect(n).", "is no branch"),
        ("Drop(n) :- Effect(n).", "is no empty step"),
        ('Thread(n, "nowhere") :- FirstEdge(n, _).', "is no node"),
        ("Duplicate(n) :- FirstEdge(n, _).", "leads to no branch or return"),
        ("Gather(n, n) :- FirstEdge(n, _).", "does not lead to"),
    ],
)
def test_edited_rules_cannot_tear_the_graph(rule, fault, tmp_path):
    program = bril.parse(in_main(".l: print x; jmp .l;"))
    with pytest.raises(PydlError, match=fault):
        run_passes(program, ["jumps"], rules=extended("jumps", rule, tmp_path))


def test_inserted_code_outlives_the_step_that_it_stood_beside():
    program = bril.parse(in_main("z: int = add x y; print z; w: int = add x y; print w;"))
    run_passes(program, ["lcm"])
    program.nodes["main:1"].statement = SKIP
    run_passes(program, ["jumps"])
    anchors = [name for name, node in program.nodes.items() if node.anchor == name]
    assert "main:1" not in anchors
    assert {node.name for name in anchors for node in program.run_at(name)} == set(program.nodes)

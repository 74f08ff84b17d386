"""The whole-program facts of .par and Bril tell programs apart, and follow the passes."""

import random
import re

import pytest

from pydl.facts.export import ProgramFacts
from pydl.frontends import bril, par
from pydl.passes.registry import run_passes
from pydl.program.code import Kind
from pydl.program.statements import Skip
from pydl.verify import random_program

DISPLAY = {"code.Text", "code.Position", "code.VarAt", "code.Written", "code.AtNode"}
# Any member of a group may stand for another.
PAR_GROUPS = ("+ - * / % < > == != & >>", "a b c x y k", "p q", "0 1 2 3")
BRIL_GROUPS = (
    *("add sub mul div", "lt gt le ge eq", "and or", "fadd fsub fmul fdiv", "flt fgt feq"),
    *("ceq clt cge", "a b", "p q", "u v", "c d", "s t", "@f @g", ".yes .no", "1 2", "'x' 'y'"),
)
BRIL = """
@f ( a : int , b : int ) : int { a = add a b ; ret a ; }
@g ( a : int , b : int ) : int { b = div a b ; ret b ; }
@main ( a : int , b : int , u : float , v : float , s : bool , t : bool , c : char , d : char ) {
  p : ptr<int> = alloc a ; q : ptr<int> = ptradd p b ; store q a ; b = load p ;
  a = const 1 ; a = mul a b ; b = mul a b ; s = lt a b ; t = and s t ; s = not t ;
  u = fadd u v ; t = flt u v ; c = const 'x' ; s = ceq c d ; a = char2int c ; d = int2char b ;
  br s .yes .no ;
.yes:
  a = call @f a b ; jmp .no ;
.no:
  b = id a ; print a u c ; free p ;
}
"""


def model(program):
    facts = ProgramFacts(program)
    names = (name for name in facts if name.startswith(("code.", "omp.")) and name not in DISPLAY)
    return {name: set(facts[name]) for name in names}


def changes(text, groups, rng):
    """The text with one word replaced by another of its group, for each word that has one."""
    others = {word: set(group.split()) - {word} for group in groups for word in group.split()}
    for word in re.finditer(r"(?<=[\s(\[])[^\s()\[\];,]+", text):
        if word[0] in others:
            new = rng.choice(sorted(others[word[0]]))
            yield word, text[: word.start()] + new + text[word.end() :]


@pytest.mark.parametrize("seed", range(12))
def test_one_change_to_a_par_program_changes_the_facts(seed):
    rng, text = random.Random(seed), random_program(seed, mode="mixed")
    original = model(par.parse(text))
    binary = [
        changed
        for word, changed in changes(text, PAR_GROUPS, rng)
        if text[word.start() - 1 : word.end() + 1] != "(*)"
    ]
    for changed in rng.sample(binary, 8):
        assert model(par.parse(changed)) != original, changed


def test_one_change_to_a_bril_program_changes_the_facts():
    original, tried = model(bril.parse(BRIL)), 0
    for word, changed in changes(BRIL, BRIL_GROUPS, random.Random(0)):
        if not BRIL.startswith((" :", " ("), word.end()):  # no declaration
            assert model(bril.parse(changed)) != original, changed
            tried += 1
    assert tried > 60


def test_spans_are_the_text():
    text = "l: p[i + 1] := (a + b) * -c;\nwhile (*) { barrier; }"
    program = par.parse(text)
    body = program.source.unit(program).functions["main"].body
    kinds = (Kind.STORE, Kind.ELEMENT, Kind.BINARY, Kind.UNARY, Kind.LOOP, Kind.DIRECTIVE)
    assert [(text[slice(*op.span)], op.node) for op in body.walk() if op.kind in kinds] == [
        ("p[i + 1] := (a + b) * -c;", "l.step5"),
        ("p[i + 1]", "l.step5"),
        ("i + 1", "l"),
        ("(a + b) * -c", "l.step4"),
        ("a + b", "l.step2"),
        ("-c", "l.step3"),
        ("while (*) { barrier; }", "@2.enter"),
        ("barrier;", "@2_2"),
    ]


@pytest.mark.parametrize("seed", [*range(8), None])
def test_every_step_that_the_passes_leave_is_in_the_model(seed):
    program = bril.parse(BRIL) if seed is None else par.parse(random_program(seed, mode="mixed"))
    run_passes(program, ["pcm", "copyprop", "dce"])
    facts = ProgramFacts(program)
    nodes = dict(facts["code.AtNode"])
    assert set(nodes.values()) >= {n.name for n in facts.nodes if not isinstance(n.statement, Skip)}
    names, graph_names = dict(facts["code.Names"]), {v: n for _, n, v in facts["code.GraphName"]}
    stores = {
        (nodes[op], graph_names[names[place]])
        for op, place, _ in facts["code.Store"]
        if place in names and op in nodes
    }
    nested = getattr(program.source, "lowered", ())
    assert set(facts["Def"]) >= stores >= {row for row in facts["Def"] if row[1] not in nested}

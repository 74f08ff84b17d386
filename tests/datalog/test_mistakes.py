"""A mistake in a rule file is shown with its line and a hint."""

import pickle
import random
import re
import warnings

import pytest

import pydl
from pydl.batch.task import failure
from pydl.datalog import evaluate, load_rules
from pydl.datalog.rulebook import open_rules, shipped_names
from pydl.support.errors import PydlError

DECLARATIONS = """.type Node <: symbol  .type Term <: symbol
.decl Edge(from: Node, to: Node)  .decl Comp(node: Node, term: Term)
.decl Seen(node: Node)  .decl Size(n: number)
"""


@pytest.mark.parametrize(
    ("text", "message", "hint"),
    [
        ("Seen(n) :- Edge(n, _)\nSeen(n) :- Edge(_, n).", "no '.' or ','", "full stop"),
        ("Seen(n) :- Edge(n, _) & Edge(_, n).", "unexpected character '&'", "comma"),
        ("Seen(n) <- Edge(n, _).", "syntax error", ":-"),
        ("Seen(n) :- Edge(n, m), n == m.", "syntax error", "single ="),
        ("Seen(n) :- Edge(n, _), not Seen(n).", "syntax error", "negate with !"),
        ("Seen('a').", "syntax error", "double quotes"),
        ("% a comment", "syntax error", "//"),
        ("# a comment", "unknown preprocessor directive", "//"),
        (".ouput Seen", "unknown directive .ouput", "did you mean .output?"),
        ("Size(count) :- Size(count).", "syntax error", "reserved word"),
        ("/* open", "never ends", "*/"),
        ("Seen(n) :- Edge(n).", "Edge takes 2 arguments, not 1", "Edge(from: Node, to: Node)"),
        ("Seen(n) :- Comp(_, n).", "n is a Term in Comp, but Seen takes a Node", "as(n, Node)"),
        ("Seen(n) :- Edge(n, t), Comp(n, t).", "type error", "check the order"),
        ("Size(n) :- Seen(n).", "n is a symbol, but Size takes a number", "Size(n: number)"),
        ('Size(1 + "a").', "type error", "to_number"),
        ("Size(range(1)).", "range takes 2 or 3 arguments", "range(from, to)"),
        ("Seen(node) :- Edge(nod, _).", "unbound variable node", "did you mean nod?"),
        ("Seen(n) :- Seen(n), !Edge(n, m).", "unbound variable m", "negated atom binds nothing"),
        ("Seen(start).", "unbound variable start", '"start"'),
        ("Seen(_) :- Edge(_, _).", "_ has no value", "atom in a body"),
        ("Seen(n) :- Egde(n, _).", "unknown relation Egde", "did you mean Edge?"),
        (".output seen", "unknown relation seen", "did you mean Seen?"),
        (".decl R(x: Nod)", "unknown type Nod", "did you mean Node?"),
        (".decl Seen(x: Node)", "declared twice", "rules.dl:3"),
        (".type Node <: symbol", "declared twice", "rules.dl:1"),
        (".type number <: symbol", "built in", "rename"),
        (".init x = Must", "unknown component Must", '.include "lib/framework.dl"'),
        (".decl R(x: Variable)", "unknown type Variable", '.include "schema/statements.dl"'),
        ("Seen(n) :- IsNode(n).", "unknown relation IsNode", '.include "schema/graph.dl"'),
        ("Seen(n) :- Quux(n).", "unknown relation Quux", ".decl Quux"),
        ('.include "lib/framwork.dl"', "cannot find the included file", "lib/framework.dl"),
        (
            "Seen(n) :- Comp(n, _), !Edge(n, n).\nEdge(n, n) :- Seen(n).",
            "negation in a cycle: Seen -> !Edge -> Seen",
            "positive rules",
        ),
        ("Size(n) :- n = count : { Size(_) }.", "aggregate in a cycle", "complete first"),
        ("Size(" + "-(1+" * 200 + "1" + ")" * 201 + ".", "limit of 100", "of its own"),
        ("Seen(n) :- " + "(Seen(n); Edge(n, _)), " * 13 + "true.", "limit of 4096", "of their own"),
        (".comp C { .init again = C } .init c = C", "limit of 100", "itself"),
        (".decl R(x: float) R(1.5 % 2).", "is a float, but % takes a number", "to_float"),
        (".decl R(x: float) R(mean n : Size(n)).", "mean takes a float", "to_float"),
        (".type P = [a: Node] .decl R(p: P) R([1]).", "P takes a symbol", "a: Node"),
        (".type P = [a: Node] .decl R(p: P) R([]).", "P takes 1 argument, not 0", "a: Node"),
        (".type P = [a: Node] .decl R(p: P) Size(1) :- !R([_]).", "_ has no value", "negate that"),
        (".type T = Leaf {} .decl R(t: T) R($Laef()).", "unknown branch Laef", "Leaf"),
        (".type T = Leaf {} .decl R(t: T) R(nil).", "a T is not a record", "$Leaf"),
        (".decl R(x: Node) choice-domain y", "R has no column y", "are x"),
        (".decl R(x: Node<>)", "Node is no lattice", ".lattice Node<>"),
        ("Size(@f(1)).", "unknown functor f", ".functor f"),
        ("Size(autoinc()) :- Size(_).", "autoinc() in a recursive rule", "of their own"),
        (".limitsize Size", "needs a number", "n=1000"),
        ('.pragma "python-functors" "no.py"', "cannot find the Python file", "from this rule file"),
        ('.include "rules.dl"', "limit of 100", ".once"),
    ],
    ids=lambda value: value[:30],
)
def test_mistake(load, text, message, hint):
    with pytest.raises(PydlError) as caught:
        load(DECLARATIONS + text)
    assert caught.value.file.endswith("rules.dl")
    assert caught.value.line == 4
    assert message in caught.value.message
    assert hint in caught.value.hint


def test_all_mistakes_appear_at_once_and_none_causes_another(load, tmp_path):
    lines = [
        ".decl A(x: Nod)",
        ".decl B(x number)",
        "A(1). B(2). Seen(n) :- Egde(n, _), Cmop(n, _).",
        "Seen(n) :- Edge(n, _)",
        'Size("s").',
        ".comp C { Seen(n) :- Seen(n) & Seen(n).  .decl Inner(x: number) }  .init c = C",
        ".init d = D  d.Gen(1).  c.Inner(x).",
        "Size(1) :- !Size(1).",
    ]
    with pytest.raises(PydlError) as caught:
        load(DECLARATIONS + "\n".join(lines))
    printed = failure(caught.value).remarks
    assert re.findall(r"rules\.dl:(\d+)\S* (\w+ \w+)", printed) == [
        *[("4", "unknown type"), ("5", "syntax error"), *[("6", "unknown relation")] * 2],
        *[("7", "syntax error"), ("8", "type error"), ("9", "syntax error")],
        *[("10", "unknown component"), ("10", "unbound variable"), ("11", "negation in")],
    ]
    assert str(pickle.loads(pickle.dumps(caught.value))) == printed
    with pytest.raises(PydlError, match=r"stopped after 50 errors$"):
        load("Nothing(1).\n" * 500)


def test_a_variable_that_occurs_once_gets_a_warning(load):
    rules = load(f"""{DECLARATIONS}Seen(n) :- Edge(n, m), Edge(_k, n).
        Seen(n), Comp(n, t) :- Comp(n, t).
        Size(k) :- k = count : {{ Edge(a, b), Seen(a) }}.""")
    assert [text.partition("rules.dl:")[2] for text in rules.warnings] == [
        "4:20: the variable m occurs only once; write _m if that is meant"
    ]


@pytest.mark.parametrize("name", shipped_names())
def test_shipped_rules_give_no_warning(name):
    assert not open_rules(name).warnings


def test_a_broken_contract_gets_a_warning():
    program = pydl.parse("p: par { x := 1; } || { y := 2; }")
    rules = """.include "lib/framework.dl"
        .init f = May<Forward, Node>
        .decl Out(n: Node, item: Node) .output Out
        Out(n, x) :- f.Entry(n, x).
        f.Gen(n, n) :- Def(n, _).
    """
    with warnings.catch_warnings(action="error"):
        assert list(pydl.analyze(program, rules)) == ["Out"]
    with pytest.warns(UserWarning, match=r"f.LostAtPar\(p, p\): Gen or Kill of p at p is lost"):
        pydl.analyze(program, rules + "f.Gen(p, p) :- Par(p, _).")


def test_a_mistake_in_an_included_file_is_placed_there(load):
    with pytest.raises(PydlError, match=r"part\.dl:3:3: unknown relation B"):
        load('// header\n#include "part.dl"\n', part=".decl A(x: number)\n/* a\n*/B(1).")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (".init x = Must<Forwards, Term>", "unknown component Forwards"),
        (".init x = Must<Forward, Terms>", "unknown type Terms"),
        (".decl Comp(n: symbol)", r"Comp is declared twice\n.*statements\.dl"),
        (".type Node <: symbol", r"Node is declared twice\n.*graph\.dl"),
    ],
)
def test_a_clash_with_a_library_is_placed_in_ones_own_file(load, line, message):
    with pytest.raises(PydlError, match=rf"rules\.dl:1:\d+: .*{message}"):
        load(f'{line}\n.include "lib/framework.dl"')


@pytest.mark.parametrize("columns", ["a: symbol", "a: symbol, b: number", "a: T, b: T, c: T"])
def test_an_input_that_is_declared_unlike_its_facts_is_refused(load, columns):
    rules = load(f".type T <: symbol\n.decl Edge({columns}) .input Edge .output Edge")
    with pytest.raises(PydlError, match=r"rules\.dl:2: .*not fit.*\n.*\(symbol, symbol\)"):
        evaluate(rules, {"Edge": [("m", "n")]})


def test_a_line_keeps_its_number_through_macros(load):
    with pytest.raises(PydlError, match=r"rules\.dl:5:.*A takes 1 argument, not 2"):
        load("#define PAIR(x) \\\n  x, x\n.decl A(x: number)\n\nA(PAIR(1)).")


SAMPLE = """#include "part.dl"
.type Id = Node | Term
.comp Graph<T> { .decl Arc(a: T, b: T) overridable  Arc(a, b) :- Arc(b, a). }
.comp Directed : Graph<Node> { .override Arc  Arc(a, b) :- Edge(a, b). }
.init g = Directed
.output g.Arc, Size(IO=file, delimiter=",", columns="1:0")
Edge("a", "b\\"c").  /* facts */
Seen(n), Comp(n, as(cat(n, "+1"), Term)) :- (g.Arc(n, _); g.Arc(_, n)), !Edge(n, n),
    match("a.*", n).
Size(k bxor 0x1f - -2 ^ 2) :- k = count : { Seen(n), strlen(n) < max m : { m = range(1, 4) } }.
.decl Same(a: unsigned, b: unsigned) eqrel  Same(1u, 2 / 1).
Size(a) <= Size(b) :- a < b.
.type List = [head: float, tail: List]  .type Tree = Leaf {} | Fork {l: Tree, items: List}
.lattice N<> { Bottom -> 0, Lub -> max(_, _), Glb -> min(_, _) }  .type N <: number
.decl Best(t: Tree, n: N<>)  .decl Pick(l: List, id: number) choice-domain l  .output Best, Pick
Best($Fork($Leaf(), [1.5, nil]), 2).  Best(t, n) :- Best($Fork(t, _), n), Best(t, 0).
Pick(l, autoinc()) :- Best($Fork(_, l), _), l = [x, _], x > mean y : { y = range(0.5, 2) }.
"""


@pytest.mark.parametrize("prefix", ["", "#define LIMIT(x) (x + 1)\n#ifdef LIMIT\n#endif\n"])
def test_mutated_rules_give_a_result_or_a_located_error(tmp_path, prefix):
    (tmp_path / "part.dl").write_text(DECLARATIONS)
    path, chance = tmp_path / "rules.dl", random.Random(1)
    original = re.findall(r'\.?\w+|"[^"\s]*"|\s+|.', prefix + SAMPLE)
    extras = [*original, "_", "$", "@", "[", "1.5", "nil", "9" * 30, "é", "\\", "\0", ".once"]
    outcomes = []
    for _ in range(60 if prefix else 300):
        tokens = list(original)
        for _ in range(chance.choice([1, 1, 2, 4])):
            at = chance.randrange(len(tokens))
            tokens[at : at + chance.randint(0, 2)] = chance.choices(extras, k=chance.randint(0, 2))
        path.write_text("".join(tokens), encoding="utf-8")
        try:
            evaluate(load_rules(path), {}, engine="bitset", timeout=5)
            outcomes.append("result")
        except PydlError as error:
            assert error.file and error.line, "".join(tokens)
            outcomes.append("error")
    assert set(outcomes) == {"result", "error"}

"""C as trees of operations: what each construct becomes, and where it stands."""

import random
import re

import pytest

import pydl
from pydl.facts.export import ProgramFacts
from pydl.frontends import ReadOptions, read_program, read_programs
from pydl.program.code import Kind
from pydl.program.linking import link
from tests.c.support import saved
from tests.support import needs_compiler

pytestmark = needs_compiler


def unit_of(folder, text):
    program = read_program(saved(folder, text))
    return program.source.unit(program)


def shown(op):
    """The tree in one line, without its implicit casts."""
    if op.kind is Kind.CAST and op.text == "implicit":
        return shown(op.operands[0])
    if op.kind in (Kind.VARIABLE, Kind.LITERAL, Kind.FUNCTION):
        return op.variable.name if op.variable else op.text
    key = str(op.value) if op.kind is Kind.ENTRY and op.value is not None else ""
    name = op.variable.name if op.variable else ""
    head = " ".join(filter(None, [op.kind.value, op.text, key, name, *op.words]))
    return f"{head}({', '.join(map(shown, op.operands))})" if op.operands else head


PRELUDE = """
#include <stdarg.h>
#include <stdatomic.h>
#include <stddef.h>
#define ID(x) x
#define N ID(n)
#define PARALLEL _Pragma("omp parallel")
struct r { int f; union { int u; struct { char c, d; }; }; int v[2]; } r, *q;
enum { K = 3 };
int x, n, a[4][8], *p, (*h)(int), g(int);
atomic_int shared;
va_list rest;
void done(int *);
"""
STATEMENTS = {
    "x = a[1][n];": "store(x, load(element(address decay(element(address decay(a), 1)), load(n))))",
    "*(1 + p) -= 2;": "update -=(dereference(offset +(load(p), 1)), 2)",
    "x = n[p];": "store(x, load(element(load(p), load(n))))",
    "q->d--;": "update x--(member d(member 1(member 1(dereference(load(q))))), 1)",
    "(*h)(g(K));": "call(load(h), call(g, K))",
    "h = &g;": "store(h, g)",
    "x = n ?: 2;": "store(x, conditional(load(n), skip, 2))",
    "x = ({ n++; 1; });": "store(x, comma(block(update x++(n, 1)), 1))",
    "x = sizeof(n++) + offsetof(struct r, v);": None,
    "x = _Generic(n, int: x, default: 2.0);": "store(x, load(x))",
    "x = va_arg(rest, int);": "store(x, primitive va_arg(address decay(rest)))",
    "atomic_fetch_add(&shared, 1);": "call(__atomic_fetch_add, address &(shared), 1, 5)",
    "struct r s = { 1, .d = 2, 3, .f = 4 };": "declare s(store(s, aggregate(entry f(4), entry 1("
    "aggregate(entry 1(aggregate(entry d(2))))), entry v(aggregate(entry 0(3))))))",
    "int t[] = { [K] = 1, 2, [0 ... 1] = 5 };": "declare t(store(t, aggregate(entry 3(1), "
    "entry 4(2), entry(5))))",
    "int w[n][x];": "declare w(load(n), load(x))",
    "p = (int[]){ n };": "store(p, address decay(temporary(aggregate(entry 0(load(n))))))",
    "for (; x < N;) ;": "loop for(skip, binary <(load(x), load(n)), skip, skip)",
    "switch (x) case 1 + 1: break;": "switch(load(x), block(case(binary +(1, 1)), break))",
    "{ l: goto *&&l; }": "block(label l, goto(label address l))",
    "{ int t __attribute__((cleanup(done))); }": "block(declare t, call(done, address &(t)))",
    "if (x) PARALLEL x++; else n++;": "if(load(x), directive parallel(update x++(x, 1)), "
    "update x++(n, 1))",
    "#pragma omp parallel for reduction(+: a[1][:N]) schedule(monotonic: static, x ? 1 : 2)\n"
    "#ifdef OTHER\n#else\n#endif\nfor (x = 0; x < 1; x++) ;": "directive parallel for(clause "
    "reduction +(section(address decay(element(address decay(a), 1)), skip, load(n))), clause "
    "schedule monotonic static(conditional(load(x), 1, 2)), loop for(store(x, 0), "
    "binary <(load(x), 1), update x++(x, 1), skip))",
    "#pragma omp task depend(iterator(i = 0:n), in: p[i]) if(task: n)\n;": "directive task("
    "clause depend iterator in(element(load(p), load(i))), clause if task(load(n)), skip)",
    "#pragma omp target update to((([n][2])p)[:n][1])": "directive target update(clause to("
    "section(load(p), skip, skip)), skip)",
    "#pragma omp critical(io)\n;": "directive critical(clause critical io, skip)",
    "#pragma omp flush(x, r)": "directive flush(clause flush(x, r), skip)",
    "#pragma omp target enter data map(always, to: q->v[0:2])": "directive target enter data("
    "clause map always to(section(address decay(member v(dereference(load(q)))), 0, 2)), skip)",
    "#pragma omp simd linear(val(p): 2)\nfor (x = 0;;) ;": "directive simd(clause linear val(p, "
    "2), loop for(store(x, 0), skip, skip, skip))",
    "#pragma omp sections\n{ x++; n++;\n#pragma omp section\n;\n}": "directive sections(block("
    "directive section(block(update x++(x, 1), update x++(n, 1))), directive section(skip)))",
    "#pragma omp parallel private(nowhere)\n;": "directive parallel(clause private(unknown clause)"
    ", skip)",
}


@pytest.fixture(scope="module")
def functions(tmp_path_factory):
    bodies = (f"void f{number}(void) {{\n{code}\n}}\n" for number, code in enumerate(STATEMENTS))
    return unit_of(tmp_path_factory.mktemp("c"), PRELUDE + "".join(bodies)).functions


@pytest.mark.parametrize(("number", "code"), list(enumerate(STATEMENTS)))
def test_statement(number, code, functions):
    (statement,) = functions[f"f{number}"].body.operands
    if STATEMENTS[code] is None:
        assert statement.operands[1].value == 4 + 8
        assert Kind.UPDATE not in {op.kind for op in statement.walk()}
    else:
        assert shown(statement) == STATEMENTS[code]


def test_declarations(tmp_path):
    saved(tmp_path, "static inline int twice(int v) {\n  return v + v;\n}\n", "own.h")
    unit = unit_of(
        tmp_path,
        """
        #include <stdio.h>
        #include <stdlib.h>
        #include "own.h"
        #define DATA_TYPE double
        extern int elsewhere;
        static const size_t table[] = { 1, 2 };
        int mine;
        #pragma omp threadprivate(mine)
        struct bits { unsigned low : 3, : 2, high : 4; } bits;
        void f(int n, DATA_TYPE rows[n][n], int use(void), ...) {
          static _Thread_local volatile int calls = 1;
          exit(elsewhere + calls);
        }
        """,
    )
    described = {v.name: (v.type, v.storage, v.defined, v.specifiers) for v in unit.variables}
    assert described == {
        "table": ("unsigned long[2]", "global", True, "size_t"),
        "mine": ("int", "thread", True, "int"),
        "bits": ("struct bits", "global", True, "struct bits"),
        "elsewhere": ("int", "global", False, "int"),
    }
    assert [field[:5] for field in unit.types["struct bits"].fields] == [
        ("low", "unsigned int", 0, 3, True),
        ("high", "unsigned int", 5, 4, True),
    ]
    assert set(unit.functions) == {"twice", "f", "exit"}
    assert "noreturn" in unit.functions["exit"].attributes
    f, twice = unit.functions["f"], unit.functions["twice"]
    assert f.variadic and not f.fixed and twice.fixed
    assert [(v.type, v.specifiers) for v in f.parameters[1:]] == [
        ("double (*)[*]", "DATA_TYPE"),
        ("int (*)(void)", "int"),
    ]
    calls = unit.initializers[-1].operands[0].variable
    assert (calls.storage, calls.qualifiers) == ("thread", {"volatile"})
    last = list(twice.body.walk())[-1]
    assert last.position == (str(tmp_path / "own.h"), 2, 14)


def test_positions_and_spans_survive_macros(tmp_path):
    text = (
        "#define N 1 + 2\n#define ADD(a, b) a + b\n#define NOTHING\n"
        "int f(int n, int x, int y, int z) {\n"
        '#line 500 "generated.y"\n'
        "\tn = /* é */ N  +  x + ADD(1,\n   z) NOTHING +   y;\n"
        "#pragma omp parallel num_threads(N + z) \\\n  private(x)\n"
        "  return_value: ;\n  return N * n; }\n"
    )
    ops = list(unit_of(tmp_path, text).functions["f"].body.walk())
    named = [
        (op.variable.name, *op.position[1:], op.span and text[slice(*op.span)])
        for op in ops
        if op.variable
    ]
    assert named == [
        *(("n", 6, 2, "n"), ("x", 6, 20, "x"), ("z", 7, 4, None), ("y", 7, 19, "y")),
        *(("z", 8, 38, "z"), ("x", 9, 11, "x"), ("n", 11, 14, "n")),
    ]
    spans = {op.text: op.span and text[slice(*op.span)] for op in ops}
    assert (spans["*"], spans["+"], spans["private"]) == (None, "N * n", "private(x)")


def test_the_flow_graph_of_linked_files_is_built_on_demand(tmp_path):
    paths = [saved(tmp_path, f"int {n}(int *p) {{ return *p; }}\n", f"{n}.c") for n in "fg"]
    facts = ProgramFacts(program := link(read_programs(paths, ReadOptions())))
    assert len(facts["code.Load"]) == 4
    assert all(part.pending for part in program.parts)
    assert ("g", "p", "g.p") in facts["code.GraphName"]
    loads = {
        node for _, node in facts["code.AtNode"] if "load" in str(program.nodes[node].statement)
    }
    assert loads == {"f.c:1:24", "g.c:1:24"}


def test_a_function_that_must_stay_is_still_in_the_flow_graph(tmp_path):
    text = "int f(int a) { static void *to[] = { &&up }; goto *to[0]; return 0; up: return a; }\n"
    result = pydl.analyze(saved(tmp_path, text), "liveness")
    assert any(("f.start", "a") in rows for rows in result.values())


# Each «» holds the choices for one place.
TEMPLATE = """
struct r { int f, g; } r, *q;
int one(int, int), two(int, int), a[9], b[9];
#define STEP(v) (v «+|-|*» «1|2»)
int f(int x, int y, int *p, int *s) {
  static int *kept = &«r.f|r.g|a[1]»;
  struct r made = { .«f|g» = «x|y» };
  if (x «<|>|<=|==» «0|9» «&&|&» «!|~|-»y) «x|y»«++|--»;
  «q->f|q->g|r.f» «=|+=|*=» «one|two»(«x, y|y, x|x, x») «/|%» («int|char»)STEP(«x|y»);
#pragma omp parallel for «private|firstprivate|lastprivate»(«x|y») reduction(«+|*»: a[0:«2|3»])
  for (int i = «0|1»; i < 9; «i++|++i|i += 2») «a|b»[i] = *(«p|s» «+|-» i) + «1.5|2.5»;
  return x ? «x : y|y : x»;
}
"""


def test_one_change_changes_the_facts(tmp_path):
    pieces = re.split("[«»]", TEMPLATE)
    choices = [piece.split("|") if index % 2 else [piece] for index, piece in enumerate(pieces)]
    displayed = ("code.Text", "code.Position", "code.VarAt", "code.AtNode")

    def facts_of(chosen):
        facts = ProgramFacts(read_programs([saved(tmp_path, "".join(chosen))], ReadOptions())[0])
        names = [n for n in facts if n.startswith(("code.", "omp.")) and n not in displayed]
        return {name: set(facts[name]) for name in names}

    chance = random.Random(0)
    chosen = [chance.choice(options) for options in choices]
    before = facts_of(chosen)
    assert before == facts_of([" \n", *chosen])
    for index, options in enumerate(choices):
        if others := [option for option in options if option != chosen[index]]:
            chosen[index] = chance.choice(others)
            before, earlier = facts_of(chosen), before
            assert before != earlier, options

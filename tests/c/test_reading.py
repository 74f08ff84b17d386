"""Flags, bad input, what is listed as not modelled, and the graph that comes out."""

import json
import os
import random

import pytest

import pydl
from pydl.facts.export import ProgramFacts
from pydl.facts.store.directory import FactDirectory
from pydl.facts.store.writing import write_facts
from pydl.frontends import read_program
from pydl.frontends.c.read.database import files_in_database
from pydl.frontends.c.read.tokens import Tokens
from pydl.program.statements import Skip
from pydl.support.errors import PydlError
from tests.c.generator import random_c_program
from tests.c.support import optimized, saved
from tests.support import needs_compiler

NEEDS_FLAGS = '#include "kind.h"\nKIND f(KIND a) { return a * N + a * N; }\n'


@pytest.fixture
def project(tmp_path):
    (tmp_path / "my headers").mkdir()
    saved(tmp_path / "my headers", "#define KIND long\n", "kind.h")
    return saved(tmp_path, NEEDS_FLAGS)


def test_include_folders_and_macros(project):
    source = pydl.load(project, include_dirs=[project.parent / "my headers"], defines=["N=3"])
    assert (
        "{ KIND a_times_N = a * N; return a_times_N + a_times_N; }"
        in pydl.optimize(source, "lcm").text
    )


@pytest.mark.parametrize(
    "command",
    [
        {"command": "cc -I '../my headers' -DN=2.0 -Wall -o x.o -c ../input.c"},
        {"arguments": ["cc", "-I../my headers", "-D", "N=2.0", "-c", "../input.c"]},
    ],
)
def test_compile_commands(command, project):
    (build := project.parent / "build").mkdir()
    entry = {"directory": str(build), "file": "../input.c", **command}
    database = saved(build, json.dumps([entry]), "compile_commands.json")
    assert files_in_database(database) == [project]
    for given in (database, build):
        assert (
            "double a_times_N = a * N;"
            in pydl.optimize(pydl.load(project, compile_commands=given), "lcm").text
        )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[\n{", r"db\.json:2: not valid JSON"),
        ('{"file": 1}', "not a compilation database"),
        ('[{"directory": ".", "file": "input.c", "command": null}]', "not a compilation database"),
        ("[]", r"it has no command for .*input\.c"),
    ],
)
def test_bad_compile_commands(content, message, project):
    with pytest.raises(PydlError, match=message):
        pydl.load(project, compile_commands=saved(project.parent, content, "db.json"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (NEEDS_FLAGS, r"input\.c:1:10: 'kind\.h' file not found\n  hint: give its folder with -I"),
        ("int f(void) {\n  return 1 +;\n}\n", r"input\.c:2:13: expected expression"),
        ("int f(void) { return " + "(" * 999 + "1" + ")" * 999 + "; }", "nesting level exceeded"),
        (
            "void f(int a) { while (a) {\n#pragma omp parallel\nbreak; } }",
            r"input\.c:3:1: a jump enters or leaves an OpenMP construct",
        ),
        ("int f(int a) { return " + "!" * 50_000 + "a; }", "deeper than the limit of 1,000"),
        ("void f(int a) {" + "if (a) a++; else " * 2_000 + "; }", "deeper than the limit"),
        ("int " + "*" * 900 + "p;", "a type nests too deeply"),
        ("void f(void) {\n#pragma omp parallel", "expected '}'"),
    ],
    ids=["header", "syntax", "brackets", "jump", "operators", "else_if", "type", "cut_short"],
)
def test_bad_source(text, message, tmp_path):
    with pytest.raises(PydlError, match=message):
        read_program(saved(tmp_path, text))


def test_old_c(tmp_path):
    text = "f(a, b) int a; { undeclared(a * b, a * b); return; }\n"
    assert "int a_times_b = a * b; undeclared(a_times_b, a_times_b);" in optimized(
        saved(tmp_path, text)
    )


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("#pragma omp target\n*p = a * a + a * a;", "#pragma omp target is not modelled"),
        ("#pragma omp simd\nfor (int i = 0; i < 9; i++) p[a * a] = a * a;", "omp simd is not"),
        ("#pragma acc kernels\n*p = a * a + a * a;", "#pragma acc kernels is not modelled"),
        ("#pragma omp parallel novel(a)\n*p = a * a + a * a;", "the clause novel of omp parallel"),
        ("EACH(a) p[a * a] = a * a;", "the macro EACH hides control flow"),
        ("pthread_testcancel();", "pthread_testcancel is not modelled"),
        ("#pragma omp novel\nreturn;", "#pragma omp novel is not modelled"),
        ("#pragma omp parallel\nx: *p = a * a + a * a;", "no plain statement follows"),
        ('__asm__("");', "inline assembly is not modelled"),
        ("FORK *p = a * a + a * a;", "f is left as it is: it uses _Pragma"),
        ("void *l = &&x; goto *l; x: *p = a * a + a * a;", "it jumps to a computed label"),
        ("int inner(void) { return a++; } *p = a * a + a * a;", "clang cannot read it"),
        ("[[omp::directive(parallel)]] *p = a * a + a * a;", "it has OpenMP in attributes"),
        ("#include <alloca.h>\n*p = a * a + a * a;", "it includes a file"),
        ("__auto_type r = __builtin_assoc_barrier(0.5); *p = r * r + r * r;", "another type than"),
        ("#ifdef OTHER\ngoto x;\n#endif\nx: *p = a * a + a * a;", "its control flow would differ"),
    ],
)
def test_what_is_not_modelled_is_listed_and_left(code, reason, tmp_path):
    text = (
        '#define EACH(i) for (i = 0; i < 3; i++)\n#define FORK _Pragma("omp parallel")\n'
        f"void f(int a, int *p) {{\n{code}\n}}\n"
    )
    ((line, said),) = read_program(path := saved(tmp_path, text)).notes
    assert line == 4
    assert reason in said
    assert optimized(path) == text


@needs_compiler
def test_the_system_compiler_picks_the_types(tmp_path, monkeypatch):
    text = """
        #if defined __clang__ || __GNUC__ < 5
        typedef int number;
        #else
        typedef long number;
        #endif
        long f(number a) { typedef int own; return a * a + a * a; }
    """
    monkeypatch.setenv("CC", "gcc")
    assert "long a_times_a = a * a;" in optimized(saved(tmp_path, text))


@needs_compiler
def test_what_only_gcc_reads_spoils_no_more_than_it_must(tmp_path):
    plain = "int g(int a) { return a * a + a * a; }\n"
    flag = "#include <stdatomic.h>\natomic_flag busy = ATOMIC_FLAG_INIT;\n"
    for before in (flag, "void f(int n) { struct { int row[n]; } s; }\n"):
        assert "int a_times_a = a * a;" in optimized(saved(tmp_path, before + plain))
    path = saved(tmp_path, text := "typedef _Decimal64 money;\n" + plain)
    assert "g is left as it is: clang cannot read line 1" in read_program(path).notes[0][1]
    assert optimized(path) == text


def test_threadprivate_in_a_header(tmp_path):
    saved(tmp_path, "extern int mine;\n#pragma omp threadprivate(mine)\n", "mine.h")
    text = '#include "mine.h"\nvoid f(int *p) {\n#pragma omp parallel\n*p = mine * 2;\n}\n'
    assert optimized(saved(tmp_path, text)) == text


def test_names_terms_and_places(tmp_path):
    text = """
        int g;
        double f(int a, unsigned u, double d) {
          /* é */ g = a+g;
          { long a = u*2; d = a/2; }
          return d/a + (int)d + (unsigned long)a * u;
        }
    """
    facts = ProgramFacts(read_program(saved(tmp_path, text)))
    assert set(facts["Comp"]) >= {("3:11", "a+g"), ("4:5", "u*2"), ("4:19", "a@4/2")}
    assert {term for (term,) in facts["Traps"]} == {"a+g", "(int)d"}
    assert facts.terms["(unsigned long)a*u"].variables == ("a", "u")
    assert facts.terms["d/a"].type == "double"


def test_a_node_is_named_by_the_place_that_is_printed(tmp_path):
    program = read_program(saved(tmp_path, random_c_program(0)))
    placed = [node for node in program.nodes.values() if node.name[0].isdigit()]
    assert placed
    for node in placed:
        if ".arm" not in node.name:
            assert node.name.partition(".")[0] == f"{node.line}:{node.column}"


def test_offsetof_is_no_synchronization(tmp_path):
    text = "#include <stddef.h>\nstruct s { int x, y; };\n"
    text += "long f(void) { return offsetof(struct s, y); }\n"
    assert not read_program(saved(tmp_path, text)).notes


def check_graph(program):
    for node in ProgramFacts(program).nodes:
        if len(node.predecessors) > 1:
            before = [program.nodes[name] for name in node.predecessors]
            assert all(isinstance(each.statement, Skip) for each in (node, *before))
            assert all(len(each.successors) == 1 for each in before)
        assert node.line > 0 and node.column > 0


def test_facts_make_a_valid_directory(tmp_path):
    program = read_program(saved(tmp_path, random_c_program(0)))
    check_graph(program)
    write_facts(ProgramFacts(program), tmp_path / "facts", True)
    assert set(FactDirectory(tmp_path / "facts")["Edge"]) == set(ProgramFacts(program)["Edge"])


def test_long_chains_need_no_recursion(tmp_path):
    arms = "".join(f"if (a == {n}) b = {n};\nelse " for n in range(400))
    text = f"int f(int a, int b) {{\n{arms}b = 0;\nreturn a * b{' + a' * 1200} + a * b;\n}}\n"
    assert optimized(saved(tmp_path, text)).endswith(" + a + a_times_b;\n}\n")


def mutant(seed):
    """A random program with one token or pragma dropped, doubled, moved or cut short."""
    chance = random.Random(seed)
    text = random_c_program(seed // 5, functions=1).replace("#include <omp.h>\n", "")
    text = text.replace("#include <stdio.h>\n", "")
    tokens = [token for token in Tokens(text).all if token.start > text.index("test0")]
    pragmas = [token for token in tokens if token.is_line]
    token = chance.choice(pragmas if pragmas and chance.random() < 0.7 else tokens)
    piece = f"\n{token.text}\n"
    words = token.text.split(" ")
    del words[chance.randrange(len(words))]
    cut = token.text[: chance.randrange(len(token.text))]
    kept = chance.choice(["", piece * 2, " ".join(words), cut, piece, piece])
    text = text[: token.start] + kept + text[token.end :]
    if kept == piece:
        at = text.find(";", chance.choice(tokens).start) + 1
        text = text[:at] + piece + text[at:]
    return text


def test_mutants_are_read_or_refused(tmp_path):
    count, read = int(os.environ.get("PYDL_RANDOM_C", "3")) * 5, 0
    for seed in range(count):
        path = saved(tmp_path, mutant(seed))
        try:
            check_graph(read_program(path))
        except PydlError:
            continue
        read += 1
        read_program(saved(tmp_path, optimized(path), "output.c"))
    assert 0 < read < count

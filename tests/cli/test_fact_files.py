"""What the commands write, pydl and Soufflé read back, and no output replaces an input."""

import json
import subprocess
from pathlib import Path

import pytest

from pydl.datalog.engines.souffle.installation import find_souffle
from pydl.facts.store.directory import FactDirectory
from pydl.facts.store.writing import write_facts
from tests.cli.commands import SHARED, files_in, pydl, write
from tests.support import needs_souffle

DECLARATION = ".decl R(name: symbol, n: number)\n"
ROWS = [["", 0], [" a, b;", -(2**31)], ["x", 9], ["x", 10], ["größe", 7]]
FACTS = "".join(f'R("{name}", {n}).\n' for name, n in ROWS)
FORMS = [
    ("(IO=jsonfile)", "(IO=jsonfile)"),
    ('(IO=jsonfile, format="object")', "(IO=jsonfile)"),
    ('(IO=sqlite, dbname="all.db")', '(IO=sqlite, dbname="all.db")'),
    ("(compress=true, rfc4180=true)", '(filename="R.csv.gz", rfc4180=true)'),
]


def relation(*arguments):
    rows = json.loads(pydl("analyze", *arguments, "--json").out)["inputs"][0]["relations"]["R"]
    return sorted(rows)


@pytest.mark.parametrize(("written", "read"), FORMS)
def test_each_format_is_read_back(written, read):
    pydl("analyze", "--rules", write("w.dl", f"{DECLARATION}{FACTS}.output R{written}"), "-o", "o")
    rules = write("r.dl", f"{DECLARATION}.input R{read}\n.output R")
    assert relation("o/w", "--rules", rules) == sorted(ROWS)


@needs_souffle
@pytest.mark.parametrize(("written", "read"), FORMS)
def test_each_format_is_that_of_souffle(written, read):
    write("w.dl", f"{DECLARATION}{FACTS}.output R{written}")
    write("r.dl", f"{DECLARATION}.input R{read}\n.output R")
    pydl("analyze", "--rules", "w.dl", "-o", "ours")
    Path("theirs").mkdir()
    subprocess.run([find_souffle(), "-Dtheirs", "w.dl"], check=True)
    subprocess.run([find_souffle(), "-Fours/w", "r.dl"], check=True)
    assert relation("theirs", "--rules", "r.dl") == sorted(ROWS)
    assert sorted(Path("R.csv").read_text().splitlines()) == sorted(f"{a}\t{n}" for a, n in ROWS)


@pytest.mark.parametrize(
    ("symbol", "form", "note"),
    [
        ("\ufeffa", "", "starts with U+FEFF"),
        ("\ufeffa", "compress=true", "starts with U+FEFF"),
        ("a[", 'delimiter=","', "'a[' has an unmatched bracket"),
        ("a[1]", 'delimiter=","', None),
        ("a[", "", None),
        ("\ufeffa[", "rfc4180=true", None),
    ],
)
def test_a_symbol_reads_back_or_gets_a_note(symbol, form, note):
    rules = write("w.dl", f'{DECLARATION}R("{symbol}", 1).\n.output R({form})')
    said = pydl("analyze", "--rules", rules, "-o", "o").err
    if note:
        assert note in said
    else:
        assert "note" not in said
        rules = write(
            "r.dl", f'{DECLARATION}.input R({form and form + ", "}filename="R.csv")\n.output R'
        )
        assert relation("o/w", "--rules", rules) == [[symbol, 1]]


def test_a_database_holds_several_relations():
    rules = write(
        "w.dl", '.decl A, B(x: symbol) A("a"). B("b").\n.output A, B(IO=sqlite, dbname="d")'
    )
    pydl("analyze", "--rules", rules, "-o", "o")
    write("r.dl", '.decl A, B(x: symbol)\n.input A, B(IO=sqlite, dbname="d")')
    assert pydl("query", "o/w", "A(x), B(y)", "--rules", "r.dl").out == "x  y\na  b\n1 answer\n"


def test_exact_facts_keep_every_byte():
    data = b"\n x\n\xef\xbb\xbfname\n\xff\nname\nx\n"
    write("in/R.facts", data)
    write("r.dl", ".decl R(name: symbol)\n.input R\n.output R")
    assert not pydl("analyze", "in", "--rules", "r.dl", "--exact-facts", "-o", "o").err
    assert sorted(Path("o/in/R.csv").read_bytes().split(b"\n")) == sorted(data.split(b"\n"))


def test_a_tab_or_a_line_end_breaks_no_result_file():
    facts = r'R("a\tb", 1). R("a\\tb", 1). R("c\nd", 2).'
    result = pydl(
        "analyze", "--rules", write("w.dl", f"{DECLARATION}{facts}\n.output R"), "-o", "o"
    )
    assert Path("o/w/R.csv").read_text() == "a\\tb\t1\na\\tb'\t1\nc\\nd\t2\n"
    assert "a tab or a line end in 2 symbols" in result.err


@pytest.mark.parametrize("term", ["x = a + b;", "a;", '"a"', " a", "term", "", "a\x00b"])
def test_an_exported_term_is_read_back_whatever_it_holds(term):
    facts = {"Edge": [("m", "n")], "IsTerm": [(term,)], "Comp": []}
    write_facts(facts, Path("d"))
    assert list(FactDirectory(Path("d"))["IsTerm"]) == [(term,)]


def test_a_tab_in_a_character_constant_is_exported_as_its_escape():
    program = write("t.c", "int f(int c) { return (c + '\t') * (c + '\t'); }")
    assert "as in" in pydl("facts", program, "-o", "o").err
    assert "c+'\\t'" in pydl("query", "o/t", "Comp(_, t)").out


@pytest.mark.parametrize("value", ["a, b", '"Mid(bb0[1])"', " x", "_", "a\tb", "f(", "'", "\x1b"])
def test_a_tuple_from_a_listing_can_be_explained(value):
    write("in/R.json", json.dumps([[value, 1]]))
    write("r.dl", f"{DECLARATION}.input R(IO=jsonfile)\n.output R")
    listed = pydl("analyze", "in", "--rules", "r.dl").out.splitlines()[1]
    assert pydl("explain", "in", listed, "--rules", "r.dl").out.startswith(f"{listed} holds")


def test_rules_with_their_own_facts_need_no_input():
    rules = write("r.dl", f'{DECLARATION}R("n10", 10). R("n10", 9). R("n9", 1).\n.output R')
    assert pydl("analyze", "--rules", rules).out.startswith(
        "r: R 3\nR(n9, 1)\nR(n10, 9)\nR(n10, 10)"
    )
    assert "holds" in pydl("explain", "R(n9, 1)", "--rules", rules).out
    assert "read Edge" in pydl("analyze", "--only", "Edge", status=2).err


@pytest.mark.parametrize(
    "command",
    [
        "analyze a.par --rules r.dl --summary r.dl",
        "analyze a.par --rules r.dl --summary lib/more.dl",
        "analyze a.par b.par --rules lib/clobbers.dl -o .",
        "analyze d --rules r.dl --summary d/Edge.facts",
        "analyze d --rules own.dl --timeout 60 --summary d/own.csv",
        "analyze d --rules own.dl -o .",
        "facts d -o .",
        "optimize c.c -o c.h",
        "optimize c.c -o system/s.h",
        "optimize a.par -o a.par --summary a.par",
        "report a.par --rules r.dl --format dot -o lib/more.dl",
        "analyze compile_commands.json --summary compile_commands.json",
    ],
)
def test_no_output_replaces_a_file_that_is_read(command, monkeypatch):
    monkeypatch.setenv("CPATH", "system")
    write("system/s.h", "")
    for name in ("a.par", "b.par"):
        write(name, SHARED)
    write("r.dl", '.include "lib/more.dl"\n.output Edge')
    write("lib/more.dl", '.include "schema/graph.dl"')
    write("lib/clobbers.dl", '.include "../a/x.dl"\n.output Edge(filename="x.dl")')
    write("a/x.dl", '.include "schema/graph.dl"')
    write("own.dl", '.decl own(a: symbol)\n.input own(filename="own.csv")\n.output own')
    write("d/own.csv", "b\na\n")
    write("d/Edge.facts", "m n\n")
    write("d/Comp.facts", "")
    write("c.c", '#include "c.h"\nint f(int a) { return a + N; }')
    write("c.h", "#include <s.h>\n#define N 1\n")
    write("compile_commands.json", json.dumps([{"directory": ".", "file": "c.c", "command": "cc"}]))
    before = files_in(".")
    assert "would overwrite this input" in pydl(*command.split(), status=2).err
    assert before.items() <= files_in(".").items()


@pytest.mark.parametrize(("written", "read"), FORMS[:3])
def test_floats_records_and_branches_are_read_back(written, read):
    types = ".type P = [name: symbol, next: P]\n.type T = Leaf {x: float}\n"
    declaration = f"{types}.decl R(p: P, t: T, f: float, u: unsigned)\n"
    fact = 'R(["a, b", ["c", nil]], $Leaf(1.5), 0.1, 18446744073709551615).'
    pydl("analyze", "--rules", write("w.dl", f"{declaration}{fact}\n.output R{written}"), "-o", "o")
    rules = write("r.dl", f"{declaration}.input R{read}\n.output R")
    assert relation("o/w", "--rules", rules) == [
        [["a, b", ["c", None]], "$Leaf(1.5)", 0.1, 2**64 - 1]
    ]

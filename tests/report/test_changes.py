"""Which statements count as changed."""

import json

import pytest

from pydl.report.page.changes import compare
from pydl.report.page.text import Text


def changes(language, old, new):
    found = compare(Text(old, language), Text(new, language), [])
    for side, text in enumerate((old, new)):
        shown = [row[side] for row in found.rows if row[side]]
        assert shown == list(range(1, len(text.splitlines()) + 1))
    return sorted((kind, "".join((a or b).words)) for kind, a, b in found.changes)


@pytest.mark.parametrize(
    ("language", "old", "new"),
    [
        ("C", "if (a) x=1; /* b; */\n", "if (a) {\n  x = 1;\n}\n"),
        ("C", "#pragma omp for \\\n nowait\nf();", "#pragma omp for nowait\nf( );"),
        ("par", "n1: x := 1; y := 2;", "x := 1;\ny := 2; // two"),
        ("bril", "@f { x: float = const 0.500;\n ret; }", "@f {\nx: float = const 0.5;\n}"),
        (
            "bril",
            "@f { br c .a .b;\n.a: x : int = id c;\n jmp .c;\n.b: ret;\n.c: print x; }",
            "@f {\nbr c .a .b;\n.b:\nret;\n.a:\nx: int = id c;\n.c:\nprint x;\n}",
        ),
    ],
)
def test_layout_is_no_change(language, old, new):
    assert changes(language, old, new) == []


def test_a_statement_is_paired_with_the_one_that_has_its_target():
    assert changes("C", "x = a + b;", "int h = a + b;\nx = h;") == [
        ("changed", "x=a+b;"),
        ("inserted", "inth=a+b;"),
    ]


def test_a_space_in_a_string_is_a_change():
    assert changes("C", 'puts("a b");', 'puts("ab");') == [("changed", 'puts("a b");')]


def test_moves_and_deletions():
    old = "d := 0;\ndo {\n  n: s := g + h;\n  i := i + 1;\n} while (*);"
    new = "s := g + h;\ndo {\n  i := i + 1;\n} while (*);"
    assert changes("par", old, new) == [("deleted", "d:=0;"), ("moved", "s:=g+h;")]


def test_a_long_and_repetitive_program():
    old, new = (f"x := {value};\nprint x;\n" * 1000 for value in ("a + b", "h"))
    found = changes("par", old, "h := a + b;\n" + new)
    assert found == [("changed", "x:=a+b;")] * 1000 + [("inserted", "h:=a+b;")]


def test_the_keys_of_an_instruction_in_json_may_come_in_any_order():
    def program(*instructions, **form):
        return json.dumps({"functions": [{"name": "f", "instrs": instructions}]}, **form)

    one, show = {"op": "const", "dest": "x", "value": 1}, {"op": "print", "args": ["x"]}
    old, new = program(one, show), program(one | {"value": 2}, show, indent=2, sort_keys=True)
    assert [kind for kind, _ in changes("bril", old, new)] == ["changed"]

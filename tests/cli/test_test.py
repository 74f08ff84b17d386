"""`pydl test`."""

import pytest

from tests.cli.commands import pydl, write

PROGRAM = """\
// rules: liveness
x := a + b;     // mark: first
y := x;         // {}
print y;
"""


@pytest.mark.parametrize(
    ("comment", "words"),
    [
        ("expect: Live(here, y)", ["t.par:3: expected Live(here, y), which", "do: Live(@3, x)"]),
        ("expect: !Live(first, a)", ["but it holds", "Live(@2, a) holds", "Rule by rule"]),
        ("expect: !Comp(here - 1, a + b)", ["Comp(@2, a+b) holds"]),
        ("expect: Live(here, x),\n// Live(here, y)", ["t.par:3: expected Live(here, y), which"]),
        ("exactly: Def", ["t.par:3: Def also holds Def(@2, x) and Def(@3, y)"]),
    ],
)
def test_a_failure_shows_why(comment, words):
    out = pydl("test", write("t.par", PROGRAM.format(comment)), status=1).out
    assert out.startswith("FAILED")
    assert all(word in out for word in words), out


@pytest.mark.parametrize(
    ("comment", "message"),
    [
        ("expect: !Live(here, xx)", "t.par:3: this input has no Variable xx"),
        ("expect: !Live(frist, x)", "t.par:3: this input has no Node frist"),
        ("expect: !Live(here + 9, x)", "t.par:3: line 12 has no node"),
        ("expect: Live(here)", "t.par:3: Live takes 2 values"),
        ("expect: !Lvie(here, x)", "did you mean Live?"),
        ("expcet: Live(here, x)", "t.par:3: unknown directive expcet"),
        ("expect:Live(here, x)", "t.par:3: this expectation would not be checked"),
        ("expect !Live(here, x)", "would not be checked"),
        ("a copy; expect: Live(here, x)", "would not be checked"),
        ("nothing", "expects nothing"),
    ],
)
def test_a_mistake_in_a_test_never_passes(comment, message):
    assert message in pydl("test", write("t.par", PROGRAM.format(comment)), status=2).err


def test_a_rewrite_is_compared_without_comments_and_layout():
    write("after.par", "x:=1; # kept\nprint x;")
    test = "// passes: dce\n// becomes: after.par\nx := 1;\ny := {};\nprint x;\n"
    pydl("test", write("t.par", test.format("2")))
    out = pydl("test", write("t.par", test.format("a / b")), status=1).out
    assert "+y := a / b;" in out
    assert "dce: no change" in out


def test_an_expectation_may_follow_the_rewritten_program():
    test = "// passes: dce\nx := 1;\nprint y;\n// becomes:\n//   print y;\n// expect: Def(_, x)\n"
    assert "2 expectations" in pydl("test", write("t.par", test)).out


def test_a_folder_is_searched_for_each_kind_of_test():
    write("r.dl", '.decl E(a: symbol, n: number)\nE("a, b", 1). // expect: E("a, b", 1), !E(_, 2)')
    write("no_test.par", "this is no program")
    write("d/In.facts", "a\n")
    write("d/in.dl", ".decl In(a: symbol)\n.input In")
    write("d/d.test", "rules: in.dl\nexpect: In(a)\nexactly: In\n")
    write("s/p.par", "n1: x := 1;")
    write("s/p.test", "input: p.par\nexpect: Def(n1, x)\n")
    write("s/q.bril", "@main {\n  # expect: Def(here, c)\n  c: char = const '#';\n}\n")
    out = pydl("test").out
    assert [line.split()[1] for line in out.splitlines()] == [
        *("d/d.test:", "r.dl:", "s/p.test:", "s/q.bril:")
    ]


@pytest.mark.parametrize("original", [(), ("--from", "liveness"), ("--from", "dce")])
def test_new_rules_come_with_a_test_that_notices_a_change(original):
    pydl("new", "mine", *original)
    assert pydl("test").out.startswith("ok      mine_test.par")
    rules = write("mine.dl", open("mine.dl").read().replace("Use(", "Def("))  # noqa: SIM115
    assert pydl("test", "--rules", rules, status=1).out.startswith("FAILED")

"""`pydl query`, and the workbench behind it."""

import io
import json
import os
import pty
from pathlib import Path

import pytest

from pydl import load
from pydl.api import workbench
from tests.cli.commands import SHARED, process, pydl, wait_for, write


def answers(*arguments):
    return json.loads(pydl("query", *arguments, "--json").out)


def shell(monkeypatch, script, *arguments, status=0):
    monkeypatch.setattr("sys.stdin", io.StringIO(script))
    return pydl("query", *arguments, status=status)


def test_a_conjunction_takes_each_relation_from_the_rules_that_have_it():
    program = write("p.par", SHARED)
    result = pydl("query", program, 'UpSafe(n, t), Comp(n, t), !Live(n, "z")')
    assert result.out == "n   t\nn3  a+b  p.par:6  z := a+b\n1 answer\n"
    assert "Live comes from the shipped rules liveness" in result.err
    assert pydl("query", program, 'Def("n1", "y")').out == "no\n"
    assert answers(program, 'k = count : Use(n, "b"), s = cat("k", to_string(k))') == [
        {"k": 3, "s": "k3"}
    ]


def test_rules_with_their_own_facts_and_names_in_a_component():
    rules = write("r.dl", ".comp C { .decl N(n: number) N(10). N(9). N(-1). }\n.init c = C")
    assert pydl("query", "c.N(n), c.N(_m), _m < n", "--rules", rules).out == "n\n9\n10\n2 answers\n"


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("Use(n v)", "<query>:1:7: syntax error"),
        ("Use(n, v", "the query ends too soon"),
        ("Usee(n, v)", "did you mean Use?"),
        ("!Use(n, _)", "unbound variable n"),
    ],
)
def test_a_mistake_in_a_query(query, message):
    assert message in pydl("query", write("p.par", SHARED), query, status=2).err


def test_the_shell_takes_rules_and_goes_on_after_a_mistake(monkeypatch):
    script = """\
After(a, b) :- Edge(a, b).
After("n3", "@end")
After(a, c) :-
    After(a, b), Edge(b, c).
After(a) :- Nonsense(a).
After("n3", "@end")
why After(n3, n4)
save mine.dl
"""
    result = shell(monkeypatch, script, write("p.par", SHARED), status=2)
    assert result.out.startswith(".decl After(a: Node, b: Node)\nno\nyes\nAfter(n3, n4) holds.")
    assert "unknown relation Nonsense" in result.err
    assert answers("p.par", 'After("n4", n), End(n)', "--rules", "mine.dl") == [{"n": "@end"}]


def test_only_what_a_new_rule_changes_is_derived_again(monkeypatch):
    bench = workbench.Workbench(load(write("p.par", SHARED)), keeps_steps=True)
    bench.add('Wanted("a").\nHit(n) :- Live(n, v), Wanted(v), Def(n, _).')
    assert len(bench.ask("Hit(n)").rows) == 3
    derived, evaluate = [], workbench.evaluate

    def spy(rules, facts, outputs, **options):
        derived.extend(name for each in rules.needed_strata(outputs) for name in each.relations)
        return evaluate(rules, facts, outputs=outputs, **options)

    monkeypatch.setattr(workbench, "evaluate", spy)
    bench.add('Wanted("c").')
    assert len(bench.ask("Hit(n)").rows) == 4
    assert derived == ["Wanted", "Hit", "Answer?"]


def test_a_terminal_gets_completion_and_history(tmp_path):
    ours, theirs = pty.openpty()
    os.set_blocking(ours, False)
    seen = bytearray()

    def shows(text):
        with pytest.raises(BlockingIOError):
            while True:
                seen.extend(os.read(ours, 4096))
        return text in seen

    terminal = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    settings = {"PYDL_CACHE": str(tmp_path / "cache"), "TERM": "dumb"}
    with process("query", write("p.par", SHARED), environment=settings, **terminal) as started:
        wait_for(lambda: shows(b"pydl> "))
        os.write(ours, b'IsVari\t"a")\nquit\n')
        assert started.wait(60) == 0
    assert shows(b"yes")
    assert 'IsVariable("a")' in Path("cache/query-history").read_text()
    os.close(ours)
    os.close(theirs)


def test_a_variable_in_a_pattern_gets_the_type_of_its_field():
    types = ".type P = [name: symbol, n: number, next: P]\n.type T = Leaf {x: float} | Nil {}\n"
    rules = write("r.dl", types + '.decl R(p: P, t: T)\nR(["a", 1, ["b", 2, nil]], $Leaf(1.5)).')
    query = "R([s, _, rest], $Leaf(x)), rest = [_, n, _]"
    assert answers(query, "--rules", rules) == [
        {"s": "a", "rest": {"name": "b", "n": 2, "next": None}, "x": 1.5, "n": 2}
    ]


def test_a_comment_hides_nothing(monkeypatch):
    program = write("p.par", SHARED)
    assert answers(program, 'Def("n1", v) // what n1 writes') == [{"v": "x"}]
    script = 'R(v) :- /* any */ Def("n1", v). // so far\nR(v)\n'
    assert shell(monkeypatch, script, program).out.endswith("x\n1 answer\n")


def test_a_symbol_that_the_program_lacks_gets_a_note():
    program = write("p.par", SHARED)
    noted = pydl("query", program, 'Comp(n, "a + b"), !Def("n99", _), !Def(n, "a")').err
    assert 'spells "a + b" as "a+b"' in noted
    assert "has no Node n99" in noted
    assert noted.count("note:") == 2


def test_one_shipped_file_serves_relations_that_two_declare(monkeypatch):
    program = write("p.par", SHARED)
    assert (
        "from the shipped rules pcm" not in pydl("query", program, "Insert(n, t), Latest(n, t)").err
    )
    clash = shell(monkeypatch, "Insert(n, t)\nLatest(n, t)\n", program, status=2).err
    assert "ask with --rules lcm alone" in clash

import random
import re

import pytest

from pydl.facts.export import ProgramFacts
from pydl.frontends import read_program
from pydl.frontends.par import parse
from pydl.support.errors import PydlError
from pydl.support.limits import MAX_NESTING

EVERY_FORM = """\
// a comment
n1: x := a + b;  # so is this
if (x < 3) { skip; } else if (*) { y = x; } else { goto n1; }
while (*) { y := (a + b) * 2; }
do { a := a + b; } while (*);
do { a := h; } while (*) { h := a + b; }
7: par { x := a + b; } || { y := -a % b; } || { größe := 1; }
print x, y;
"""


def steps(text):
    code = (str(node.statement) for node in parse(text).nodes.values())
    return [step for step in code if step != "skip"]


def test_an_unedited_program_is_written_as_it_was_read():
    assert parse(EVERY_FORM).write() == EVERY_FORM


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x := a + b * c;", ["t1 := b*c", "x := a+t1"]),
        ("x := a - b - c;", ["t1 := a-b", "x := t1-c"]),
        ("x := a < b == c;", ["t1 := a<b", "x := t1==c"]),
        ("x := -(a + 1);", ["t1 := a+1", "x := -t1"]),
        ("x := -9223372036854775808;", ["x := -9223372036854775808"]),
        ("t1 := (a + b) * 007;", ["t2 := a+b", "t1 := t2*7"]),
        ("print a + b, 1;", ["t1 := a+b", "print t1, 1"]),
        ("parity := iff;", ["parity := iff"]),
    ],
)
def test_expressions_become_three_address_code(text, expected):
    assert steps(text) == expected


def test_nodes_are_named_by_labels_and_terms_by_spelling():
    facts = ProgramFacts(parse("n1: x := a + b; par { 2: a := 1; } || { n3: y := a / b; }"))
    assert sorted(facts["Comp"]) == [("n1", "a+b"), ("n3", "a/b")]
    assert facts["Traps"] == [("a/b",)]
    assert {("2", "n3"), ("n3", "2")} <= set(facts["ItlvgPred"])
    assert not [row for row in facts["ItlvgPred"] if "n1" in row]
    assert ("n1", "a+b") in facts["Transp"]
    assert ("2", "a+b") not in facts["Transp"]


def test_unreachable_code_has_no_facts():
    facts = ProgramFacts(parse("goto out; dead: x := a + b; out: skip;"))
    assert ("dead",) not in facts["IsNode"]
    assert facts["Comp"] == []


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("x := 1;\ny := ;", 2, "expected an expression"),
        ("x := 1\ny := 2;", 2, "';'"),
        ("x := 1;\nif (x) {\n  y := 1;", 3, "unexpected end of file"),
        ("x := 1;\n\ny := a $ b;", 3, "unexpected character '$'"),
        ("x := a − b;", 1, "unexpected character '−'"),
        ("x := 99999999999999999999;", 1, "64 bits"),
        ("a: skip;\na: skip;", 2, "already used on line 1"),
        ("again: skip;\ngoto agian;", 2, "did you mean again?"),
        ("par { in: skip; } || { skip; }\ngoto in;", 2, "enters or leaves"),
        ("out: skip;\npar {\n  goto out;\n} || { skip; }", 3, "enters or leaves"),
    ],
)
def test_a_mistake_is_located(text, line, words):
    with pytest.raises(PydlError, match=re.escape(words)) as raised:
        parse(text, "bad.par")
    assert (raised.value.file, raised.value.line) == ("bad.par", line)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_any_encoding_gives_the_same_facts_and_comes_back_the_same(tmp_path, encoding, line_end):
    stored = EVERY_FORM.replace("\n", line_end).encode(encoding)
    (tmp_path / "a.par").write_bytes(stored)
    program = read_program(tmp_path / "a.par")
    assert ProgramFacts(program)["Mod"] == ProgramFacts(parse(EVERY_FORM))["Mod"]
    assert program.source.encode(program.write()) == stored


def test_deep_nesting_does_not_recurse():
    text = "par { " * 600 + "x := a + b;" + " } || { skip; }" * 600
    assert parse(text).write() == text
    assert len(steps("x := " + "(a + " * 3000 + "1" + ")" * 3000 + ";")) == 3000


def test_nesting_past_the_limit_is_refused():
    depth = MAX_NESTING + 2
    with pytest.raises(PydlError, match="limit"):
        parse("if (*) { " * depth + "}" * depth)


def test_a_mutated_program_gives_a_result_or_a_located_error():
    chance = random.Random(1)
    pieces = re.findall(r"\w+|\s+|.", EVERY_FORM)
    read = 0
    for _ in range(600):
        mutant = pieces[:]
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(mutant))
            mutant[at : at + chance.randint(0, 2)] = chance.choices(pieces, k=chance.randint(0, 2))
        text = "".join(mutant)
        try:
            program = parse(text)
        except PydlError as error:
            assert 1 <= error.line <= text.count("\n") + 1, text
        else:
            assert program.write() == text
            read += 1
    assert 20 < read < 580

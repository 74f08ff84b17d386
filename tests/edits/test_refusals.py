"""No derived edit is ignored, and no symbol becomes code."""

import pytest

from pydl import PydlError
from tests.edits.rewrites import rewrite

PAR = "skip;\nn: x := a + b;\nif (c) {\n    print x;\n}\n"
BRIL = "@main(a: int, c: bool) {\n  x: int = add a a;\n  br c .t .t;\n.t:\n  print x;\n}\n"
SUM = ':- code.Binary(op, "+", _, _).'

REFUSED = {
    "two fates": (PAR, "edit.Delete(s), edit.Replace(s, s) :- At(s, 2).", 2, "conflicts with"),
    "within deleted code": (PAR, "edit.Delete(s) :- At(s, 3); At(s, 4).", 4, "conflicts with"),
    "into itself": (PAR, "edit.MoveAfter(a, b) :- At(a, 3), At(b, 4).", 3, "the very code"),
    "an operand": (PAR, f"edit.Delete(op) {SUM}", 2, "its statement needs"),
    "beside a value": (PAR, f"edit.InsertAfter(op, op) {SUM}", 2, "within a statement"),
    "raw text": (PAR, f'edit.Replace(op, "1; print a") {SUM}', 2, "no new code is called"),
    "text as a literal": (
        PAR,
        f'edit.Replace(op, "l"), edit.Literal("l", "1; print a") {SUM}',
        2,
        "is no literal",
    ),
    "text as an operator": (
        PAR,
        f'edit.Replace(op, "l"), edit.Binary("l", "; print", op, op) {SUM}',
        2,
        "no such operator",
    ),
    "a cycle": (
        PAR,
        f'edit.Replace(op, "l"), edit.Unary("l", "-", "l") {SUM}',
        2,
        "part of itself",
    ),
    "two definitions": (
        PAR,
        f'edit.Replace(op, "l"), edit.Literal("l", "1"), edit.Literal("l", "2") {SUM}',
        2,
        "defined in two ways",
    ),
    "nodes and operations": (PAR, 'edit.Delete(s), edit.Delete("n") :- At(s, 4).', 2, "both"),
    "a region in par": (
        PAR,
        'edit.Wrap(s, s, "d"), edit.Directive("d", "parallel") :- At(s, 2).',
        2,
        "no directive but a barrier",
    ),
    "a clause on a node": (PAR, 'edit.Unwrap("n").', 2, "not nodes"),
    "the rules' own": (PAR, 'edit.Refuse("n", "not this one").', 2, "not this one"),
    "a type in Bril": (
        BRIL,
        f'edit.Replace(op, "l"), edit.Literal("l", "true") {SUM}',
        2,
        "gives x, of type int, a bool",
    ),
    "a shift in Bril": (
        BRIL,
        'edit.Replace(op, "l"), edit.Binary("l", "<<", a, a) :- code.Binary(op, _, a, _).',
        2,
        "no operator << on int and int",
    ),
    "a branch in Bril": (BRIL, "edit.Delete(s) :- At(s, 3).", 3, "flow of control"),
}


@pytest.mark.parametrize(("text", "rules", "line", "words"), REFUSED.values(), ids=REFUSED)
def test_the_error_names_the_place_and_the_rule_file(tmp_path, text, rules, line, words):
    name = "a.par" if text is PAR else "a.bril"
    with pytest.raises(PydlError, match=words) as caught:
        rewrite(tmp_path, name, text, rules)
    assert (caught.value.file, caught.value.line) == (str(tmp_path / name), line)
    assert "mine.dl:7" in caught.value.message


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ('edit.Delete("ghost").', "no such node as ghost"),
        ('edit.Needs("Stores").', "cannot be Stores"),
        ('edit.Repeats("often").', "it takes until stable"),
        ("edit.Waives(2) :- IsNode(_).", "must not depend on the program"),
        ('edit.Repeats("until stable"). edit.Replace("n", "a+b").', "after 100 rounds"),
    ],
)
def test_without_a_place_the_rule_file_is_blamed(tmp_path, rules, words):
    with pytest.raises(PydlError, match=words) as caught:
        rewrite(tmp_path, "a.par", PAR, rules)
    assert caught.value.file == str(tmp_path / "mine.dl")


def test_a_name_is_made_an_identifier(tmp_path):
    rules = """
    edit.Temporary("t", "x; print", v), edit.Define("set", "t", v), edit.InsertAfter(s, "set") :-
        At(s, 2), code.Store(s, _, v).
    """
    assert " x_print := a + b;\n" in rewrite(tmp_path, "a.par", PAR, rules).text

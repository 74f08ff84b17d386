"""The API as a notebook uses it: text, rows and frames in, and tables out."""

import ast
import json
import pickle

import pandas
import pytest

import pydl
from tests.cli.commands import SHARED, write
from tests.support import ROOT

RULES = ".decl R(name: symbol, n: number)\n.input R\n.output R"


def test_the_example_notebook_runs():
    names, shown = {}, []
    for cell in json.loads((ROOT / "docs/tour.ipynb").read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            *statements, last = ast.parse("".join(cell["source"])).body
            exec(compile(ast.Module(statements, []), cell["id"], "exec"), names)
            value = eval(compile(ast.Expression(last.value), cell["id"], "eval"), names)
            shown.append(value._repr_html_() if hasattr(value, "_repr_html_") else value)
    assert "<td>n4</td><td>a+b</td>" in shown[0]
    assert list(names["last_reads"].query("node == 'n4'")["variable"]) == ["a", "b"]
    assert shown[2].startswith("<pre><b>UpSafe(n4, a+b) holds.")
    assert names["too_early"] == {("n3", "x")}
    assert "<ins>+h1 := a + b;</ins>" in shown[4]
    assert shown[5] == (True, 1)
    assert names["reached"] == {("main", 3), ("parse", 1)}
    assert shown[-1].startswith("<iframe sandbox")


@pytest.mark.parametrize(
    "text",
    [
        "print a + b;  // void f(int)",
        "# a comment\n@main(a: int, b: int) { c: int = add a b; }",
        "static int *f(int a, int b) { static int c; c = a + b; return &c; }",
    ],
)
def test_a_text_shows_its_language(text):
    assert pydl.query(text + "\n", "Comp(_, t)") == {("a+b",)}


def test_a_mistake_in_a_text_has_its_line():
    with pytest.raises(pydl.PydlError, match=r"^<text>\.par:2:"):
        pydl.parse("x := 1;\ny := ;")
    with pytest.raises(pydl.PydlError, match=r"^<rules>:2:"):
        pydl.analyze({}, ".decl A(x: number)\nA(1) :- B(1).")


@pytest.mark.parametrize(
    "rows",
    [
        [("<b>", 10), ["<b>", 9]],
        ({"n": n, "name": "<b>"} for n in (9, 10)),
        pandas.DataFrame({"n": [9, 10], "name": "<b>"}),
        pandas.DataFrame([("<b>", 9.0), ("<b>", 10.0)]),
    ],
)
def test_rows_and_frames_go_in_and_come_out(rows):
    result = pickle.loads(pickle.dumps(pydl.analyze({"R": rows}, RULES)))
    assert result == {"R": {("<b>", 9), ("<b>", 10)}}
    assert isinstance(result["R"], set)
    assert result["R"].columns == ("name", "n")
    assert result["R"].to_pandas().to_dict("list") == {"name": ["<b>", "<b>"], "n": [9, 10]}
    assert "<td>&lt;b&gt;</td>" in result._repr_html_()


@pytest.mark.parametrize(
    ("facts", "words"),
    [
        ({"R": [("a", 1), (2, 1)]}, "R:2: name must be a string, not 2"),
        ({"R": [("a", 1.5)]}, "whole number"),
        ({"R": [("a", 1, 2)]}, "has 2 columns"),
        ({"R": pandas.DataFrame({"name": ["a", None], "n": [1, 2]})}, "R:2: name must be"),
        ({"R": pandas.DataFrame({"n": ["1"], "who": ["2"]})}, "do not fit"),
        ({"R": "ab"}, "must be rows"),
        ({"r": []}, "rename that to R"),
    ],
)
def test_rows_that_do_not_fit_are_refused(facts, words):
    with pytest.raises(pydl.PydlError, match=words):
        pydl.analyze(facts, RULES)


def test_rows_are_completed_like_a_directory():
    edges = [("s", "n"), ("n", "e")]
    facts = {"Edge": edges, "Comp": [("n", "t")], "Transp": [("s", "t"), ("n", "t")], "Mine": []}
    with pytest.warns(UserWarning) as caught:
        assert pydl.analyze(facts, "safety")["UpSafe"] == {("e", "t")}
    assert "no .input Mine" in str(caught[0].message)


def test_optimized_c_is_read_again_with_its_headers(tmp_path):
    write(tmp_path / "t.h", "typedef unsigned word;\n")
    text = '#include "t.h"\nword f(word a, word b) { word x = a * b; return x + a * b; }\n'
    file = write(tmp_path / "t.c", text)
    once = pydl.optimize(file, "pcm")
    assert [len(pydl.query(each, 'Comp(n, "a*b")')) for each in (file, once)] == [2, 1]
    assert pydl.optimize(once, "pcm").text == once.text
    assert file.read_text() == text


def test_a_report_is_saved(tmp_path):
    pydl.report(SHARED).save(tmp_path / "page.html")
    assert "n3" in (tmp_path / "page.html").read_text("utf-8")

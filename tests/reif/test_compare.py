"""Several strategies on one program."""

import json

import pytest

from pydl.cli import run_command
from pydl.frontends import bril, read_program
from pydl.frontends.par import parse
from pydl.report.compare import compare, format_comparison
from pydl.report.terminal import Terminal
from pydl.support.errors import PydlError

LOOP = """\
i := 0;
while (i < n) {
    par { x := a * b; } || { i := i + 1; }
    print x;
}
"""


def figures(comparison):
    return {row.strategy: (row.time, row.work, row.temporaries) for row in comparison.rows}


def test_a_loop_that_runs_gains_and_one_that_does_not_loses():
    program = parse(LOOP)
    three = figures(compare(program, ["reif1", "reif2"], arguments=["n=3", "a=1", "b=1"]))
    assert three == {"original": (7, 10, 0), "reif1": (8, 8, 1), "reif2": (7, 10, 0)}
    none = figures(compare(program, ["reif1"], arguments=["n=0", "a=1", "b=1"]))
    assert none == {"original": (1, 1, 0), "reif1": (2, 2, 1)}
    assert program.write() == LOOP


def test_the_table_and_the_programs():
    comparison = compare(parse(LOOP), ["pcm", "reif1+dce"], arguments=["n=3", "a=1", "b=1"])
    text = format_comparison(comparison, Terminal(), programs=True)
    assert text.splitlines()[:4] == [
        "strategy   time        work        temporaries",
        "original      7          10                  0",
        "pcm           7          10                  0",
        "reif1+dce     8  +14%     8  -20%            1",
    ]
    assert f"== original ==\n{LOOP}\n== pcm ==\n(as the original)\n" in text
    assert "h1 := a * b;" in text.partition("== reif1+dce ==")[2]
    assert "==" not in format_comparison(comparison, Terminal())


def test_a_program_that_never_ends_has_no_figures():
    comparison = compare(parse("while (1) { print a + b; }"), ["reif1"], arguments=["a=1", "b=1"])
    assert figures(comparison)["reif1"] == (None, None, 1)
    assert "No run that was tried came to its end" in format_comparison(comparison, Terminal())


def test_bril():
    text = "@main(a: int) { x: int = add a a; y: int = add a a; print x y; }"
    comparison = compare(bril.parse(text), ["pcm"], arguments=["2"])
    assert figures(comparison) == {"original": (2, 2, 0), "pcm": (1, 1, 1)}


def test_c_is_compared_without_running_it(tmp_path):
    path = tmp_path / "twice.c"
    path.write_text(
        "int f(int a, int b) {\n  int x = a ^ b;\n  int y = a ^ b;\n  return x & y;\n}\n"
    )
    comparison = compare(read_program(path), ["pcm"])
    assert figures(comparison) == {"original": (None, None, 0), "pcm": (None, None, 1)}
    assert "pcm: computations inserted: 1" in format_comparison(comparison, Terminal())


def test_an_unknown_pass_is_refused():
    with pytest.raises(PydlError, match="no pass is called 'reif3'"):
        compare(parse(LOOP), ["pcm+reif3"])


def test_the_command_compares_the_three_schools(tmp_path, capfd):
    (tmp_path / "loop.par").write_text(LOOP)
    assert run_command(["compare", str(tmp_path / "loop.par"), "n=3", "--json"]) == 0
    rows = json.loads(capfd.readouterr().out)["strategies"]
    work = {row["strategy"]: row["work"] for row in rows}
    assert work == {"original": 10, "pcm": 10, "lcm": 10, "reif1": 8, "reif2": 10, "schedule": 8}

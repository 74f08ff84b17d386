"""Every command in the manual runs, and prints what the page shows. `...` stands for any text."""

import doctest
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from itertools import dropwhile

import pytest

from tests.cli.commands import pydl, write
from tests.support import ROOT, needs_compiler

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"(?:`(?P<file>[\w.]+)`:\n\n)?^```(?P<kind>\w*).*\n(?P<text>(?:.*\n)*?)```$", re.M
)
PROMPTED = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", re.M)


@pytest.fixture
def clone(tmp_path, monkeypatch):
    for folder in ("facts/", "docs/examples", "docs/graph_example"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for name in ("rules", "tests", "Makefile", "pyproject.toml"):
        (tmp_path / name).symlink_to(ROOT / name)
    monkeypatch.chdir(tmp_path)


def run_pydl(arguments, expected):
    result = pydl(*arguments, status=None)
    assert result.status == 0 or (result.status == 1 and expected), result.err
    check = doctest.OutputChecker().check_output
    shown = (result.out, result.err + result.out)
    assert not expected or any(check(expected, text, doctest.ELLIPSIS) for text in shown), shown


def check_benchmark(arguments, monkeypatch, capsys):
    """Benchmarks need checkouts and minutes, so only their module and flags are checked."""
    module = arguments[1] if arguments[0] == "-m" else arguments[0][:-3].replace("/", ".")
    subcommand = [word for word in arguments[2:3] if word.isalpha() and word.islower()]
    monkeypatch.setattr(sys, "argv", [module, *subcommand, "--help"])
    for loaded in (module, f"{module}.__main__"):  # runpy warns of one that a test has imported
        monkeypatch.delitem(sys.modules, loaded, raising=False)
    with pytest.raises(SystemExit, match="0"):
        runpy.run_module(module, run_name="__main__")
    usage = capsys.readouterr().out
    assert all(word in usage for word in arguments if word.startswith("--"))


def run_line(line, expected, monkeypatch, capsys):
    words = dropwhile(re.compile(r"[A-Z_]+=").match, shlex.split(line, comments=True))
    program, *arguments = words
    if program == "pydl":
        run_pydl(arguments, expected)
    elif program == "python":
        check_benchmark(arguments, monkeypatch, capsys)
    elif program == "pytest":
        assert (ROOT / arguments[0]).exists()
    elif program == "make":  # for real, it would install packages
        subprocess.run(["make", "--dry-run", *arguments], check=True, capture_output=True)
    elif program != "souffle" or shutil.which(program):
        subprocess.run([program, *arguments], check=True, capture_output=True)


@needs_compiler
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_commands_of(page, clone, monkeypatch, capsys):
    text, names = page.read_text("utf-8"), {}
    assert not re.search(r"(?m)^    (pydl|python|make) ", text), "put commands in fenced blocks"
    for block in BLOCK.finditer(text):
        if block["file"]:
            write(block["file"], block["text"])
        elif block["kind"] == "pycon":
            session = doctest.DocTestParser().get_doctest(block["text"], names, page.name, None, 0)
            runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
            assert not runner.run(session, clear_globs=False).failed
            names = session.globs
        elif block["kind"] == "console":
            assert block["text"].startswith("$ ")
            for line, expected in PROMPTED.findall(block["text"]):
                run_line(line, expected, monkeypatch, capsys)
        elif block["kind"] == "sh":
            for line in block["text"].splitlines():
                run_line(line, "", monkeypatch, capsys)


@pytest.mark.parametrize("example", ["nullness.dl", "double.dl"])
def test_the_tutorial_prints_its_rule_files_whole(example):
    rules = (ROOT / "docs/examples" / example).read_text("utf-8")
    assert f"```datalog\n{rules}```" in (ROOT / "docs/tutorial.md").read_text("utf-8")

"""Choosing an engine without being told, the limits on its work, and seeing that work."""

import os
import pty
import re
import subprocess
import sys

import pytest

from pydl.datalog.engines import choosing
from tests.cli.commands import pydl, write
from tests.support import ENGINES, needs_compiler

ENDLESS = ".decl N(n: number)  .output N\nN(0).\nN(x + 1) :- N(x).\n"
GRID = ENDLESS.replace("N(x).", "N(x), x < {}.")


def analyze(rules, *options, status=0):
    write("rules.dl", rules)
    os.makedirs("empty", exist_ok=True)
    return pydl("analyze", "empty", "--rules", "rules.dl", "-o", "out", *options, status=status)


@pytest.mark.parametrize("engine", ENGINES[:2])
def test_a_profile_has_each_rule_with_its_place_and_plan(engine):
    said = analyze(GRID.format(40), "--profile", "--engine", engine).err
    assert f"s on {engine}" in said
    assert re.search(r" 40 +\d+  rules\.dl:3: N\(x \+ 1\) :- N\(x\), x < 40\.\n +N <- new N", said)
    assert "PYDL_PROFILE" not in os.environ


@needs_compiler
def test_auto_hands_over_only_what_is_heavy():
    assert "s on bitset" in analyze(GRID.format(40), "--profile").err
    heavy = analyze(GRID.format(900_000), "--profile")
    assert "s on native" in heavy.err and "N 900,001" in heavy.out


@pytest.mark.parametrize("compiler", ["no-such-compiler", "false"])
def test_without_a_working_compiler_python_does_it_all(compiler, monkeypatch, caplog):
    monkeypatch.setenv("CC", compiler)
    for patience in "_PATIENCE", "_PATIENCE_BEFORE_BUILDING", "_PATIENCE_WITHOUT_COMPILER":
        monkeypatch.setattr(choosing, patience, 0)
    result = analyze(GRID.format(100_000))
    assert "N 100,001" in result.out
    assert re.search("run slowly in Python, since .*C compiler", result.err + caplog.text)
    assert "C compiler" in analyze(GRID.format(4), "--engine", "native", status=2).err


@pytest.mark.parametrize("engine", ENGINES[:2])
def test_the_memory_limit_names_what_grows(engine):
    said = analyze(ENDLESS, "--engine", engine, "--max-memory", "8M", status=2).err
    assert f"rules.dl:3: the {engine} engine reached the memory limit of 8 MiB, while N" in said
    assert "N(x + 1) :- N(x)." in said and "--max-memory" in said


def test_a_memory_limit_must_be_an_amount():
    assert "no amount of memory" in analyze(ENDLESS, "--max-memory", "lots", status=2).err


@needs_compiler
def test_a_long_run_shows_progress_on_a_terminal_and_ends_on_ctrl_c():
    analyze(GRID.format(1), "--engine", "native")  # builds the runtime
    write("rules.dl", ENDLESS)
    start = "from pydl.datalog.engines import watch; watch._SILENT_FOR = 0"
    arguments = "analyze", "empty", "--rules", "rules.dl", "--engine", "native"
    ours, theirs = pty.openpty()
    code = f"{start}; from pydl.cli import main; main()"
    with subprocess.Popen([sys.executable, "-c", code, *arguments], stderr=theirs) as process:
        os.close(theirs)
        shown = b""
        while b"rules.dl:3" not in shown:
            shown += os.read(ours, 4096)
        process.send_signal(2)
    os.close(ours)
    assert re.search(rb"N has [\d,]+ rows", shown)
    assert process.returncode == 130

"""Bad usage, bad input and bad surroundings end in a message, never in a traceback."""

import os
import shlex
import subprocess
import sys

import pytest

from pydl.cli.group import pydl as group
from tests.cli.commands import BROKEN, SHARED, process, pydl, write

COMMANDS = group.list_commands(None)


@pytest.mark.parametrize("command", COMMANDS)
def test_help(command):
    assert pydl(command, "--help").out.startswith(f"Usage: pydl {command}")
    assert f"\n  {command} " in pydl("--help").out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("analyse shared.par", "did you mean analyze?"),
        ("analyze", "Missing argument"),
        ("analyze absent.par", "absent.par: no such file"),
        ("analyze shared.par -o ''", "the path is empty"),
        ("report other/empty.bril --timeout 0", "nothing to draw"),
        ("analyze absent", "absent: no such file"),
        ("analyze empty", "holds neither programs nor facts"),
        ("analyze notes.txt", "not a kind of program"),
        ("analyze silent.dl", "give a rule file with --rules"),
        ("analyze broken.par", "broken.par:2:"),
        ("analyze shared.par --rules safty", "did you mean safety?"),
        ("analyze shared.par --rules empty", "empty: cannot read it"),
        ("analyze shared.par --rules silent.dl", "has no output relation"),
        ("analyze shared.par --only ,", "names nothing"),
        ("analyze shared.par --engine fast", "'bitset'"),
        ("analyze shared.par --timeout nan", "number of seconds"),
        ("analyze shared.par -j -1", "not in the range"),
        ("analyze shared.par -o notes.txt", "cannot write it"),
        ("analyze shared.par --summary shared.par", "would overwrite this input"),
        ("analyze shared.par --rules swapped.dl", "need a fact directory"),
        ("analyze -", "standard input"),
        ("analyze other/one/Edge.facts", "name its folder"),
        ("optimize shared.par --passes pcm -o notes.txt/", "Not a directory"),
        ("optimize shared.par --rules silent.dl -o silent.dl", "would overwrite this input"),
        ("analyze shared.par --watch --json", "--watch goes with none"),
        ("facts shared.par", "Missing option"),
        ("optimize shared.par --passes pmc", "no pass is called 'pmc'"),
        ("optimize shared.par broken.par", "need -o FOLDER"),
        ("optimize shared.par --rules safety", "the pass needs a relation"),
        ("optimize shared.par --diff -o shared.par", "would overwrite this input"),
        ("crosscheck shared.par --engines bitset", "at least two engines"),
        ("verify shared.par", "Give BEFORE and AFTER"),
        ("verify shared.par broken.par", "broken.par:2:"),
        ("verify shared.par shared.par --passes pcm", "need --random"),
        ("verify shared.par shared.par --guarantees 6", "from 1 to 5"),
        ("verify --random 0", "not in the range"),
        ("run shared.par --sead 1", "No such option"),
        ("run .", "holds 4 inputs"),
        ("report shared.par -o shared.par", "must end in .html"),
        ("report shared.par --format dot -o shared.par", "would overwrite"),
        ("report shared.par --term a+c", "did you mean a+b?"),
        ("report shared.par --function f", "has no function f"),
        ("explain shared.par 'UpSafe(n1'", "UpSafe"),
        ("new silent", "exists already"),
    ],
)
def test_mistakes(line, message):
    write("broken.par", BROKEN)
    write("notes.txt", "")
    write("other/empty.bril", "")
    write("silent.dl", ".decl R(x: number)")
    write("swapped.dl", '.decl Edge(a: symbol, b: symbol) .input Edge(columns="1:0") .output Edge')
    write("other/one/Edge.facts", "")
    os.mkdir("empty")
    result = pydl(*shlex.split(line), status=2)
    assert message in result.err
    assert not result.out


@pytest.mark.parametrize("command", ["analyze", "optimize"])
def test_a_forgotten_input_directive_is_pointed_out(command):
    declarations = ".decl Comp, Insert, Replace(n: symbol, t: symbol) .output Insert\n"
    write("mine.dl", declarations + "Insert(n, t) :- Comp(n, t).")
    err = pydl(command, "shared.par", "--rules", "mine.dl").err
    assert "note: mine.dl:1: Comp has no rule and no .input" in err


def test_a_guessed_code_page_is_mentioned_where_it_matters():
    write("comment.par", "// größe\nprint x;".encode("cp1252"))
    write("name.par", "print größe;".encode("cp1252"))
    write("russian.par", "print число;".encode("cp1251"))
    assert not pydl("analyze", "comment.par").err
    assert "PYDL_ENCODING" in pydl("analyze", "name.par").err
    assert "PYDL_ENCODING" in pydl("analyze", "russian.par", status=2).err


def test_a_read_only_file_is_not_replaced(monkeypatch):
    kept = write("kept.par", "skip;")
    monkeypatch.setattr(os, "access", lambda path, mode: mode != os.W_OK)  # root may write anything
    assert "read-only" in pydl("optimize", "shared.par", "-o", kept, status=2).err
    assert kept.read_text() == "skip;"


def test_a_report_goes_into_a_new_folder():
    pydl("report", "shared.par", "--format", "dot", "-o", "pages/")
    assert os.path.isfile("pages/shared.dot")


def test_a_closed_pipe_ends_the_command_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    with process("analyze", "shared.par", stdout=writing) as command:
        os.close(writing)
        assert command.communicate(timeout=60)[1] == b""
    assert command.returncode == 141


def test_a_terminal_that_cannot_encode_a_name_gets_escapes():
    write("größe 名.par", SHARED.replace("n1", "名"))
    with process("analyze", "größe 名.par", environment={"PYTHONIOENCODING": "ascii"}) as command:
        out, err = command.communicate(timeout=60)
    assert (command.returncode, err) == (0, b"")
    assert out.startswith(b"gr\\xf6\\xdfe \\u540d: UpSafePar")


def test_analyzing_a_directory_imports_nothing_heavy():
    pydl("facts", "shared.par", "-o", "facts")
    command = [sys.executable, "-X", "importtime", "-m", "pydl", "analyze", "facts", "-o", "out"]
    subprocess.run(command, capture_output=True, check=True)  # fills the cache of rules
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "pydl.facts.store.directory" in imported
    heavy = {"lark", "rich", "clang", "pygraphviz", "distributed", "pyDatalog", "subprocess"}
    assert not imported & {*heavy, "pydl.passes", "pydl.verify", "pydl.program.graph"}

"""Finding, running and stopping the real Soufflé, and stand-ins for it."""

import os
import platform
import select
import signal
import subprocess
import sys
import tempfile

import pytest

from pydl.datalog import available_engines, evaluate, load_rules
from pydl.support.errors import PydlError
from tests.support import needs_souffle

RULES = ".decl R(x: number) .output R R(1)."


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """A shell script in Soufflé's place."""

    def install(script, version="2.5"):
        path = tmp_path / f"souffle-{version}"
        answer = f'[ "$1" = --version ] && echo "Souffle Version: {version}" && exit'
        path.write_text(f"#!/bin/sh\n{answer}\n{script}\n")
        path.chmod(0o755)
        monkeypatch.setenv("PYDL_SOUFFLE", str(path))

    return install


def test_without_souffle_the_error_says_how_to_get_it(load, monkeypatch, tmp_path):
    monkeypatch.delenv("PYDL_SOUFFLE", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert available_engines() == ("bitset", "pydatalog")
    with pytest.raises(PydlError, match=r"(?s)not installed.*souffle-lang.*PYDL_SOUFFLE"):
        evaluate(load(RULES), {}, engine="souffle")
    with pytest.raises(PydlError, match=r"rules\.dl:1: only Soufflé supports the pragma x"):
        evaluate(load('.pragma "x" .decl R() .output R'), {})


def test_a_wrong_setting_is_not_passed_over(load, monkeypatch, tmp_path):
    monkeypatch.setenv("PYDL_SOUFFLE", str(tmp_path / "missing"))
    with pytest.raises(PydlError, match="PYDL_SOUFFLE names no program"):
        evaluate(load(RULES), {}, engine="souffle")


def test_an_old_version_is_refused(load, stand_in):
    stand_in("", version="2.3")
    with pytest.raises(PydlError, match=r"Soufflé 2\.3 is too old"):
        evaluate(load(RULES), {}, engine="souffle")


def test_failure_is_judged_by_the_exit_status(load, stand_in):
    stand_in("echo 1 > out0; exit 3")
    with pytest.raises(PydlError, match="exit status 3"):
        evaluate(load(RULES), {}, engine="souffle")
    stand_in("echo 1 > out0; echo 'Error: only noise' >&2")
    assert set(evaluate(load(RULES), {}, engine="souffle")["R"]) == {(1,)}


def test_rules_are_compiled_once_for_each_text_and_version(load, stand_in, tmp_path, monkeypatch):
    monkeypatch.setenv("PYDL_CACHE", str(tmp_path / "cache"))
    log = tmp_path / "compiles"
    compiler = f"echo >> '{log}'; printf '#!/bin/sh\\necho 1 > out0' > program; chmod +x program"

    def compiles(text):
        assert set(evaluate(load(text), {}, engine="souffle-compiled")["R"]) == {(1,)}
        return len(log.read_text())

    stand_in(compiler)
    assert [compiles(RULES), compiles(RULES + " // a comment"), compiles(RULES + "R(1).")] == [
        1,
        1,
        2,
    ]
    stand_in(compiler, version="2.6")
    assert compiles(RULES) == 3
    for cached in (tmp_path / "cache" / "souffle").iterdir():
        cached.write_bytes(cached.read_bytes()[:-1])
    assert compiles(RULES) == 4


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_no_process_outlives_the_caller(load, stand_in, tmp_path, ending):
    # The pipe stays open for as long as the stand-in, or its child, lives.
    pipe, scratch = tmp_path / "pipe", tmp_path / "scratch"
    os.mkfifo(pipe)
    scratch.mkdir()
    stand_in(f"exec > '{pipe}'; sleep 60 & echo started; wait")
    script = (
        "import signal, sys; from pydl.datalog import evaluate, load_rules\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "evaluate(load_rules(sys.argv[1]), {}, engine='souffle')"
    )
    command = [sys.executable, "-c", script, load(RULES).path]
    environment = {**os.environ, "TMPDIR": str(scratch)}
    with (
        open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as held,
        subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as caller,
    ):
        assert select.select([held], [], [], 30)[0] and held.read() == b"started\n"
        caller.send_signal(ending)
        assert select.select([held], [], [], 30)[0] and held.read() == b""
    assert ending == signal.SIGKILL or not list(scratch.iterdir())


@needs_souffle
def test_paths_may_hold_spaces_and_quotes(tmp_path, monkeypatch):
    folder = tmp_path / 'it\'s "a" $(folder) é'
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    (folder / "my part.dl").write_text(RULES)
    (folder / "a 'b'.dl").write_text('#include "my part.dl"\nR(2).')
    rules = load_rules(folder / "a 'b'.dl")
    assert set(evaluate(rules, {}, engine="souffle")["R"]) == {(1,), (2,)}


@needs_souffle
def test_an_error_of_souffle_points_into_the_users_file(load):
    rules = load(
        '.include "part.dl"', part='.pragma "x" .decl R(x: float) .output R\n\nR(x) :- R(y).'
    )
    with pytest.raises(PydlError, match=r"part\.dl:3: Soufflé: Ungrounded variable x"):
        evaluate(rules, {})


@needs_souffle
@pytest.mark.skipif(platform.machine() != "x86_64", reason="others divide by zero without a trap")
def test_a_rule_that_fails_while_souffle_runs_is_located(load):
    rules = load(".decl N(n: number) .output N N(0).\nN(1 / x) :- N(x).")
    with pytest.raises(PydlError, match=r"rules\.dl") as raised:
        evaluate(rules, {}, engine="souffle")
    assert raised.value.line == 2


@needs_souffle
def test_a_given_relation_holds_only_the_given_rows(tmp_path):
    (tmp_path / "a.dl").write_text("""
        .decl Bad, Good, Other, Out(x: number) .input Bad .output Out
        Good(x), Other(x) :- x = 1, !Bad(x).
        .comp Adds { Good(2). } .init adds = Adds
        .comp Own { .decl Good(x: number) Good(3). } .init own = Own
        Out(x) :- Good(x); own.Good(x).
    """)
    rules = load_rules(tmp_path / "a.dl").given(["Good"])
    for engine in ("bitset", "souffle"):
        assert set(evaluate(rules, {"Good": [(4,)]}, engine=engine)["Out"]) == {(3,), (4,)}

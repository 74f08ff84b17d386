import os
import re
import signal

import pytest

from pydl import verify_random
from pydl.api.campaign import campaign_of
from pydl.batch.jobs.verify import trials
from pydl.datalog.rulebook import open_rules
from pydl.facts.export import ProgramFacts
from pydl.frontends.par import parse
from pydl.program.dominators import FlowGraph
from pydl.program.statements import Opaque
from pydl.support.errors import PydlError
from pydl.verify import Campaign, random_program, shrink

FEATURES = {
    "nested par": r"(?m)^ +par \{",
    "three components": r"(?ms)^par \{[^}]*^\} \|\| \{[^}]*^\} \|\| \{",
    "else": r"else",
    "while": r"(?m)^ *while",
    "do": r"\} while \(.*\);",
    "repeat block": r"\} while \(.*\) \{",
    "goto": r"goto",
    "condition on data": r"if \([^*]",
    "nested expression": r":= \(",
    "recursive assignment": r"(\w) := \1 [-+*] [a-c]",
    "division": r"[/%]",
    "copy": r":= \w;",
    "product with a constant": r"\w \* \d",
    "print in a component": r"(?ms)^par \{[^}]*print",
}


def test_every_kind_of_statement_comes_up():
    texts = [random_program(seed) for seed in range(200)]
    assert [name for name, p in FEATURES.items() if not any(re.search(p, t) for t in texts)] == []
    graphs = (
        FlowGraph("@start", {name: node.successors for name, node in parse(text).nodes.items()})
        for text in texts
    )
    assert sum(not graph.is_reducible() for graph in graphs) > 5


def test_modes():
    for seed in range(100):
        assert "goto" not in random_program(seed, mode="structured")
        plain = random_program(seed, mode="restricted")
        assert not re.search(r"goto|do|[/%]|\([^*]", plain)
    with pytest.raises(PydlError, match="restricted"):
        random_program(0, mode="plain")


def test_a_seed_names_a_program_of_the_size_asked_for():
    assert random_program(7) == random_program(7) != random_program(8)
    assert 500 < len(ProgramFacts(parse(random_program(7, size=1000)))["Def"]) < 2000


def test_shrinking_keeps_only_what_matters():
    text = """
        x := 1;
        l: par { while (a < b) { y := (a / b) + 2; } } || { print x; }
        if (*) { goto l; }
    """
    assert shrink(text, lambda smaller: "/" in smaller) == "y := a / b;\n"


def test_a_sound_pass_survives():
    ticks = []
    campaign, seeds = campaign_of(["pcm"]), range(40)
    verdict = campaign.run(seeds, progress=lambda: ticks.append(1))
    assert verdict.ok, verdict
    assert len(ticks) == verdict.count == 40
    assert 20 < verdict.changed <= 40 and 0 < verdict.cut < verdict.changed
    assert campaign.run(seeds, trials(campaign, seeds, jobs=2)) == verdict


def kills_its_process(program):
    os.kill(os.getpid(), signal.SIGKILL)


def test_a_killed_worker_is_an_error():
    campaign = Campaign(kills_its_process, frozenset({1}))
    with pytest.raises(PydlError, match=r"seeds \d+ to \d+: the process working on it died"):
        list(trials(campaign, range(120), jobs=2))


def test_a_failure_is_shrunk():
    verdict = verify_random(200, rules=open_rules("pcm1999"))
    assert not verdict.ok
    assert verdict.failure.before.count(";") <= 4
    assert "is broken" in str(verdict) and f"seed {verdict.failure.seed}" in str(verdict)


def test_a_crash_is_a_failure(monkeypatch):
    def crashes_on_par(program, *names, **options):
        return {}[next(iter(program.pars))] if program.pars else []

    monkeypatch.setattr("pydl.api.campaign.run_passes", crashes_on_par)
    failure = verify_random(50, ["pcm"]).failure
    assert failure.before == "par {\n}\n"
    assert "KeyError" in failure.crash


def test_text_that_does_not_parse_is_a_failure(monkeypatch):
    def spoils_prints(program, *names, **options):
        for node in program.nodes.values():
            if isinstance(node.statement, Opaque):
                node.statement = Opaque("shout", node.statement.args)

    monkeypatch.setattr("pydl.api.campaign.run_passes", spoils_prints)
    assert "after.par:1" in verify_random(5, ["pcm"]).failure.crash


def test_a_mistake_in_the_options_is_no_counterexample():
    with pytest.raises(PydlError, match="no pass is called"):
        verify_random(1, ["pmc"])
    with pytest.raises(PydlError, match="needs a relation Insert"):
        verify_random(1, rules=open_rules("liveness"))

"""The manual's examples are run, and its links are followed."""

import re
import runpy
import shlex
import subprocess

import pytest

from pydl import analyze
from pydl.datalog import evaluate
from pydl.datalog.rulebook import open_rules
from pydl.facts.export import ProgramFacts
from pydl.frontends.par import parse
from pydl.passes.registry import PASSES
from tests.cli.commands import pydl
from tests.support import ROOT, optimized

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_BLOCK = re.compile(r"^```(\S*) ?(.*)\n((?:.*\n)*?)```$", re.MULTILINE)


def blocks(page, language):
    found = _BLOCK.findall(page.read_text("utf-8"))
    return [(words.split(), text) for kind, words, text in found if kind == language]


def before_and_after():
    """A block marked `par after PASSES` is what those passes make of the last `par before`."""
    for page in PAGES:
        before = None
        for words, text in blocks(page, "par"):
            if words == ["before"]:
                before = text
            elif words[:1] == ["after"]:
                passes = "".join(words[1:])
                yield pytest.param(before, passes, text, id=f"{page.stem}-{passes or 'default'}")


@pytest.mark.parametrize(("before", "passes", "after"), list(before_and_after()))
def test_before_and_after(before, passes, after):
    assert optimized(before, passes) == after


def test_make_analyze_covers_every_example(monkeypatch):
    """The command that make would run, so that the test installs nothing."""
    monkeypatch.chdir(ROOT)
    recipe = subprocess.check_output(["make", "--dry-run", "analyze"], text=True)
    [command] = re.findall(r"(?m)^\.venv/bin/pydl (.*)", recipe)
    analyzed = re.findall(r"(?m)^(\w+): UpSafePar", pydl(*shlex.split(command)).out)
    assert sorted(analyzed) == sorted(folder.name for folder in (ROOT / "facts").iterdir())


def test_the_rule_files_of_the_library_page(tmp_path):
    facts = ProgramFacts(parse("par { x := 1; n1: print x; } || { n2: print x; }"))
    results = {}
    for index, (_, text) in enumerate(blocks(ROOT / "docs/writing-rules.md", "datalog")):
        (file := tmp_path / f"{index}.dl").write_text(text)
        results |= {name: set(rows) for name, rows in evaluate(open_rules(file), facts).items()}
    assert results == {
        "MaybeUninitialized": {("n2", "x")},
        "Unordered": {("n1", "n2"), ("n2", "n1")},
    }


def test_the_directory_written_by_hand_on_the_facts_page(tmp_path):
    lines = (ROOT / "docs/facts.md").read_text("utf-8").splitlines()
    names, _, rows = lines[next(i for i, x in enumerate(lines) if "`Par.facts`" in x) :][:3]
    for name, cell in zip(names.split("|")[1:-1], rows.split("|")[1:-1], strict=True):
        (tmp_path / name.strip(" `")).write_text("\n".join(re.findall("`(.*?)`", cell)))
    with pytest.warns(UserWarning, match="taken as empty: Replicated.facts, Sealed.facts"):
        results = analyze(tmp_path, "pcm")
    assert results["Replace"] == {("n1", "a+b"), ("n2", "a+b")}


def test_the_reference_is_current():
    generator = runpy.run_path(str(ROOT / "docs/write_reference.py"))
    stored = {file.name: file.read_text("utf-8") for file in generator["FOLDER"].iterdir()}
    assert stored == generator["pages"](), "make examples"


def test_the_table_links_every_pass_to_its_description():
    linked = re.findall(r"(?m)^\| \[(.*?)\]\(", (ROOT / "docs/passes.md").read_text("utf-8"))
    assert set(re.findall(r"`(\w+)`", " ".join(linked))) == set(PASSES)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", _BLOCK.sub("", page.read_text("utf-8")))
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]

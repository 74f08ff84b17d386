"""The examples in the manual, as they are printed. `...` stands for any text."""

import doctest
import re
import shlex

import pytest

from tests.cli.commands import pydl, write
from tests.support import ROOT

BLOCK = re.compile(
    r"(?:`(?P<file>[\w.]+)`:\n\n)?^```(?P<kind>\w*)\n(?P<text>.*?)^```$", re.M | re.S
)
COMMAND = re.compile(r"^\$ pydl (.*)\n((?:(?!\$ ).*\n)*)", re.M)


@pytest.mark.parametrize(
    ("page", "examples"), [("tutorial.md", 20), ("api.md", 5), ("writing-rules.md", 2)]
)
def test_examples(page, examples):
    names, ran = {}, 0
    for block in BLOCK.finditer((ROOT / "docs" / page).read_text(encoding="utf-8")):
        if block["kind"] == "console":
            for line, expected in COMMAND.findall(block["text"]):
                out = pydl(*shlex.split(line), status=int("is broken" in expected)).out
                assert doctest.OutputChecker().check_output(expected, out, doctest.ELLIPSIS), out
                ran += 1
        elif block["kind"] == "pycon":
            session = doctest.DocTestParser().get_doctest(block["text"], names, page, page, 0)
            runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
            failed, attempted = runner.run(session, clear_globs=False)
            assert not failed
            names, ran = session.globs, ran + attempted
        elif block["file"]:
            assert len(block["text"].splitlines()) <= 15
            write(block["file"], block["text"])
    assert ran >= examples

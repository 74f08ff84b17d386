"""Rule files can be included together."""

from itertools import combinations

import pytest

import pydl
from pydl.datalog.rulebook import RULES_DIR, open_rules, shipped_names
from tests.support import ROOT

SHOWCASE = ROOT / "facts/showcase/showcase.par"


def including(folder, names):
    file = folder / "together.dl"
    file.write_text("".join(f'.include "{name}"\n' for name in names))
    return file


def test_all_libraries_at_once(tmp_path):
    libraries = [file.relative_to(RULES_DIR) for file in sorted(RULES_DIR.glob("lib/*/*.dl"))]
    together = including(tmp_path, libraries)
    results = pydl.analyze(SHOWCASE, together, only="pcm.Insert,lcm.Insert,live.Entry")
    assert results["pcm.Insert"] == pydl.analyze(SHOWCASE, "pcm")["Insert"]
    assert results["lcm.Insert"] == pydl.analyze(SHOWCASE, "lcm")["Insert"]
    assert results["live.Entry"] == pydl.analyze(SHOWCASE, "liveness")["Live"]


def test_shipped_files_share_no_name_but_those_of_outputs():
    own = {}
    for name in shipped_names():
        rules = open_rules(name)
        own[name] = {d.name: d.location.file for d in rules.declarations.values()}, rules.outputs
    for (one, outputs), (other, also) in combinations(own.values(), 2):
        clashes = {name for name in one.keys() & other.keys() if one[name] != other[name]}
        declared = {n for n in clashes if "/lib/" not in one[n] and "/lib/" not in other[n]}
        assert declared <= set(outputs) & set(also)


@pytest.mark.parametrize("pair", [("lcm", "liveness"), ("pcm", "races"), ("copyprop", "jumps")])
def test_two_shipped_files_give_what_each_gives_alone(tmp_path, pair):
    together = pydl.analyze(SHOWCASE, including(tmp_path, [f"{name}.dl" for name in pair]))
    assert together == pydl.analyze(SHOWCASE, pair[0]) | pydl.analyze(SHOWCASE, pair[1])

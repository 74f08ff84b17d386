"""A fast algorithm answers only for the rules that it was written for."""

import pytest

from pydl.api.starter import start_rule_file
from pydl.datalog.rulebook import open_rules
from pydl.passes.catalog import find_pass
from pydl.passes.standins import STAND_INS, digest_of, stand_in_for
from tests.support import optimized


@pytest.mark.parametrize(("index", "name"), list(enumerate(["reif1", "reif2", "schedule"])))
def test_the_shipped_rules_have_theirs(index, name):
    """If this fails, make the algorithm follow the rules, and then give it the new digest."""
    chosen, stand_in = find_pass(name), STAND_INS[index]
    assert digest_of(chosen.rules, stand_in.outputs, stand_in.namespaces) == stand_in.digest
    assert stand_in_for(chosen.rules, chosen.taken, 100_000) is stand_in


def test_an_edit_counts_on_a_large_program_too(tmp_path):
    file, _ = start_rule_file(str(tmp_path / "mine.dl"), "reif2")
    assert stand_in_for(open_rules(file), ["Hoist"], 1000)
    file.write_text(
        file.read_text().replace("Text(x, t) :- Comp(x, t),", "Text(x, t) :- Comp(x, t), Traps(t),")
    )
    text = "skip;\n" * 310 + "do { x := a + b; } while (*);\n"
    assert optimized(text, "reif2") != text
    assert optimized(text, "reif2", rules=open_rules(file)) == text

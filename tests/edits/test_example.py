"""The rewrite of docs/examples, and its wrong version."""

import pytest

import pydl
from tests.support import ROOT, needs_compiler

EXAMPLES = ROOT / "docs/examples"


@pytest.mark.parametrize(
    ("suffix", "new"),
    [
        ("par", "x := y + y;"),
        ("bril", "x: int = add y y;"),
        pytest.param("c", "100 - (y + y)", marks=needs_compiler),
    ],
)
def test_it_applies_to_each_language(suffix, new):
    result = pydl.optimize(EXAMPLES / f"double.{suffix}", rules=EXAMPLES / "double.dl")
    assert new in result.text
    assert [(each.kind, each.reason) for each in result.changes] == [
        ("double", "an addition will do")
    ]


@pytest.mark.parametrize(
    ("suffix", "broken"), [("par", 3), pytest.param("c", 1, marks=needs_compiler)]
)
def test_verify_catches_the_wrong_version(suffix, broken):
    program = EXAMPLES / f"double.{suffix}"
    assert (
        broken
        in pydl.verify(program, pydl.optimize(program, rules=EXAMPLES / "double_wrong.dl")).broken
    )

"""Runs a few lines of rules as a pass."""

from textwrap import dedent

import pydl

HEADER = """\
.include "schema/edits.dl"
.include "schema/openmp.dl"
.include "schema/runs.dl"
.decl At(op: code.Op, line: number)
At(op, line) :- code.Position(op, _, line, _), code.Child(p, _, op), code.IsOp(p, "block"),
    !code.IsOp(op, "label"), (!code.IsOp(op, "declare"); edit.Language("C")).
"""


def rewrite(folder, name, text, rules, **options):
    """`At(op, line)` gives the rules the statement of a block that starts on a line."""
    (folder / name).write_bytes(dedent(text).lstrip("\n").encode())
    (folder / "mine.dl").write_text(HEADER + rules)
    return pydl.optimize(folder / name, rules=folder / "mine.dl", **options)


def same(result, expected):
    assert result.text == dedent(expected).lstrip("\n"), result.text


def flat(result):
    return " ".join(result.text.split())

"""Writes docs/relations.md from the comments in rules/schema."""

from __future__ import annotations

import re
from pathlib import Path

from pydl.datalog import Declaration
from pydl.datalog.rulebook import open_rules
from pydl.facts.schema import SCHEMA_DIR, whole_schema
from pydl.support.files import write_atomic

PAGE = Path(__file__).with_name("relations.md")
_HEADING = """\
# Input relations

What `pydl facts` exports and a rule file can read. `.include "schema/statements.dl"` declares the
first two groups. [Fact directories](facts.md) says which files may be left out.

`make examples` generates this page from the comments in `rules/schema/`.
"""
_FIRST = ("graph.dl", "statements.dl")


def page() -> str:
    later = sorted(path.name for path in SCHEMA_DIR.glob("*.dl") if path.name not in _FIRST)
    parts = [_HEADING]
    for name in (*_FIRST, *later):
        parts.append(f"## `schema/{name}`\n\n{_prose(open_rules(SCHEMA_DIR / name).doc)}")
        here = (d for d in whole_schema().values() if Path(d.location.file).name == name)
        parts += map(_entry, here)
    return "\n".join(parts)


def _entry(declaration: Declaration) -> str:
    columns = ", ".join(f"{column.name}: {column.type}" for column in declaration.columns)
    return f"### `{declaration.name}({columns})`\n\n{_prose(declaration.doc)}"


def _prose(comment: str) -> str:
    """An indented snippet needs a blank line before it to become a code block."""
    return re.sub(r"(?m)^(\S.*)\n(?=    )", r"\1\n\n", comment.strip()) + "\n"


if __name__ == "__main__":
    write_atomic(PAGE, page())

"""Writes docs/reference/ from the commands' help and the comments in rules/."""

from __future__ import annotations

import inspect
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import click

from pydl.cli.group import pydl
from pydl.datalog import Declaration
from pydl.datalog.rulebook import open_rules, shipped_names
from pydl.facts.schema import SCHEMA_DIR
from pydl.support.files import write_atomic

FOLDER = Path(__file__).with_name("reference")
_FIRST = ("graph.dl", "statements.dl", "code.dl", "openmp.dl", "edits.dl")
_SHARED_BY = 4  # an option of so many commands is described once

_COMMANDS = """\
# Commands and options

`make examples` generates this page from the commands' help. [Running pydl](../commands.md) has
what they have in common.
"""
_RELATIONS = """\
# Relations

These are the relations that pydl exports from a program, and the edit relations that it reads back
from a pass. A rule file gets each group by including its file. `make examples` generates this page
from the comments in `rules/schema/`.
"""
_RULES = """\
# Shipped rules

This is what `--rules NAME` derives. `make examples` generates this page from the comments in
`rules/`.
"""


def pages() -> dict[str, str]:
    parts = {"commands.md": _commands(), "relations.md": _relations(), "rules.md": _rules()}
    return {name: "\n".join(sections) for name, sections in parts.items()}


def _commands() -> Iterable[str]:
    root = click.Context(pydl, info_name="pydl")
    commands = {name: pydl.get_command(root, name) for name in pydl.list_commands(root)}
    contexts = {name: click.Context(each, root, name) for name, each in commands.items() if each}
    options = {name: _options(context) for name, context in contexts.items()}
    counts = Counter(option for listed in options.values() for option in listed)
    shared = [option for option, count in counts.items() if count >= _SHARED_BY]
    yield _COMMANDS
    yield f"## Shared options\n\n{_table(shared)}"
    for name, context in contexts.items():
        usage = " ".join(context.command.collect_usage_pieces(context))
        yield f"## {name}\n\n    pydl {name} {usage}\n\n{_help(context.command.help or '')}"
        if own := [option for option in options[name] if option not in shared]:
            yield _table(own)
        taken = [option for option in options[name] if option in shared]
        if flags := [flag.split()[0].rstrip(",") for flag, _ in taken]:
            yield f"Its shared options are {', '.join(f'`{flag}`' for flag in flags)}.\n"


def _options(context: click.Context) -> list[tuple[str, str]]:
    options = (each for each in context.command.params if isinstance(each, click.Option))
    records = (option.get_help_record(context) for option in options)
    return [record for record in records if record]


def _table(options: Iterable[tuple[str, str]]) -> str:
    plain = ((flag, " ".join(text.split()).replace("<", "&lt;")) for flag, text in options)
    rows = (f"`{flag}`\t{text}".replace("|", "\\|") for flag, text in plain)
    lines = ("Option\tMeaning", "---\t---", *rows)
    return "".join("| " + line.replace("\t", " | ") + " |\n" for line in lines)


def _help(text: str) -> str:
    """A paragraph that starts with a backspace keeps its lines, so it becomes a code block."""
    paragraphs = inspect.cleandoc(text).split("\n\n")
    kept = (re.sub("(?m)^", "    ", p[2:]) if p.startswith("\b") else p for p in paragraphs)
    return "\n\n".join(kept) + "\n"


def _relations() -> Iterable[str]:
    yield _RELATIONS
    later = sorted(path.name for path in SCHEMA_DIR.glob("*.dl") if path.name not in _FIRST)
    for name in (*_FIRST, *later):
        rules = open_rules(SCHEMA_DIR / name)
        yield f"## `schema/{name}`\n\n{_prose(rules.doc)}"
        here = (d for d in rules.declarations.values() if Path(d.location.file).name == name)
        yield from map(_entry, here)


def _rules() -> Iterable[str]:
    yield _RULES
    for name in shipped_names():
        rules = open_rules(name)
        yield f"## {name}\n\n{_prose(rules.doc)}"
        yield from (_entry(rules.declarations[output]) for output in rules.outputs)


def _entry(declaration: Declaration) -> str:
    columns = ", ".join(f"{column.name}: {column.type}" for column in declaration.columns)
    return f"### `{declaration.name}({columns})`\n\n{_prose(declaration.doc)}"


def _prose(comment: str) -> str:
    """An indented snippet needs a blank line before it to become a code block."""
    return re.sub(r"(?m)^(\S.*)\n(?=    )", r"\1\n\n", comment.strip()) + "\n"


if __name__ == "__main__":
    for file, text in pages().items():
        write_atomic(FOLDER / file, text)

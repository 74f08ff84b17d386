"""`pydl explain`."""

from __future__ import annotations

from pathlib import Path

import click

from pydl.api import DEFAULT_RULES
from pydl.api.inputs import open_input
from pydl.cli import options
from pydl.frontends import ReadOptions
from pydl.report.catalog import rules_declaring
from pydl.report.console import remark, say
from pydl.report.places import describer
from pydl.report.progress import reassurance


@click.command()
@options.optional_inputs
@click.argument("query", metavar="TUPLE")
@click.option(
    "--rules",
    "rule_file",
    metavar="NAME|FILE",
    help="Shipped rules or a rule file.  [default: shipped rules that have the relation]",
)
@click.option("--full", is_flag=True, help="Fold no chain, and show every rule.")
@options.timeout()
@options.reading
def explain(
    paths: tuple[Path, ...],
    query: str,
    rule_file: str | None,
    full: bool,
    timeout: float | None,
    reading: ReadOptions,
) -> None:
    """Say why a tuple holds, or why not.

    TUPLE is written as in a rule, such as 'UpSafe(n4, a+b)'. Any declared relation will do, and _
    stands for any value.
    """
    from pydl.report.explain import explain as explain_tuple
    from pydl.report.explain.query import relation_of

    if not paths and rule_file is None:
        raise click.UsageError("Give an INPUT and a TUPLE.")
    source = open_input(paths, reading) if paths else None
    if rule_file is None:
        rule_file = rules_declaring(relation_of(query), DEFAULT_RULES) or DEFAULT_RULES
        remark(f"note: using --rules {rule_file}")
    rules, limit = options.read_rules(rule_file), options.engine_timeout(timeout)
    source = source or options.own_facts(rules, (relation_of(query),))
    facts, program = (
        source.facts(rules, [rules.declaration(relation_of(query)).name]),
        source.shown_program(),
    )
    describe = None if program is None else describer(program)
    with reassurance(source.name):
        text = explain_tuple(rules, facts, query, describe, full=full, timeout=limit)
    remark("\n".join(source.notes))
    say(text)

"""`pydl rules` and `pydl new`."""

from __future__ import annotations

import shlex

import click

from pydl.api.starter import start_rule_file
from pydl.datalog.rulebook import open_rules, shipped_names
from pydl.report.catalog import format_catalog, format_rule_file
from pydl.report.console import say, show, this_terminal


@click.command()
@click.argument("name", metavar="[NAME|FILE]", required=False)
def rules(name: str | None) -> None:
    """List the shipped rule files, or describe one."""
    if name is None:
        show(format_catalog([open_rules(each) for each in shipped_names()], this_terminal()))
    else:
        show(format_rule_file(open_rules(name), this_terminal()))


@click.command()
@click.argument("name")
@click.option("--from", "original", metavar="RULES", help="Copy these shipped rules.")
def new(name: str, original: str | None) -> None:
    """Start a rule file of your own, NAME.dl, and its test.

    It is a working, commented analysis, or a copy of shipped rules if NAME or --from names some.
    """
    path, test = start_rule_file(name, original)
    say(f"wrote {path}; try: pydl analyze INPUT --rules {shlex.quote(str(path))} --watch")
    say(f"wrote {test}; try: pydl test {shlex.quote(str(test))}")

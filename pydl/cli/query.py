"""`pydl query`."""

from __future__ import annotations

import os
from pathlib import Path

import click

from pydl.api.given import no_input
from pydl.api.inputs import open_input
from pydl.api.workbench import Workbench
from pydl.cli import options
from pydl.frontends import ReadOptions
from pydl.report.answers import format_answers
from pydl.report.console import remark, say, show, this_terminal
from pydl.report.placement import check_showable, row_order
from pydl.report.progress import reassurance


@click.command()
@click.argument("words", metavar="[INPUT]... [QUERY]", nargs=-1, type=options.PathType(str))
@click.option(
    "--rules",
    "rule_files",
    metavar="NAME|FILE",
    multiple=True,
    help="Shipped rules or a rule file; it may be repeated.  [default: as the query needs]",
)
@click.option("--json", "as_json", is_flag=True, help="Print the answers as a list of objects.")
@options.engine
@options.timeout()
@options.reading
def query(
    words: tuple[str, ...],
    rule_files: tuple[str, ...],
    as_json: bool,
    engine: str,
    timeout: float | None,
    reading: ReadOptions,
) -> int:
    """Answer a question, or open a shell for many.

    QUERY is the body of a rule, such as 'Use(n, v), !Def(n, v)'. A name is a variable, and a
    symbol stands in double quotes. Rules that hold their own facts need no INPUT.
    """
    paths, question = list(words), None
    if paths and not os.path.exists(paths[-1]) and not set(paths[-1]).isdisjoint("(=<>"):
        question = paths.pop()
    if as_json and question is None:
        raise click.UsageError("--json needs a QUERY.")
    rules = [options.read_rules(name) for name in rule_files]
    source = open_input(list(map(Path, paths)), reading) if paths else no_input(Path("rules"))
    limit = options.engine_timeout(timeout)
    bench = Workbench(source, rules, engine=engine, timeout=limit, keeps_steps=question is None)
    if question is None:
        from pydl.cli.shell import Shell

        return Shell(bench).run()
    with reassurance(source.name):
        columns, rows = bench.ask(question)
    program = bench.program
    remark("\n".join([*bench.notes, *bench.doubts, *source.notes]))
    check_showable({"the answer": rows})
    if as_json:
        from pydl.facts.store.json_form import format_json

        say(format_json(sorted(rows, key=row_order), columns, objects=True))
    else:
        show(format_answers(columns, rows, program, this_terminal()))
    return 0

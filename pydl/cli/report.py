"""`pydl report`."""

from __future__ import annotations

from pathlib import Path

import click

from pydl.api.inputs import open_input
from pydl.batch.runner import BatchOptions, exit_status, run_batch
from pydl.batch.task import Task
from pydl.cli import options
from pydl.frontends import ReadOptions

_FORMAT_BY_SUFFIX = {".html": "html", ".htm": "html", ".svg": "svg", ".dot": "dot", ".gv": "dot"}


@click.command()
@options.inputs
@options.rules
@options.only
@click.option(
    "--passes",
    metavar="P1,P2",
    multiple=True,
    callback=options.known_passes,
    help="The passes for before and after.  [default: that of the rules, else the pipeline]",
)
@click.option("--term", help="The term or variable to show first, or in SVG and DOT alone.")
@click.option("--function", metavar="NAME", help="Draw only this function.")
@click.option(
    "--format",
    type=click.Choice(["html", "svg", "dot"], case_sensitive=False),
    help="[default: by the suffix of OUT, else html]",
)
@click.option(
    "-o",
    "--output",
    metavar="OUT",
    type=options.PathType(str),
    help="The file to write, or - for standard output.  [default: <name>.html]",
)
@options.engine
@options.timeout("the whole work")
@options.reading
def report(
    paths: tuple[Path, ...],
    rule_file: str,
    only: options.Names,
    passes: options.Names,
    term: str | None,
    function: str | None,
    format: str | None,
    output: str | None,
    engine: str,
    timeout: float | None,
    reading: ReadOptions,
) -> int:
    """Show findings, changes and graphs: HTML, SVG or DOT."""
    from pydl.api.reporting import Reporter
    from pydl.batch.jobs.report import WriteReport

    source, rules = open_input(paths, reading), options.read_rules(rule_file)
    file = Path(output or "")
    if output is None or options.means_folder(output):
        file /= f"{source.name}.{format or 'html'}"
    format = format or _FORMAT_BY_SUFFIX.get(file.suffix.lower())
    if format is None and file.suffix:
        raise click.UsageError("OUT must end in .html, .svg or .dot, unless --format is given.")
    limit, relations = options.engine_timeout(timeout), options.check_relations(rules, only)
    reporter = Reporter(rules, relations, passes, term, function, engine, limit, format or "html")
    # With a time limit it runs in a worker, where even Graphviz can be stopped.
    task = Task(WriteReport(reporter), source, None if output == "-" else file)
    return exit_status(run_batch([task], BatchOptions(timeout=limit)))

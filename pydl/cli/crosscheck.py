"""`pydl crosscheck`."""

from __future__ import annotations

import os
from pathlib import Path

import click

from pydl.api import DEFAULT_RULES, split_names
from pydl.batch.jobs.crosscheck import CompareEngines
from pydl.batch.runner import BatchOptions, exit_status, run_batch
from pydl.batch.task import Task
from pydl.cli import options
from pydl.datalog import ENGINES, available_engines
from pydl.frontends import ReadOptions
from pydl.report.console import remark


def _engines(context: click.Context, option: click.Parameter, given: list[str]) -> options.Names:
    choice = click.Choice([name for name in ENGINES if name != "auto"])
    listed = options.names(context, option, given)
    return listed and tuple(choice.convert(name, option, context) for name in listed)


@click.command()
@options.optional_inputs
@click.option(
    "--rules",
    "rule_files",
    metavar="NAME|FILE,...",
    multiple=True,
    default=[DEFAULT_RULES],
    show_default=True,
    help="Shipped rules or rule files.",
)
@options.only
@click.option(
    "--engines",
    metavar="E1,E2",
    multiple=True,
    callback=_engines,
    help="The engines to compare.  [default: all at hand]",
)
@options.reading
@options.batch
def crosscheck(
    paths: tuple[Path, ...],
    rule_files: tuple[str, ...],
    only: options.Names,
    engines: options.Names,
    reading: ReadOptions,
    batch: BatchOptions,
) -> int:
    """Run every engine, and show where they differ."""
    rule_sets = tuple(
        options.read_rules(name)
        for given in rule_files
        for name in ([given] if os.path.isfile(given) else split_names(given) or [given])
    )
    for rules in rule_sets:
        options.check_relations(rules, only)
    if not engines and not batch.cluster and "souffle" not in available_engines():
        remark("note: Soufflé was not found, and is left out")
    job = CompareEngines(rule_sets, only, engines, options.engine_timeout(batch.timeout))
    sources = options.gather(paths, reading, batch.summary)
    if not paths:
        source, *_ = [options.own_facts(rules, only) for rules in rule_sets]
        sources, batch = [source], batch._replace(cluster=None)
    tasks = [Task(job, source) for source in sources]
    return exit_status(run_batch(tasks, batch))

"""`pydl test`."""

from __future__ import annotations

from pathlib import Path

import click

from pydl.api.inputs import Input
from pydl.api.testing.cases import find_tests
from pydl.batch.jobs.test import RunTest
from pydl.batch.runner import BatchOptions, exit_status, run_batch
from pydl.batch.task import Task
from pydl.cli import options
from pydl.frontends import ReadOptions
from pydl.report.console import this_terminal


@click.command()
@click.argument("paths", metavar="[TEST]...", nargs=-1, type=options.PATH)
@click.option(
    "--rules", "rule_file", metavar="NAME|FILE", help="Test these, whichever rules a test names."
)
@options.engine
@options.reading
@options.batch
def test(
    paths: tuple[Path, ...],
    rule_file: str | None,
    engine: str,
    reading: ReadOptions,
    batch: BatchOptions,
) -> int:
    """Check rules against the expectations in comments.

    A TEST is a program, a rule file or a .test file, or a folder to search, by default this one.
    Its comments may say:

    \b
    rules: NAME|FILE          the rules to test
    expect: R(here, x), !S(_) tuples that must, or must not, hold; here is this line
    mark: NAME                NAME stands for this line, as here does
    exactly: R                R holds no tuple but those expected
    passes: P1,P2             the passes to run for becomes
    becomes: [FILE|itself]    the program that they must give, by default in the lines below
    input: PATH               what to run on, or in a program another file to link
    """
    if batch.cluster:
        raise click.UsageError("Tests do not run on a cluster.")
    rules = None if rule_file is None else options.read_rules(rule_file)
    job = RunTest(rules, engine, options.engine_timeout(batch.timeout), this_terminal())
    tasks = [Task(job, Input(path, reading)) for path in find_tests(paths or [Path()])]
    return exit_status(run_batch(tasks, batch))

"""`pydl analyze`."""

from __future__ import annotations

from pathlib import Path

import click

from pydl.batch.jobs.analyze import Analyze
from pydl.batch.runner import BatchOptions, as_json, exit_status, run_batch
from pydl.batch.task import Task
from pydl.cli import options
from pydl.datalog import RuleSet
from pydl.frontends import ReadOptions
from pydl.report.console import remark, show, this_terminal
from pydl.report.outputs import check_distinct, plan_outputs
from pydl.support.files import write_atomic

_MOST_LISTED = 50_000  # tuples of one relation


@click.command()
@options.optional_inputs
@options.rules
@options.engine
@options.only
@click.option(
    "-o",
    "--output",
    metavar="OUT",
    type=options.PATH,
    help="Write OUT/<name>/<Relation>.csv, and print only the counts.",
)
@click.option("--json", is_flag=True, help="Print one JSON document instead of the listing.")
@click.option(
    "--sarif", metavar="FILE", type=options.PATH, help="Also write the findings as SARIF."
)
@click.option("--strict", is_flag=True, help="Exit with 1 if there is a finding.")
@click.option("--watch", is_flag=True, help="Rerun on each save, and show what came and went.")
@options.reading
@options.batch
def analyze(
    paths: tuple[Path, ...],
    rule_file: str,
    engine: str,
    only: options.Names,
    output: Path | None,
    json: bool,
    sarif: Path | None,
    strict: bool,
    watch: bool,
    reading: ReadOptions,
    batch: BatchOptions,
) -> int:
    """Run rules, and show their results beside the program.

    Rules that hold their own facts need no INPUT.
    """
    terminal = this_terminal()

    def job_for(rules: RuleSet) -> Analyze:
        options.check_relations(rules, only)
        outputs = plan_outputs(rules, only)
        if output is not None:
            check_distinct(outputs)
            remark("\n".join(f"note: {each.note}" for each in outputs if each.note))
        timeout = options.engine_timeout(batch.timeout)
        most = None if only else _MOST_LISTED
        return Analyze(rules, outputs, engine, timeout, json, terminal, most, strict, bool(sarif))

    if watch:
        if json or batch._replace(timeout=None) != BatchOptions():
            raise click.UsageError("--watch goes with none of --json, -j, --cluster and --summary.")
        if sarif or strict:
            raise click.UsageError("--watch goes with neither --sarif nor --strict.")
        from pydl.batch.watch import Watch

        Watch(rule_file, job_for, paths, reading, output).run_forever()
    job = job_for(options.read_rules(rule_file))
    sources = options.gather(paths, reading, output, batch.summary, sarif)
    if not paths:
        sources, batch = [options.own_facts(job.rules, only)], batch._replace(cluster=None)
    tasks = [Task(job, source, output and output / source.name) for source in sources]
    outcomes = run_batch(tasks, batch)
    if json:
        show(as_json(tasks, outcomes))
    elif output is None:
        show(job.legend(outcomes))
    if sarif:
        from pydl.report.findings.sarif import sarif_text

        found = [finding for outcome in outcomes for finding in outcome.findings]
        failures = [outcome.remarks for outcome in outcomes if outcome.failed]
        write_atomic(sarif, sarif_text(found, failures))
    return exit_status(outcomes)

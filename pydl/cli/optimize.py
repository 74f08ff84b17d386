"""`pydl optimize`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

import click

from pydl.api.inputs import Input, distinct_names, find_inputs, natural_name
from pydl.api.optimizing import files_of
from pydl.batch.jobs.optimize import Optimize
from pydl.batch.runner import BatchOptions, exit_status, run_batch
from pydl.batch.task import Task
from pydl.cli import options
from pydl.frontends import FRONT_END_BY_SUFFIX, ReadOptions
from pydl.report.console import remark
from pydl.support.errors import PydlError
from pydl.support.guard import allow, check_replaceable


@click.command()
@options.inputs
@options.passes
@options.pass_rules
@options.engine
@click.option("--verify", is_flag=True, help="Check the guarantees; if one breaks, write nothing.")
@click.option("--diff", is_flag=True, help="Write a patch instead of the program.")
@click.option(
    "--remarks/--no-remarks",
    default=None,
    help="List each change with its place and reason.  [default: for C and for your own passes]",
)
@click.option("--missed", is_flag=True, help="Say what blocked the changes that were not made.")
@click.option(
    "-o",
    "--output",
    metavar="OUT",
    type=options.PathType(str),
    help="The file to write, or for several inputs the folder.",
)
@options.reading
@options.batch
def optimize(
    paths: tuple[Path, ...],
    passes: options.Names,
    rule_file: str | None,
    engine: str,
    verify: bool,
    diff: bool,
    remarks: bool | None,
    missed: bool,
    output: str | None,
    reading: ReadOptions,
    batch: BatchOptions,
) -> int:
    """Optimize programs, each in its own language.

    Standard error says what each pass did.
    """
    rules = None if rule_file is None else options.read_rules(rule_file)
    timeout = options.engine_timeout(batch.timeout)
    job = Optimize(passes, rules, engine, timeout, verify, diff, remarks, missed)
    sources = find_inputs(paths, reading, [Path(output) if output else None, batch.summary])
    several = [source.path for source in sources] != [paths[0]] or len(paths) > 1
    destinations: Sequence[Path | None]
    if output is None or output == "-":
        if (len(sources) > 1 or sources[0].linked) and not diff:
            raise click.UsageError("Several inputs need -o FOLDER or --diff.")
        destinations = [None] * len(sources)
    elif sources[0].linked and not diff:
        destinations = [Path(output)]
        _protect_linked(sources[0], Path(output))
    else:
        several = several and not sources[0].linked
        in_folder = several or options.means_folder(output)
        destinations = _files_in(Path(output), sources, diff) if in_folder else [Path(output)]
        _protect_inputs(sources, destinations, diff)
        suffix, own = Path(output).suffix.lower(), _suffix(sources[0]).lower()
        if not in_folder and suffix != own and suffix in FRONT_END_BY_SUFFIX:
            remark(f"note: {output} gets a {own} program, whatever its name; pydl does not convert")
    tasks = [Task(job, *pair) for pair in zip(sources, destinations, strict=True)]
    return exit_status(run_batch(tasks, batch))


def _files_in(folder: Path, sources: Sequence[Input], diff: bool) -> list[Path]:
    wanted = [
        (natural_name(source.path), ".patch" if diff else _suffix(source)) for source in sources
    ]
    names = distinct_names(wanted)
    for source, parts, name in zip(sources, wanted, names, strict=True):
        if name != "".join(parts):
            remark(f"note: {source.path} goes to {folder / name}")
    return [folder / name for name in names]


def _protect_inputs(sources: Sequence[Input], destinations: Sequence[Path], diff: bool) -> None:
    """A program may replace its own original, and nothing else that is being read."""
    originals = [os.path.realpath(source.main_path) for source in sources]
    being_read = set(originals)
    for source, original, destination in zip(sources, originals, destinations, strict=True):
        target = os.path.realpath(destination)
        if target in being_read and (diff or target != original):
            message = f"the result for {source.path} would overwrite this input"
            raise PydlError(message, destination, hint="choose another place with -o")
        if target == original:
            allow(destination)
        check_replaceable(destination)


def _protect_linked(source: Input, folder: Path) -> None:
    originals = [os.path.realpath(file) for file in source.program_files]
    for original, destination in zip(originals, files_of(source, folder), strict=True):
        if os.path.realpath(destination) == original:
            allow(destination)
        elif os.path.realpath(destination) in originals:
            message = f"the result for {original} would overwrite this input"
            raise PydlError(message, destination, hint="choose another place with -o")
        check_replaceable(destination)


def _suffix(source: Input) -> str:
    return ".txt" if source.program_file is None else source.program_file.suffix

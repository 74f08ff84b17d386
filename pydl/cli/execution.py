"""`pydl run`, `pydl compare` and `pydl verify`, the commands that execute programs."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import closing
from itertools import takewhile
from pathlib import Path

import click
from click.core import ParameterSource

from pydl import api
from pydl.api.inputs import Input, open_input
from pydl.batch.runner import cores
from pydl.cli import options
from pydl.frontends import FRONT_END_BY_SUFFIX, ReadOptions
from pydl.report.console import remark, say, show, this_terminal
from pydl.report.progress import progress_bar, reassurance

# A program's arguments may be negative numbers, which look like options.
_TAKES_ARGUMENTS = {"ignore_unknown_options": True}
_OPTION = re.compile(r"--?[^\d.]")


def _words(context: click.Context, option: click.Parameter, given: Sequence[str]) -> Sequence[str]:
    for word in given:
        if _OPTION.match(word):
            raise click.NoSuchOption(word, ctx=context)
    return given


def _any_given(*names: str) -> bool:
    source_of = click.get_current_context().get_parameter_source
    return any(source_of(name) is not ParameterSource.DEFAULT for name in names)


def _program_and_arguments(
    first: Path, words: Sequence[str], reading: ReadOptions
) -> tuple[Input, Sequence[str]]:
    """With --link, the words that are named like programs belong to the input."""

    def is_linked(word: str) -> bool:
        return reading.link and Path(word).suffix.lower() in FRONT_END_BY_SUFFIX

    others = [Path(word) for word in takewhile(is_linked, words)]
    return open_input([first, *others], reading), words[len(others) :]


_arguments = click.argument("arguments", metavar="[ARGUMENT]...", nargs=-1, callback=_words)


@click.command(context_settings=_TAKES_ARGUMENTS)
@options.one_input
@_arguments
@click.option("--seed", type=int, default=0, help="Picks the schedule and the free choices.")
@click.option(
    "--max-steps", metavar="N", type=click.IntRange(min=1), help="Stop after this many steps."
)
@click.option("--cost", is_flag=True, help="Say on standard error what the run cost.")
@options.reading
def run(
    path: Path,
    arguments: Sequence[str],
    seed: int,
    max_steps: int | None,
    cost: bool,
    reading: ReadOptions,
) -> int:
    """Run a program on one schedule.

    An ARGUMENT gives an input, as a=1, or the next parameter of main. C is built with the system's
    compiler.
    """
    source, arguments = _program_and_arguments(path, arguments, reading)
    if source.c_file is not None:
        from pydl.batch.native import run_compiled

        if _any_given("seed", "max_steps", "cost"):
            raise click.UsageError("--seed, --max-steps and --cost do not apply to C.")
        failure = run_compiled(source.program_files, source.options, arguments)
        remark(failure)
        return 1 if failure else 0
    from pydl.verify import DEFAULT_MAX_STEPS, Ending
    from pydl.verify import run as run_program

    program, steps = source.program, max_steps or DEFAULT_MAX_STEPS
    result = run_program(program, arguments, seed=seed, max_steps=steps, on_output=say)
    if result.assumed:
        remark(f"note: taken as 0, since no argument gives them: {', '.join(result.assumed)}")
    if cost:
        remark(f"time {result.cost.time}, work {result.cost.work}")
    if result.ending is Ending.FINISHED:
        return 0
    remark(result.reason)
    return 1


@click.command(context_settings=_TAKES_ARGUMENTS)
@options.one_input
@_arguments
@click.option(
    "--passes",
    "strategies",
    metavar="P1,P2+P3",
    multiple=True,
    callback=options.names,
    help="The strategies; + joins passes into one.  [default: pcm,lcm,reif1,reif2,schedule]",
)
@click.option("--programs", is_flag=True, help="Show each strategy's program too.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of the table.")
@options.engine
@options.timeout()
@options.reading
def compare(
    path: Path,
    arguments: Sequence[str],
    strategies: options.Names,
    programs: bool,
    as_json: bool,
    engine: str,
    timeout: float | None,
    reading: ReadOptions,
) -> None:
    """Compare strategies of code motion on one program.

    It shows execution time, total work and temporaries. An ARGUMENT fixes an input, as for
    `pydl run`.
    """
    import json

    from pydl.report import compare as comparing

    source, arguments = _program_and_arguments(path, arguments, reading)
    limit = options.engine_timeout(timeout)
    with reassurance(source.name):
        comparison = comparing.compare(
            source.program,
            strategies or comparing.STRATEGIES,
            arguments=arguments,
            engine=engine,
            timeout=limit,
        )
    remark("\n".join(source.notes))
    if as_json:
        say(json.dumps(comparison.as_json()))
    else:
        show(comparing.format_comparison(comparison, this_terminal(), programs))


@click.command(context_settings=_TAKES_ARGUMENTS)
@click.argument("words", metavar="[BEFORE AFTER [ARGUMENT]...]", nargs=-1, callback=_words)
@click.option(
    "--guarantees",
    metavar="1,4,5",
    multiple=True,
    callback=options.names,
    help="Check only these between BEFORE and AFTER.",
)
@click.option(
    "--random",
    "count",
    metavar="N",
    type=click.IntRange(min=1),
    help="Optimize and check N random programs instead, and shrink a failure.",
)
@options.passes
@options.pass_rules
@options.engine
@click.option("--seed", type=int, default=0, help="The seed of the first random program.")
@options.jobs
@options.timeout("the runs of C programs, all together", f"{api.DEFAULT_SECONDS_OF_RUNS:g}")
@options.reading
def verify(
    words: Sequence[str],
    guarantees: options.Names,
    count: int | None,
    passes: options.Names,
    rule_file: str | None,
    engine: str,
    seed: int,
    jobs: int,
    timeout: float | None,
    reading: ReadOptions,
) -> int:
    """Check the guarantees over every interleaving.

    \b
    1. The possible outputs are the same.
    2. Execution time does not rise.
    3. The count of operators evaluated does not rise.
    4. No variable becomes racy.
    5. No trap is new, or moves above output, a call or a loop that may not end.

    An ARGUMENT fixes an input, as for `pydl run`. C programs are built and run on several numbers
    of threads. With --link, BEFORE may be several files, and AFTER the folder of the new ones.
    """
    if count is None:
        return _verify_pair(words, guarantees, timeout, reading)
    if words or guarantees or timeout is not None:
        raise click.UsageError("--random takes neither programs nor --guarantees, nor --timeout.")
    from pydl.api.campaign import campaign_of
    from pydl.batch.jobs.verify import trials

    campaign = campaign_of(*api.passes_with_rules(passes, rule_file), engine)
    seeds = range(seed, seed + count)
    with (
        progress_bar(count) as progress,
        closing(trials(campaign, seeds, jobs or cores())) as ended,
    ):
        verdict = campaign.run(seeds, ended, lambda: progress.advance(1))
    say(verdict)
    return 0 if verdict.ok else 1


def _versions(words: Sequence[str], link: bool) -> tuple[list[Path], list[Path], Sequence[str]]:
    """Before, after and the arguments. Linked files end at a folder, or else come in two halves."""
    paths = [Path(word) for word in words]
    count = 1
    while link and count < len(paths) and paths[count].suffix.lower() in FRONT_END_BY_SUFFIX:
        count += 1
    if count == 1 or (count < len(paths) and paths[count].is_dir()):
        return paths[:count], [paths[count]], words[count + 1 :]
    if count % 2:
        raise click.UsageError("Give as many files AFTER as BEFORE, or the folder that holds them.")
    return paths[: count // 2], paths[count // 2 : count], words[count:]


def _verify_pair(
    words: Sequence[str], guarantees: options.Names, timeout: float | None, reading: ReadOptions
) -> int:
    if len(words) < 2:
        raise click.UsageError("Give BEFORE and AFTER, or --random N.")
    if _any_given("passes", "rule_file", "engine", "seed", "jobs"):
        raise click.UsageError("--passes, --rules, --engine, --seed and -j need --random N.")
    before, after, arguments = _versions(words, reading.link)
    if not all(word.isdecimal() for word in guarantees or ()):
        raise click.UsageError("--guarantees takes numbers, such as 1,4,5.")
    numbers = [int(word) for word in guarantees] if guarantees else None
    pair = open_input(before, reading), open_input(after, reading)
    seconds = api.DEFAULT_SECONDS_OF_RUNS if timeout is None else timeout or None
    with reassurance(str(after[0])):
        verdict = api.verify(*pair, guarantees=numbers, arguments=arguments, timeout=seconds)
    say(verdict)
    return 0 if verdict.ok else 1

"""Options that several commands share."""

from __future__ import annotations

import functools
import math
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from pydl.api import DEFAULT_RULES, DEFAULT_TIMEOUT, split_names
from pydl.api.given import no_input
from pydl.api.inputs import Input, find_inputs, natural_name
from pydl.batch.runner import BatchOptions
from pydl.datalog import ENGINES, RuleSet
from pydl.datalog.engines.profile import PROFILE_SETTING, profiling
from pydl.datalog.rulebook import open_rules
from pydl.frontends import ReadOptions
from pydl.report.console import remark
from pydl.support.errors import PydlError
from pydl.support.files import guess_note, is_guessed
from pydl.support.guard import note_read
from pydl.support.machine import MEMORY_SETTING, THREADS_SETTING, parse_bytes

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]
Names = tuple[str, ...] | None

_LONGEST_TIMEOUT = 1_000_000  # seconds; the system's timers overflow not far above


class PathType(click.Path):
    """An unreadable path is that input's own error, and stops no other."""

    def __init__(self, path_type: type[Path] | type[str]) -> None:
        super().__init__(path_type=path_type, readable=False)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value == "":  # as from an unset shell variable; it would mean the working folder
            self.fail("the path is empty", param, ctx)
        return super().convert(value, param, ctx)


PATH = PathType(Path)


def names(context: click.Context, option: click.Parameter, given: Sequence[str]) -> Names:
    """A list with commas, in an option that may be repeated."""
    listed = split_names(",".join(given))
    if given and not listed:
        raise click.BadParameter("it names nothing")
    return listed or None


def _seconds(context: click.Context, option: click.Parameter, given: float | None) -> float | None:
    if given is not None and (math.isnan(given) or given < 0):
        raise click.BadParameter("give a number of seconds, or 0 for no limit")
    return 0 if given and given > _LONGEST_TIMEOUT else given


def known_passes(context: click.Context, option: click.Parameter, given: Sequence[str]) -> Names:
    from pydl.passes.registry import find_pass

    listed = names(context, option, given)
    for name in listed or ():
        find_pass(name)
    return listed


def _or_database(
    context: click.Context, argument: click.Parameter, given: tuple[Path, ...]
) -> tuple[Path, ...]:
    """With --link, a compilation database names the files by itself."""
    database = context.params.get("compile_commands")
    if not given and isinstance(database, Path) and context.params.get("link") is True:
        return (database / "compile_commands.json" if database.is_dir() else database,)
    return given


def _some(
    context: click.Context, argument: click.Parameter, given: tuple[Path, ...]
) -> tuple[Path, ...]:
    if paths := _or_database(context, argument, given):
        return paths
    raise click.MissingParameter(ctx=context, param=argument)


inputs = click.argument("paths", metavar="INPUT...", nargs=-1, type=PATH, callback=_some)
optional_inputs = click.argument(
    "paths", metavar="[INPUT]...", nargs=-1, type=PATH, callback=_or_database
)
one_input = click.argument("path", metavar="INPUT", type=PATH)
rules = click.option(
    "--rules",
    "rule_file",
    metavar="NAME|FILE",
    default=DEFAULT_RULES,
    show_default=True,
    help="Shipped rules, as `pydl rules` lists them, or a rule file.",
)
pass_rules = click.option(
    "--rules",
    "rule_file",
    metavar="NAME|FILE",
    help="A pass of your own, which runs first, or an edited copy of the first pass's rules.",
)
passes = click.option(
    "--passes",
    metavar="P1,P2",
    multiple=True,
    callback=known_passes,
    help="The passes to run, in order.  [default: the pipeline]",
)
only = click.option(
    "--only",
    metavar="R1,R2",
    multiple=True,
    callback=names,
    help="These relations instead of the outputs. Any declared relation will do.",
)


def _setting(name: str) -> Callable[[click.Context, click.Parameter, Any], None]:
    """Pass an option on in the environment, where worker processes find it too."""

    def callback(context: click.Context, option: click.Parameter, given: Any) -> None:
        if not given:
            return
        if name == MEMORY_SETTING:
            parse_bytes(given)
        old, os.environ[name] = os.environ.get(name), str(given)
        context.call_on_close(
            lambda: os.environ.pop(name) if old is None else os.environ.update({name: old})
        )
        if name == PROFILE_SETTING:  # for what runs outside a batch's tasks, which have their own
            profile = context.with_resource(profiling())
            context.call_on_close(lambda: remark(profile.text()))

    return callback


def engine(command: Command) -> Command:
    """The choice of an engine, and the options that bound and show its work."""
    for flag, name, kind, text in (
        (
            "--profile",
            PROFILE_SETTING,
            {"is_flag": True},
            "Show each rule's time, tuples and plan.",
        ),
        (
            "--max-memory",
            MEMORY_SETTING,
            {"metavar": "SIZE"},
            "Limit an engine's memory, as in 2G; 0 for no limit.  [default: half, up to 8G]",
        ),
        (
            "--threads",
            THREADS_SETTING,
            {"metavar": "N", "type": click.IntRange(1, 64)},
            "Threads of the native engine.  [default: the cores, up to 8]",
        ),
    ):
        settings: dict[str, Any] = {**kind, "help": text, "expose_value": False}
        command = click.option(flag, callback=_setting(name), **settings)(command)
    return click.option(
        "--engine",
        type=click.Choice(ENGINES, case_sensitive=False),
        metavar="E",
        default="auto",
        help=f"One of {', '.join(ENGINES)}.  [default: auto: bitset, or native for heavy work]",
    )(command)


jobs = click.option(
    "-j",
    "--jobs",
    metavar="N",
    type=click.IntRange(min=0),
    default=1,
    help="Use N processes; 0 means one for each core.",
)


def timeout(
    limited: str = "each run of an engine", default: str = f"{DEFAULT_TIMEOUT:g} for an engine"
) -> Decorator:
    return click.option(
        "--timeout",
        metavar="SECONDS",
        type=float,
        callback=_seconds,
        help=f"Limit {limited}; 0 for no limit.  [default: {default}]",
    )


def engine_timeout(given: float | None) -> float | None:
    return DEFAULT_TIMEOUT if given is None else given or None


def _bundle(keyword: str, bundle: Any, *options: Decorator) -> Decorator:
    """Add options that are named after a named tuple's fields, and pass them on as that tuple."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def bundled(**given: Any) -> Any:
            fields = {name: given.pop(name) for name in bundle._fields}
            return command(**given, **{keyword: bundle(**fields)})

        decorated: Command = bundled
        for option in reversed(options):
            decorated = option(decorated)
        return decorated

    return decorate


reading = _bundle(
    "reading",
    ReadOptions,
    click.option(
        "-I", "include_dirs", metavar="DIR", multiple=True, help="A folder of files to include."
    ),
    click.option(
        "-D", "defines", metavar="NAME[=VALUE]", multiple=True, help="A macro for C and rule files."
    ),
    click.option(
        "--compile-commands",
        metavar="FILE",
        type=PATH,
        help="For C: take each file's options from a compile_commands.json.",
    ),
    click.option("--link", is_flag=True, help="Take the given files as one program."),
    click.option(
        "--exact-facts", is_flag=True, help="Read each byte of a fact file as Soufflé does."
    ),
)
batch = _bundle(
    "batch",
    BatchOptions,
    jobs,
    timeout("the work on each input"),
    click.option("--cluster", metavar="ADDRESS", help="Run on the Dask scheduler at ADDRESS."),
    click.option(
        "--summary", metavar="FILE", type=PATH, help="Write each input's result to FILE as JSON."
    ),
)


def means_folder(output: str) -> bool:
    return output.endswith(os.sep) or os.path.isdir(output)


def read_rules(name: str) -> RuleSet:
    """With the `-I` and `-D` of the command at hand."""
    given = click.get_current_context().params
    loaded = open_rules(name, given.get("include_dirs", ()), given.get("defines", ()))
    note_read(*loaded.files)
    if not loaded.source.isascii():  # in a comment, a wrong code page does no harm
        remark("\n".join(f"note: {guess_note(file)}" for file in loaded.files if is_guessed(file)))
    remark("\n".join(loaded.remarks))
    return loaded


def gather(paths: Sequence[Path], reading: ReadOptions, *written: Path | None) -> list[Input]:
    """Find the inputs, and say which had to take another name."""
    found = find_inputs(paths, reading, written)
    for source in found:
        if source.name != natural_name(source.path):
            remark(f"note: {source.path} goes by the name {source.name}")
    return found


def own_facts(rules: RuleSet, only: Names = None) -> Input:
    """What stands in for the INPUT that rules with their own facts do without."""
    if needed := rules.needed_inputs(only):
        raise click.UsageError(f"Missing argument 'INPUT...': the rules read {needed[0]} from one.")
    return no_input(rules.path)


def check_relations(rules: RuleSet, only: Names) -> tuple[str, ...]:
    """The relations to derive. A wrong name is reported once, before any input is read."""
    if not only and not rules.outputs:
        hint = "add an .output line, or name relations with --only"
        raise PydlError("has no output relation", rules.path, hint=hint)
    for name in only or ():
        if name not in rules.declarations:
            from pydl.report.catalog import rules_declaring

            if other := rules_declaring(name, DEFAULT_RULES):
                hint = f"--rules {other} has it"
                raise PydlError(f"declares no relation {name}", rules.path, hint=hint)
    return tuple(dict.fromkeys(rules.declaration(name).name for name in only or rules.outputs))

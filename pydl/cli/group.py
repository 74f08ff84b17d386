"""The list of commands. Each is imported only when it is used."""

from __future__ import annotations

from importlib import import_module

import click

from pydl.support.errors import suggest

_MODULE_BY_COMMAND = {
    "analyze": "analyze",
    "explain": "explain",
    "query": "query",
    "test": "test",
    "report": "report",
    "optimize": "optimize",
    "compare": "execution",
    "verify": "execution",
    "run": "execution",
    "facts": "facts",
    "crosscheck": "crosscheck",
    "rules": "rule_files",
    "new": "rule_files",
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULE_BY_COMMAND)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULE_BY_COMMAND:
            if ctx.resilient_parsing or cmd_name.startswith("-"):
                return None
            hint = suggest(cmd_name, list(_MODULE_BY_COMMAND))
            ctx.fail(f"No such command {cmd_name!r}" + (f"; {hint}" if hint else "."))
        module = import_module(f"{__package__}.{_MODULE_BY_COMMAND[cmd_name]}")
        command: click.Command = getattr(module, cmd_name)
        return command


@click.group(
    cls=_LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="pydl-analyzer", message="pydl %(version)s")
def pydl() -> None:
    """Analyze and optimize fork/join parallel programs with Datalog.

    An INPUT is a .par, .bril, Bril .json or .c file, a fact directory, or a folder of those.

    Exit status: 0 fine, 1 a finding, 2 bad input or usage.
    """

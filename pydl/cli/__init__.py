"""The `pydl` command. This package handles arguments; the work is done elsewhere."""

from __future__ import annotations

import gc
import io
import os
import sys
from collections.abc import Sequence

from pydl.batch.process import prepare_process


def run_command(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    import click

    from pydl.cli.group import pydl
    from pydl.report.console import remark
    from pydl.support.guard import guarding

    try:
        with guarding():
            status: int | None = pydl.main(list(arguments), "pydl", standalone_mode=False)
    except click.ClickException as error:
        message = io.StringIO()
        error.show(message)
        remark(message.getvalue())
        return 2
    except Exception as error:
        from pydl.batch.task import failure

        remark(f"error: {failure(error).remarks}")
        return 2
    return status or 0


def main() -> None:
    prepare_process()  # before any slow import, so that an early Ctrl-C is quiet too
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # the caller closed it
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
        getattr(sys, name).reconfigure(errors="backslashreplace")
    from pydl.datalog.engines.watch import show_progress

    show_progress()
    status = run_command(sys.argv[1:])
    gc.freeze()  # spares the collection at exit
    sys.exit(status)

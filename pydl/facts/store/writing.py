"""Write a fact directory."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path

from pydl.datalog import Relations, format_rows
from pydl.facts.derive import QUADRATIC
from pydl.facts.store.folder import SUFFIX
from pydl.support.errors import PydlError
from pydl.support.files import atomic_writer


def write_facts(facts: Relations, directory: Path, compact: bool = False) -> None:
    """No file takes its place before all are complete."""
    left_out = QUADRATIC if compact else ()
    # Those that may be too large come first, so that a refusal is quick.
    names = dict.fromkeys([*filter(facts.__contains__, QUADRATIC), *facts])
    relations = {name: facts[name] for name in names if name not in left_out}
    with ExitStack() as files:
        for name, relation in relations.items():
            file = files.enter_context(atomic_writer(directory / f"{name}{SUFFIX}"))
            for chunk in format_rows(relation):
                file.write(chunk.encode())
            file.flush()
    for name in left_out:
        # One from an earlier export would contradict the new facts.
        stale = directory / f"{name}{SUFFIX}"
        try:
            stale.unlink(missing_ok=True)
        except OSError as error:
            raise PydlError(f"cannot remove it: {error.strerror}", stale) from None

"""Write a fact directory that pydl and Soufflé both read back."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import ExitStack
from itertools import chain
from pathlib import Path

from pydl.datalog import Relation, Relations, Value, format_rows
from pydl.facts.derive import QUADRATIC
from pydl.facts.schema import is_whole_program, whole_schema
from pydl.facts.store.escaping import escaped
from pydl.facts.store.folder import EXACT_LIST, SUFFIX
from pydl.facts.store.repair import survives_repair
from pydl.facts.store.table import spells
from pydl.support.errors import PydlError
from pydl.support.files import atomic_writer
from pydl.support.guard import check_replaceable


def write_facts(facts: Relations, directory: Path, compact: bool = False) -> list[str]:
    """No file takes its place before all are complete. It returns notes on what it changed."""
    left_out = QUADRATIC if compact else ()
    # Those that may be too large come first, so that a refusal is quick.
    names = dict.fromkeys([*filter(facts.__contains__, QUADRATIC), *facts])
    relations, notes = escaped({name: facts[name] for name in names if name not in left_out})
    fragile = [name + SUFFIX for name, rows in relations.items() if _needs_exactness(name, rows)]
    # A file from an earlier export would contradict the new facts.
    stale = [directory / f"{name}{SUFFIX}" for name in left_out]
    stale += [] if fragile else [directory / EXACT_LIST]
    for path in stale:
        check_replaceable(path)
    with ExitStack() as files:
        for name, relation in relations.items():
            file = files.enter_context(atomic_writer(directory / f"{name}{SUFFIX}"))
            for chunk in format_rows(relation):
                file.write(chunk.encode(errors="surrogateescape"))
            file.flush()
        if fragile:
            file = files.enter_context(atomic_writer(directory / EXACT_LIST))
            file.write("".join(f"{name}\n" for name in fragile).encode())
    for path in stale:
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise PydlError(f"cannot remove it: {error.strerror}", path) from None
    return [f"{directory}: {note}" for note in notes]


def _needs_exactness(name: str, relation: Relation) -> bool:
    """Whether the repair of files as people save them could change these rows."""
    if not relation or is_whole_program(name):
        return False
    values: Collection[Value] = set(chain.from_iterable(relation))
    if not all(survives_repair(value) for value in values if isinstance(value, str)):
        return True
    return name in whole_schema() and spells(min(relation), whole_schema()[name].columns)

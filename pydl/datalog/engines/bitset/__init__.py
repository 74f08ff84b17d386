"""The embedded engine: it compiles rules to bit-parallel Python.

In a bitvector analysis one column passes through the rules unchanged. A relation with such a
*lane* is stored as a map from its other columns to an int, so that a join is an `&`, a negation an
`& ~` and a union an `|`. Every other relation is *flat*, and is joined tuple by tuple.

    plan -> compiler (joins, recursion, views) -> schedule, programs -> running (rounds, measuring)

A run keeps its `tables` in a `store`. A recursion takes its order from a `worklist`, and a large
graph runs on a `numbering` of its nodes.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from pydl.datalog.core import Relation, Relations
from pydl.datalog.engines.bitset.numbering import on_numbers
from pydl.datalog.engines.bitset.programs import program_for
from pydl.datalog.engines.bitset.running import Run
from pydl.datalog.engines.bitset.store import History
from pydl.datalog.engines.watch import current_watch
from pydl.datalog.ruleset import RuleSet
from pydl.support.collector import collector_paused

_history: ContextVar[History | None] = ContextVar("history", default=None)


@contextmanager
def recording(history: History) -> Iterator[None]:
    """Runs within this block fill the `history` of the relations that it names."""
    token = _history.set(history)
    try:
        yield
    finally:
        _history.reset(token)


def solve(
    rules: RuleSet,
    facts: Relations,
    outputs: tuple[str, ...],
    timeout: float | None,
) -> dict[str, Relation]:
    """Derive `outputs` from `facts`."""
    watch = current_watch()
    with collector_paused():
        program = program_for(rules, outputs)
        results = on_numbers(
            lambda rows: Run(program, rows, watch).results(_history.get() or {}),
            facts,
            program.schedule.input_kinds,
            program.schedule.output_kinds,
        )
        program.library.save()
        return dict(zip(outputs, results, strict=True))

"""Run a program on consecutive numbers in place of the nodes' names.

A dict scatters names over its memory, so that a walk along a large graph misses the processor's
cache at each step. Numbers hash to themselves, and neighbours stay together.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from itertools import count

from pydl.datalog.core import Relation, Relations, Value
from pydl.datalog.engines.bitset.tables import PackedRelation, Renaming, renamed_rows

# For each column, which numbering it takes, or None if it must keep its values.
Kinds = tuple[int | None, ...]

_FEW_ROWS = 5_000


def on_numbers(
    run: Callable[[Relations], list[Relation]],
    facts: Relations,
    inputs: dict[str, Kinds],
    outputs: list[Kinds],
) -> list[Relation]:
    numbered = {name: kinds for name, kinds in inputs.items() if set(kinds) - {None}}
    if sum([len(facts[name]) for name in numbered]) <= _FEW_ROWS:
        return run(facts)
    numbers: dict[int, dict[Value, int]] = defaultdict(lambda: defaultdict(count().__next__))
    encoded = dict(facts)
    for name, kinds in numbered.items():
        encoders = [None if kind is None else numbers[kind].__getitem__ for kind in kinds]
        encoded[name] = list(renamed_rows(facts[name], encoders))
    decoders: dict[int | None, Renaming] = {k: list(n).__getitem__ for k, n in numbers.items()}
    del numbers, encoders
    return [
        _renamed(relation, list(map(decoders.get, kinds)))
        for relation, kinds in zip(run(encoded), outputs, strict=True)
    ]


def _renamed(relation: Relation, renamings: list[Renaming]) -> Relation:
    if not any(renamings):
        return relation
    if isinstance(relation, PackedRelation):
        return relation.renamed(renamings)
    return dict.fromkeys(renamed_rows(relation, renamings)).keys()

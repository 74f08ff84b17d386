"""A file of separated values has no way to hold a tab or a line end within a symbol."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain

from pydl.datalog import Relation, Relations, Value
from pydl.datalog.values.records import Record

_ESCAPES = {"\t": r"\t", "\n": r"\n", "\r": r"\r"}


def escaped(relations: Relations, unsafe: str = "\t\n\r") -> tuple[Relations, list[str]]:
    """Spell those characters as C does, and say so. Different symbols stay different."""
    values = set(chain.from_iterable(chain.from_iterable(relations.values())))
    symbols, pattern = set(_symbols_in(values)), re.compile(f"[{unsafe}]")
    spellings: dict[Value, Value] = {}
    for symbol in sorted(filter(pattern.search, symbols)):
        spelling = pattern.sub(lambda found: _ESCAPES[found[0]], symbol)
        while spelling in symbols:
            spelling += "'"
        symbols.add(spelling)
        spellings[symbol] = spelling
    if not spellings:
        return relations, []

    def respelled(value: Value) -> Value:
        if isinstance(value, Record) and pattern.search(str(value)):
            return Record(value.name, *map(respelled, value.fields))
        return spellings.get(value, value)

    def rows(relation: Relation) -> Relation:
        return [tuple(map(respelled, row)) for row in relation]

    count = f"{len(spellings):,} symbol{'s' * (len(spellings) != 1)}"
    note = (
        f"a tab or a line end in {count} is written as its escape, as in {min(spellings.values())}"
    )
    return {name: rows(relation) for name, relation in relations.items()}, [note]


def ambiguous_record(relation: Relation, delimiter: str) -> Record | None:
    """One that a reader would take apart wrongly, since its symbols are written bare."""
    done: set[Record] = set()
    for record in sorted({value for row in relation for value in row if isinstance(value, Record)}):
        # Only a delimiter with a comma is overlooked, and only within square brackets.
        is_shielded = "," in delimiter and record.name == "[]"
        if delimiter != "\t" and not is_shielded and delimiter in str(record):
            return record
        pending = [record]
        while pending:
            if (inner := pending.pop()) not in done:
                done.add(inner)
                pending += [field for field in inner.fields if isinstance(field, Record)]
                ends = ",[]" if "," in delimiter else ","
                ends += "]" if inner.name == "[]" else ")"
                for symbol in (field for field in inner.fields if isinstance(field, str)):
                    if symbol[:1].isspace() or symbol[:1] == '"' or any(e in symbol for e in ends):
                        return inner
    return None


def _symbols_in(values: set[Value]) -> Iterator[str]:
    pending = list(values)
    while pending:
        if isinstance(value := pending.pop(), str):
            yield value
        elif isinstance(value, Record):
            pending += set(value.fields) - values
            values.update(value.fields)

"""Records, and the branches of algebraic data types."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import total_ordering
from threading import Lock
from typing import Any
from weakref import WeakValueDictionary

from pydl.datalog.values import floats

_made: WeakValueDictionary[tuple[object, ...], Record] = WeakValueDictionary()
_making = Lock()


@total_ordering
class Record:
    """`Record("[]", 1, "a")` is `[1, "a"]`, `Record("$Leaf", 1)` is `$Leaf(1)`, and `Record("nil")`
    is `nil`.

    Equal records are one object, so hashing a long list costs no more than hashing a short one.
    Nothing here recurses, since a list may be nested as deep as it is long.
    """

    __slots__ = ("__weakref__", "fields", "name")
    __match_args__ = ("name", "fields")
    name: str
    fields: tuple[Any, ...]

    def __new__(cls, name: str, *fields: Any) -> Record:
        key = (name, *fields, *map(type, fields))  # 1 and 1.0 are different fields
        record = _made.get(key)
        if record is None:
            record = super().__new__(cls)
            record.name, record.fields = name, fields
            with _making:
                record = _made.setdefault(key, record)
        return record

    def __lt__(self, other: Record) -> bool:
        left: Any = self
        right: Any = other
        while isinstance(left, Record) and left is not right:
            if left.name != right.name:
                return bool(left.name < right.name)
            pairs = zip(left.fields, right.fields, strict=False)
            left, right = next((pair for pair in pairs if pair[0] != pair[1]), (0, 0))
        return left is not right and bool(left < right)

    def __str__(self) -> str:
        return self.text(str)

    def __repr__(self) -> str:
        return self.text(repr)

    def __reduce__(self) -> tuple[object, ...]:
        places: dict[Record, int] = {}
        steps = []
        for record in self._inside_out():
            places[record] = len(places)
            fields = [[places[f]] if isinstance(f, Record) else f for f in record.fields]
            steps.append((record.name, fields))
        return _rebuild, (steps,)

    def text(self, spell_symbol: Callable[[str], str]) -> str:
        """In Soufflé's notation."""
        pieces: list[str] = []
        pending: list[Record | str] = [self]
        while pending:
            part = pending.pop()
            if isinstance(part, str):
                pieces.append(part)
            elif not part.fields:
                pieces.append(part.name)
            else:
                pieces.append("[" if part.name == "[]" else part.name + "(")
                pending.append("]" if part.name == "[]" else ")")
                for field in reversed(part.fields):
                    if isinstance(field, str):
                        field = spell_symbol(field)
                    elif not isinstance(field, Record):
                        field = floats.spell(field) if isinstance(field, float) else str(field)
                    pending += field, ", "
                pending.pop()
        return "".join(pieces)

    def _inside_out(self) -> Iterator[Record]:
        done: set[Record] = set()
        pending = [self]
        while pending:
            inner = [f for f in pending[-1].fields if isinstance(f, Record) and f not in done]
            if inner:
                pending += inner
            elif (record := pending.pop()) not in done:
                done.add(record)
                yield record


def _rebuild(steps: list[tuple[str, list[Any]]]) -> Record:
    made: list[Record] = []
    for name, fields in steps:
        made.append(Record(name, *[made[f[0]] if isinstance(f, list) else f for f in fields]))
    return made[-1]

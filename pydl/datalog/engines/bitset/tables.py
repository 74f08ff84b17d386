"""How relations are held while the rules run, and afterwards.

A table is a dict. Its key is the tuple of the columns other than the lane, or the bare value if
there is one such column. A packed table maps it to bits, never to 0; a flat one to None.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from itertools import compress
from operator import itemgetter
from typing import Any

from pydl.datalog.core import Relation, Row, Value
from pydl.datalog.values.rows import format_rows

Table = dict[Any, Any]
Renaming = Callable[[Any], Value] | None  # for the values of one column

_FLAGS = bytes.maketrans(b"01", b"\0\1")
_ROWS_IN_A_CHUNK = 1 << 12
_SMALL_DOMAIN = 6_000
_SPARSE_MATRIX = 64  # cells for each set bit, from which it pays to transpose bit by bit
_SPARSE = 16  # positions for each set bit, from which it pays to visit only the set bits


class Domain(dict[Value, int]):
    """The bit of each value.

    A small domain is numbered in sorted order, which makes output cheap. In a large one a value is
    numbered when it is first packed, which keeps ints short if only some values are.
    """

    __slots__ = ("numbered", "positions")

    def __init__(self, *columns: tuple[Relation, int]) -> None:
        known: set[Value] = set()
        for rows, column in columns:
            known.update(map(itemgetter(column), rows))
        self.number(sorted(known) if len(known) <= _SMALL_DOMAIN else [])

    def number(self, values: list[Value]) -> None:
        self.numbered = values
        self.positions = {value: position for position, value in enumerate(values)}

    def __missing__(self, value: Value) -> int:
        position = self.positions.setdefault(value, len(self.numbered))
        if position == len(self.numbered):
            self.numbered.append(value)
        bit = self[value] = 1 << position
        return bit

    def members(self, bits: int) -> list[Value]:
        return _select(self.numbered, bits)


def _select(items: list[Any], bits: int) -> list[Any]:
    """The items at the positions of the set bits, in order."""
    if (bits.bit_count() - 4) * _SPARSE > bits.bit_length():
        return list(compress(items, bin(bits)[:1:-1].encode().translate(_FLAGS)))
    selected = []
    while bits:
        top = bits.bit_length() - 1
        selected.append(items[top])
        bits ^= 1 << top
    selected.reverse()
    return selected


def _select_each(items: list[Any], vectors: Iterable[int]) -> Iterator[list[Any]]:
    """The selection of each vector. Neighbours tend to differ little, so one list is patched."""
    selected: list[Any] = []
    last = 0
    for bits in vectors:
        changed, last = bits ^ last, bits
        if changed.bit_count() * 2 > min(len(selected), len(items) // _SPARSE):
            selected, changed = _select(items, bits), 0
        while changed:
            top = changed.bit_length() - 1
            changed ^= 1 << top
            higher = bits >> top
            position = len(selected) - higher.bit_count()
            if higher & 1:
                selected.insert(position + 1, items[top])
            else:
                del selected[position - 1]
        yield selected


def flat_table(rows: Iterable[Row], arity: int) -> Table:
    return dict.fromkeys(map(itemgetter(0), rows) if arity == 1 else rows)


def flat_relation(table: Table, arity: int) -> Relation:
    return (dict.fromkeys(zip(table)) if arity == 1 else table).keys()


def renamed_rows(rows: Relation, renamings: Sequence[Renaming]) -> Iterator[Row]:
    columns = (map(itemgetter(column), rows) for column in range(len(renamings)))
    return zip(*map(_renamed, columns, renamings), strict=True)


def _renamed(values: Iterable[Value], renaming: Renaming) -> Iterable[Value]:
    return map(renaming, values) if renaming else values


def transposed(table: Table, numbered: list[Value], domain: Domain) -> Table:
    """From each value of the lane to its keys, as bits of `domain`."""
    key_bits = [domain[key] for key in table]
    width = len(numbered)
    if sum(map(int.bit_count, table.values())) * _SPARSE_MATRIX < len(domain.numbered) * width:
        result: Table = {}
        for key_bit, bits in zip(key_bits, table.values(), strict=True):
            for value in _select(numbered, bits):
                result[value] = result.get(value, 0) | key_bit
        return result
    matrix = "".join([f"{table.get(key, 0):0{width}b}" for key in reversed(domain.numbered)])
    columns = (int(matrix[start::width] or "0", 2) for start in reversed(range(width)))
    return {value: bits for value, bits in zip(numbered, columns, strict=True) if bits}


class PackedRelation(Set[Row]):
    """A result that stays packed; rows are made only as they are asked for."""

    def __init__(self, table: Table, arity: int, lane: int, domain: Domain) -> None:
        self._table = table
        self._arity = arity
        self._lane = lane
        self._numbered = domain.numbered
        self._positions = domain.positions

    @classmethod
    def _from_iterable(cls, rows: Iterable[Any]) -> set[Any]:
        return set(rows)

    def renamed(self, renamings: Sequence[Renaming]) -> PackedRelation:
        lane, table, domain = self._lane, self._table, Domain()
        domain.number(list(_renamed(self._numbered, renamings[lane])))
        if any(others := [*renamings[:lane], *renamings[lane + 1 :]]):
            keys = _renamed(table, *others) if len(others) == 1 else renamed_rows(table, others)
            table = dict(zip(keys, table.values(), strict=True))
        return PackedRelation(table, self._arity, lane, domain)

    def __repr__(self) -> str:
        return f"<relation of {len(self)} rows>"

    def __bool__(self) -> bool:
        return bool(self._table)

    def __len__(self) -> int:
        return sum(map(int.bit_count, self._table.values()))

    def __contains__(self, row: object) -> bool:
        if not isinstance(row, tuple) or len(row) != self._arity:
            return False
        lane = self._lane
        key = row[1 - lane] if self._arity == 2 else row[:lane] + row[lane + 1 :]
        position = self._positions.get(row[lane])
        return position is not None and bool(self._table.get(key, 0) >> position & 1)

    def __iter__(self) -> Iterator[Row]:
        lane = self._lane
        for key, bits in self._table.items():
            columns = (key,) if self._arity == 2 else key
            before, after = columns[:lane], columns[lane:]
            for value in _select(self._numbered, bits):
                yield (*before, value, *after)

    def format_rows(self) -> Iterator[str]:
        """The rows in sorted order, tab-separated and a line each, in chunks."""
        if self._arity == 2 and self._lane == 0:
            domain = Domain()
            domain.number(sorted(self._table))
            table = transposed(self._table, self._numbered, domain)
            yield from PackedRelation(table, 2, 1, domain).format_rows()
            return
        if self._lane < self._arity - 1:
            yield from format_rows(list(self))
            return
        numbered, start = self._numbered, "%s\t" * self._lane
        keys = sorted(self._table)
        vectors = map(self._table.__getitem__, keys)
        if numbered == sorted(numbered):
            selections = _select_each([f"{value}\n" for value in numbered], vectors)
        else:
            selections = ([f"{v}\n" for v in sorted(_select(numbered, bits))] for bits in vectors)
        chunk: list[str] = []
        size = 0
        for key, endings in zip(keys, selections, strict=True):
            prefix = start % key
            chunk += prefix, prefix.join(endings)
            if (size := size + len(endings)) > _ROWS_IN_A_CHUNK:
                yield "".join(chunk)
                chunk, size = [], 0
        yield "".join(chunk)

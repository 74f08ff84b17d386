"""What the tables of a run say about how to join them, and how to pack them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from itertools import islice
from operator import itemgetter, or_
from time import perf_counter

from pydl.datalog.engines.bitset.store import Store
from pydl.datalog.engines.bitset.tables import Table
from pydl.datalog.plan.sizes import Size
from pydl.datalog.plan.steps import View

_SAMPLE = 2_000
_DENSE = 3  # members in an entry, from which packing pays
_WASTEFUL = 2_000  # bits for each member, from which it does not
_MANY_BITS = 200_000_000


def measured(table: Table, home: View) -> Size:
    """Exact for a small table, and from a sample of a large one."""
    stride = max(1, len(table) // _SAMPLE) | 1
    keys = list(islice(table, 0, None, stride))
    entries = max(1.0, len(table))
    distinct = {
        column: _distinct(keys if len(home.keys) == 1 else map(itemgetter(place), keys), stride)
        for place, column in enumerate(home.keys)
    }
    rows = entries
    if home.lane is not None:
        sets = list(map(table.__getitem__, keys))
        rows = max(1.0, entries * sum(map(int.bit_count, sets)) / max(1, len(sets)))
        seen = max(1, reduce(or_, sets, 0).bit_count())
        distinct[home.lane] = min(seen * stride, max(map(int.bit_length, sets), default=1))
    return Size(rows, entries, tuple(distinct[column] for column in sorted(distinct)))


def _distinct(sample: Iterable[object], stride: int) -> float:
    """The estimator of Haas and Stokes: values that were seen once stand for unseen ones."""
    counts = Counter(sample)
    once = list(counts.values()).count(1) / max(1, counts.total())
    return max(1.0, len(counts) / (1 - (1 - 1 / stride) * once))


def rows_in(table: Table, lane: int | None) -> int:
    return len(table) if lane is None else sum(map(int.bit_count, table.values()))


class Meter:
    """For the profile: the work of each join in a recursion."""

    def __init__(self, joins: int) -> None:
        self.seconds, self.tuples, self.runs = [0.0] * joins, [0] * joins, [0] * joins
        self._running: int | None = None

    def start(self, join: int) -> None:
        self._running = join
        self.runs[join] += 1
        self.seconds[join] -= perf_counter()

    def stop(self) -> None:
        if self._running is not None:
            self.seconds[self._running] += perf_counter()
            self._running = None


def grown(size: Size, home: View, entries: float) -> Size:
    """A guess at a relation that is still growing, and is taken to reach so many entries."""
    if size.entries >= entries or not home.keys:
        return size
    growth = entries / size.entries
    members = 1.0 if home.lane is None else max(size.rows / size.entries, 8.0)
    # Little is known from few rows. Many keep their values, and grow by combining them.
    spread = growth if size.entries < 64 or len(home.keys) == 1 else growth ** (1 / len(home.keys))
    distinct = [count * spread for count in size.distinct]
    if home.lane is not None:
        distinct[home.lane] = max(size.distinct[home.lane], 2 * members)
    return Size(entries * members, entries, tuple(distinct))


def better_lanes(
    store: Store, relations: Sequence[str], threads: Sequence[Mapping[str, int]]
) -> dict[str, int | None] | None:
    """Other lanes for a recursion under way, if its rows so far show that they would pay."""
    homes = {relation: store.home(relation) for relation in relations}
    sizes = {relation: measured(store.own(relation), home) for relation, home in homes.items()}
    current = {relation: home.lane for relation, home in homes.items()}
    sparse = [name for name, size in sizes.items() if size.rows < _DENSE * size.entries]

    def entries(relation: str, lane: int | None) -> float:
        if lane == current[relation] or relation not in sparse:
            return sizes[relation].entries if lane == current[relation] else sizes[relation].rows
        rows = store.result(relation)
        others = [column for column in range(len(sizes[relation].distinct)) if column != lane]
        if lane is None or not others:
            return sizes[relation].rows
        count = len(set(map(itemgetter(*others), rows)))
        is_wasteful = count * sizes[relation].distinct[lane] > _WASTEFUL * sizes[relation].rows
        return sizes[relation].rows if is_wasteful else count

    now = sum(size.entries for size in sizes.values())
    if sum(sizes[name].entries for name in sparse) * 2 < now:
        return None
    options = [current | {**thread} for thread in threads]
    costs = [sum(entries(*choice) for choice in option.items()) for option in options]
    if costs and min(costs) * _DENSE < now:
        return options[costs.index(min(costs))]
    wasteful = [name for name in sparse if current[name] is not None and _wastes(store.own(name))]
    return current | dict.fromkeys(wasteful) if wasteful else None


def _wastes(table: Table) -> bool:
    bits = sum(map(int.bit_length, table.values()))
    return bits > _MANY_BITS and bits > _WASTEFUL * sum(map(int.bit_count, table.values()))

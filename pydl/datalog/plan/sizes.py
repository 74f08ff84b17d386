"""How large relations are, and what that makes of their views."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pydl.datalog.plan.steps import View


class Size(NamedTuple):
    """A relation as it is now. The counts may be estimates, but none is below 1."""

    rows: float
    entries: float  # in its home view
    distinct: tuple[float, ...]  # values in each column
    changes: float = 0  # how often its entries have been new, if that is far more than once each
    rounds: float = 0  # in how many it has grown, if the join at hand has proved wasteful

    def combinations(self, columns: Iterable[int]) -> float:
        """How many different values these columns may have together."""
        product = 1.0
        for column in columns:
            product *= self.distinct[column]
        return min(product, self.rows)

    def of_view(self, view: View, home: View) -> tuple[float, float]:
        """The number of entries, and of members in each."""
        if view == home:
            return self.entries, max(1.0, self.rows / self.entries)
        entries = self.combinations(view.keys)
        if home.lane not in view.keys:
            entries = min(entries, self.entries)
        if view.lane is None:
            return entries, 1.0
        return entries, max(1.0, self.combinations((*view.keys, view.lane)) / entries)


def assumed_size(home: View) -> Size:
    """For a relation that nobody has measured: a sparse graph, with well filled sets."""
    if home.lane is None:
        entries = 1000.0 if home.keys else 1.0
        return Size(entries, entries, (entries,) * len(home.keys))
    entries = 1000.0 if home.keys else 1.0
    distinct = [1000.0] * (len(home.keys) + 1)
    distinct[home.lane] = 200.0
    return Size(entries * 50, entries, tuple(distinct))


def densest_column(rows: float, packings: Sequence[tuple[float, float]]) -> int | None:
    """The lane for a flat relation, if one would take far less memory.

    Each column comes with the entries and the 64-bit words that it would have as the lane.
    """
    width = 4 * len(packings)
    sizes = [entries * (width + 44) + words * 16 for entries, words in packings]
    sizes[-1] *= 0.7  # results are written in the order of the columns
    return sizes.index(min(sizes)) if min(sizes) < rows * (width + 6) / 3 else None

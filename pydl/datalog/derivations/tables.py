"""Relations held row by row with indexes, and join orders over them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence

from pydl.datalog.core import Atom, Condition, Row
from pydl.datalog.ordering import ordered
from pydl.datalog.terms import WILDCARD, variables

Columns = tuple[int, ...]
_Index = dict[Row, dict[Row, None]]


class Table:
    """Rows in the order of their arrival. An index is built on demand and then kept current."""

    def __init__(self, rows: Iterable[Row] = ()) -> None:
        self.rows = dict.fromkeys(rows)
        self._indexes: dict[tuple[Columns, Columns], _Index] = {}

    def add(self, rows: Iterable[Row]) -> list[Row]:
        """Add rows, and return those that are new."""
        fresh = [row for row in dict.fromkeys(rows) if row not in self.rows]
        self.rows.update(dict.fromkeys(fresh))
        for (keys, answers), index in self._indexes.items():
            _enter(index, fresh, keys, answers)
        return fresh

    def replace(self, rows: Iterable[Row]) -> None:
        self.rows.clear()
        for index in self._indexes.values():
            index.clear()
        self.add(rows)

    def lookup(self, keys: Columns, answers: Columns) -> Callable[[Row], Iterable[Row]]:
        """A function from the values of some columns to the distinct values of others."""
        if (keys, answers) not in self._indexes:
            self._indexes[keys, answers] = {}
            _enter(self._indexes[keys, answers], self.rows, keys, answers)
        index = self._indexes[keys, answers]
        return lambda key: index.get(key, ())

    def fan_out(self, keys: Columns) -> float:
        """How many rows share their values in these columns, on average."""
        distinct = {tuple([row[column] for column in keys]) for row in self.rows}
        return len(self.rows) / max(len(distinct), 1)


def _enter(index: _Index, rows: Iterable[Row], keys: Columns, answers: Columns) -> None:
    for row in rows:
        key = tuple([row[column] for column in keys])
        index.setdefault(key, {})[tuple([row[column] for column in answers])] = None


def join_order(
    body: Sequence[Condition],
    given: Iterable[str],
    tables: Mapping[str, Table],
    first: Atom | None = None,
) -> tuple[Condition, ...]:
    """A safe order for `first` and the body, which takes the most selective atom next."""
    atoms = [goal for goal in body if isinstance(goal, Atom) and not goal.negated]
    others = [goal for goal in body if not isinstance(goal, Atom) or goal.negated]
    chosen = [] if first is None else [first]

    def cost(atom: Atom) -> float:
        if known.issuperset(variables(atom)):
            return 0
        keys = tuple(
            column
            for column, arg in enumerate(atom.args)
            if arg != WILDCARD and known.issuperset(variables(arg))
        )
        # A relation that is still growing looks smaller than it will be.
        return tables[atom.relation].fan_out(keys) + (0 if keys or not known else 1e9)

    while atoms:
        known = set(given).union(*map(variables, chosen))
        chosen.append(min(atoms, key=cost) if len(atoms) > 1 else atoms[0])
        atoms.remove(chosen[-1])
    return ordered([*chosen, *others], given)

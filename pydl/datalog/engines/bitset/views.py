"""Code that makes the views and indexes of a relation, and the names that generated code uses.

Nothing that a user wrote becomes code. Tables get numbered names, and values are passed in.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache
from typing import Any

from pydl.datalog.plan.steps import Index, View

Place = tuple[str, int]  # a column of a relation


def key_of(names: Iterable[str | None]) -> str:
    """Code for a table key, or a pattern that takes one apart."""
    parts = [name or "_" for name in names]
    return parts[0] if len(parts) == 1 else f"({', '.join(parts)})"


def columns_of(columns: Iterable[int]) -> str:
    return key_of(f"c{column}" for column in columns)


def indent(lines: Sequence[str]) -> list[str]:
    return [f" {line}" for line in lines or ["pass"]]


class Names:
    """What one generated function takes: tables and domains as arguments, the rest as globals."""

    def __init__(self) -> None:
        self.definitions: list[str] = []  # inner functions
        self.tables: dict[View | Index, str] = {}
        self.domains: dict[Place, str] = {}
        self.values: dict[str, object] = {}
        self.functions: dict[str, str] = {}

    def table(self, table: View | Index) -> str:
        return self.tables.setdefault(table, f"T{len(self.tables)}")

    def domain(self, view: View) -> str:
        assert view.lane is not None
        return self.domains.setdefault((view.relation, view.lane), f"D{len(self.domains)}")

    def function(self, name: str) -> str:
        return self.functions.setdefault(name, f"F{len(self.functions)}")

    def value(self, value: object) -> str:
        name = f"K{len(self.values)}"
        self.values[name] = value
        return name


def index_entry(index: Index, name: str) -> list[str]:
    """Code that enters the key whose columns are in c0, c1, ..."""
    bound = columns_of(index.bound)
    rest = columns_of(column for column in index.view.keys if column not in index.bound)
    return [
        f"if {bound} in {name}: {name}[{bound}].append({rest})",
        f"else: {name}[{bound}] = [{rest}]",
    ]


def view_entry(
    home: View, view: View, name: str, domains: tuple[str, str], if_new: Sequence[str] = ()
) -> list[str]:
    """Code that enters an entry of the home, in c0, c1, ... and `bits`, into another view.

    `domains` are those of the two lanes. The lines `if_new` run for a key that was not there.
    """
    bits = None if view.lane is None else "bits"
    if view.lane not in (None, home.lane):
        bits = "bit"
    lines = [f"at = {columns_of(view.keys)}", f"if at not in {name}:", f" {name}[at] = {bits}"]
    lines += [f" {line}" for line in if_new] + [f"else: {name}[at] |= {bits}"] * bool(bits)
    if home.lane in view.keys:
        lines = [f"for c{home.lane} in {domains[0]}.members(bits):", *indent(lines)]
    return [f"bit = {domains[1]}[c{view.lane}]"] * (bits == "bit") + lines


@lru_cache(maxsize=4096)
def view_maker(home: View, view: View) -> Callable[..., Any]:
    """A function from the home table, the two domains and a time check to the view."""
    lines = view_entry(home, view, "made", ("old", "new"))
    lines += ["check_time()"] * (home.lane in view.keys)
    loop = f"for {columns_of(home.keys)}, bits in table.items():"
    return _maker("table, old, new, check_time", loop, *indent(lines))


@lru_cache(maxsize=4096)
def index_maker(index: Index) -> Callable[..., Any]:
    """A function from the view's table to the index."""
    loop = f"for {columns_of(index.view.keys)} in table:"
    return _maker("table", loop, *indent(index_entry(index, "made")))


@cache
def _maker(parameters: str, *lines: str) -> Callable[..., Any]:
    namespace: dict[str, Callable[..., Any]] = {}
    body = indent(["made = {}", *lines, "return made"])
    exec("\n".join([f"def make({parameters}):", *body]), namespace)
    return namespace["make"]

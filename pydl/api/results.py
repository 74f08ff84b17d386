"""Results that know their columns, and show themselves in a notebook."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

from pydl.api.arguments import AnyPath
from pydl.datalog import Column, Row
from pydl.report.placement import row_order
from pydl.report.spelling import spell_value
from pydl.report.terminal import counted, printable
from pydl.support.errors import PydlError
from pydl.support.files import write_atomic

_SHOWN = 30  # rows of one table
_DTYPES = {"number": "int64", "unsigned": "uint64", "float": "float64"}


class Rows(set[Row]):
    """A relation: a set of tuples, with the names of their columns."""

    def __init__(self, rows: Iterable[Row] = (), columns: Sequence[Column] = ()) -> None:
        super().__init__(rows)
        self._columns = tuple(columns)

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(column.name for column in self._columns)

    def to_pandas(self) -> Any:
        """The sorted rows as a `pandas.DataFrame`."""
        try:
            import pandas
        except ImportError:
            hint = "install it with: pip install 'pydl-analyzer[pandas]'"
            raise PydlError("to_pandas needs pandas", hint=hint) from None
        rows = sorted(self, key=row_order)
        series = {
            column.name: pandas.Series([row[index] for row in rows], dtype=_DTYPES.get(column.base))
            for index, column in enumerate(self._columns)
        }
        return pandas.DataFrame(series, index=range(len(rows)))

    def __repr__(self) -> str:
        return repr(set(self))

    def _repr_html_(self, name: str = "") -> str:
        if not self._columns:
            return f"<p>{escape(name)} {'yes' if self else 'no'}</p>"
        shown = heapq.nsmallest(_SHOWN, self, key=row_order)
        size = f"the first {_SHOWN} of " * (len(self) > _SHOWN) + counted(len(self), "row")
        caption = f"<b>{escape(name)}</b>: {size}" if name else size
        head = "".join(f"<th>{escape(column)}</th>" for column in self.columns)
        cells = ("".join(f"<td>{escape(spell_value(v))}</td>" for v in row) for row in shown)
        body = "".join(f"<tr>{row}</tr>" for row in cells)
        return f"<table><caption>{caption}</caption><thead><tr>{head}</tr></thead>{body}</table>"


class Results(dict[str, Rows]):
    """Relations by their names."""

    def _repr_html_(self) -> str:
        tables = "".join(rows._repr_html_(name) for name, rows in self.items())
        style = "display: flex; flex-wrap: wrap; gap: 2em; align-items: flex-start"
        return f'<div style="{style}">{tables}</div>'


class Explanation(str):
    """Why a tuple holds, or why not."""

    def _repr_html_(self) -> str:
        verdict, _, reasons = escape(printable(self)).partition("\n")
        return f"<pre><b>{verdict}</b>\n{reasons}</pre>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(printable(self))


@dataclass(frozen=True)
class Report:
    """One page that needs no other file."""

    html: str = field(repr=False)

    def save(self, path: AnyPath) -> None:
        write_atomic(Path(path), self.html)

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles and scripts apart from the notebook's.
        style = "width: 100%; height: 42em; border: 0"
        page = escape(self.html)
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>'

"""Rows and data frames from Python, in the place of a directory's files."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pydl.datalog import Declaration, FileFormat, RuleSet
from pydl.facts.schema import core_schema, whole_schema
from pydl.facts.store.folder import Folder
from pydl.facts.store.objects import as_row
from pydl.facts.store.table import Table, extra_columns
from pydl.support.errors import PydlError, suggest

PLACE = Path("<facts>")


class Given(NamedTuple):
    rows: list[Any]
    labels: tuple[object, ...] = ()  # of a data frame's columns


def snapshot(name: str, rows: Any) -> Given:
    """A copy, for an iterator can be read only once and a frame may change."""
    if hasattr(rows, "itertuples"):
        return Given(list(rows.itertuples(index=False, name=None)), tuple(rows.columns))
    if isinstance(rows, str | bytes | Mapping) or not isinstance(rows, Iterable):
        kind = type(rows).__name__
        raise PydlError(f"{name} must be rows or a data frame, not {kind}", PLACE)
    return Given(list(rows.tolist() if hasattr(rows, "tolist") else rows))


class GivenFolder(Folder):
    def __init__(self, relations: Mapping[str, Given], rules: RuleSet | None) -> None:
        self._relations = relations
        self._readable = [*(rules.inputs if rules else whole_schema()), *core_schema()]
        super().__init__(PLACE, ())
        if rules is not None:
            self._notes += [
                f"the rules have no .input {name}, so its rows are not read"
                for name in relations
                if name not in self._readable and name not in whole_schema()
            ]

    def _list(self) -> list[str]:
        return []

    def find(self, relation: str) -> Path | None:
        return self.file(relation) if relation in self._relations else None

    def file(self, relation: str) -> Path:
        return PLACE / relation

    def plain_file(
        self, declaration: Declaration, form: FileFormat, only_start: bool
    ) -> Path | None:
        return None

    def read(
        self, declaration: Declaration, form: FileFormat, names_only: bool = False
    ) -> Table | None:
        name, columns, *_ = declaration
        if name not in self._relations:
            return None
        given, path = self._arranged(declaration), self.file(name)
        rows = []
        for number, row in enumerate(given, 1):
            is_bare = len(columns) == 1 and not isinstance(row, list | tuple | Mapping)
            try:
                if isinstance(row, list | tuple) and len(row) > len(columns):
                    raise ValueError(f"{name} has {len(columns)} columns, and this row {len(row)}")
                rows.append(as_row((row,) if is_bare else row, columns))
            except (ValueError, OverflowError) as error:
                raise PydlError(str(error), path, number) from None
        return Table(rows, path, range(1, len(rows) + 1)).distinct()

    def lookalike(self, relation: str) -> str | None:
        strays = [
            name for name in self._relations if name not in (*self._readable, *whole_schema())
        ]
        alike = (name for name in strays if suggest(relation, [name], 0.75))
        return next((f"if {name} holds it, rename that to {relation}" for name in alike), None)

    def missing(self, relation: str, hint: str | None = None) -> PydlError:
        hint = self.lookalike(relation) or hint or "an empty list says that it has no rows"
        return PydlError(f"the facts of {relation} are missing", PLACE, hint=hint)

    def _arranged(self, declaration: Declaration) -> list[Any]:
        """A frame's columns go by name if it has all the declared ones, and else by position."""
        rows, labels = self._relations[declaration.name]
        names, path = [column.name for column in declaration.columns], self.file(declaration.name)
        if labels and all(labels.count(name) == 1 for name in names):
            if len(labels) > len(names):
                self._notes.append(extra_columns(path, declaration, len(rows)))
            order = [labels.index(name) for name in names]
            return [[row[index] for index in order] for row in rows]
        misplaced = any(
            own in names and own != name for own, name in zip(labels, names, strict=False)
        )
        if misplaced or len(labels) not in (0, len(names)):
            message = f"the columns {', '.join(map(str, labels))} do not fit {', '.join(names)}"
            raise PydlError(message, path, hint="name the frame's columns as the .decl does")
        return rows

"""The files of a fact directory, found by the names of their relations."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from functools import cached_property
from pathlib import Path

from pydl.datalog.core import Declaration, FileFormat
from pydl.facts.schema import whole_schema
from pydl.facts.store.table import Table, read_table
from pydl.support.errors import PydlError, suggest
from pydl.support.files import read_text
from pydl.support.limits import MAX_FACT_FILE_BYTES

SUFFIX = ".facts"
_FIELD = re.compile(r'[^\s,;"]+')
_LIKENESS = 0.75  # as of Egde and Edge


class Folder:
    def __init__(self, path: Path, declared: Collection[str], notes: list[str]) -> None:
        self.path = path
        self._notes = notes
        try:
            self._files = sorted(entry.name for entry in path.iterdir())
        except OSError as error:
            raise PydlError(f"cannot read it: {error.strerror}", path) from None
        self._claimed = {name + SUFFIX for name in declared}

    def find(self, relation: str) -> Path | None:
        """The relation's file. A name in the wrong case will do if nothing else fits."""
        wanted = relation + SUFFIX
        if wanted in self._files:
            return self.path / wanted
        alike = [
            name
            for name in self._files
            if name.casefold() == wanted.casefold() and name not in self._claimed
        ]
        if len(alike) > 1:
            message = f"{' and '.join(alike)} could each hold {relation}"
            raise PydlError(message, self.path, hint=f"keep one, named {wanted}")
        return self.path / alike[0] if alike else None

    def read(
        self, declaration: Declaration, form: FileFormat, names_only: bool = False
    ) -> Table | None:
        path = self.path / form.filename if form.filename else self.find(declaration.name)
        if path is None:
            return None

        def is_header(fields: Sequence[str]) -> bool:
            # A row such as `a b` under columns a and b is far more likely to be data.
            if max(map(len, fields)) == 1 or self._values.issuperset(fields):
                return False
            if not names_only:
                self._notes.append(f"{path}: the first row is taken as a header")
            return True

        return read_table(path, declaration, form, names_only=names_only, is_header=is_header)

    def lookalike(self, relation: str) -> str | None:
        """A hint at a file that may have been meant for the relation."""
        for name in self._files:
            stem = name.partition(".")[0]
            if name in self._claimed or name.endswith(".par") or abs(len(stem) - len(relation)) > 2:
                continue
            is_alike = suggest(relation, [stem], _LIKENESS) is not None
            if is_alike and name.removesuffix(SUFFIX) not in whole_schema():
                return f"if {name} holds it, rename that to {relation}{SUFFIX}"
        return None

    def missing(self, relation: str, hint: str | None = None) -> PydlError:
        hint = self.lookalike(relation) or hint or "an empty file says that it has no rows"
        return PydlError(f"the facts of {relation} are missing", self.file(relation), hint=hint)

    def file(self, relation: str) -> Path:
        return self.path / f"{relation}{SUFFIX}"

    @cached_property
    def _values(self) -> set[str]:
        """The values that surely are data: in a later row, or in a first row beside one such."""
        values: set[str] = set()
        first_rows = []
        for name in self._files:
            if name.lower().endswith(SUFFIX):
                text = read_text(self.path / name, MAX_FACT_FILE_BYTES).lstrip()
                first, _, rest = text.partition("\n")
                first_rows.append(_FIELD.findall(first))
                values.update(_FIELD.findall(rest))
        return values.union(*(row for row in first_rows if not values.isdisjoint(row)))

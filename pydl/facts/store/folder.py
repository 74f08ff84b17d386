"""The files of a fact directory, found by the names of their relations."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import chain
from pathlib import Path

from pydl.datalog.core import Declaration, FileFormat, Row
from pydl.facts.schema import is_whole_program, whole_schema
from pydl.facts.store.contents import as_text, is_tidy, read_contents
from pydl.facts.store.repair import EXACT_HINT, Trim
from pydl.facts.store.table import Reading, Table, is_plain_format, read_table, spells
from pydl.support.errors import PydlError, suggest
from pydl.support.files import read_text
from pydl.support.guard import note_read
from pydl.support.limits import MAX_FACT_FILE_BYTES

SUFFIX = ".facts"
EXACT_LIST = "exact.txt"  # names the files that must be read without repair, one on a line
_FIELD = re.compile(r'[^\s,;"]+')
_LIKENESS = 0.75  # as of Egde and Edge


class Folder:
    def __init__(self, path: Path, declared: Collection[str], exact: bool = False) -> None:
        self.path = path
        self._files = self._list()
        self._by_lower_case: dict[str, list[str]] = {}
        for name in self._files:
            self._by_lower_case.setdefault(name.removesuffix(".gz").casefold(), []).append(name)
        self._claimed = {name + SUFFIX for name in declared}
        self._exact = exact
        self._notes: list[str] = []
        self._trims: dict[bool, dict[str, Trim]] = {False: {}, True: {}}  # by `names_only`
        self._tables: list[tuple[Table, bool]] = []  # each with whether it was trimmed

    @property
    def notes(self) -> list[str]:
        """On what reading has changed or guessed so far."""
        return list(dict.fromkeys([*self._notes, *self._trim_notes()]))

    def find(self, relation: str) -> Path | None:
        """The relation's file. A name in the wrong case will do if nothing else fits."""
        wanted = relation + SUFFIX
        if wanted in self._files:
            return self.path / wanted
        alike = [
            name
            for name in self._by_lower_case.get(wanted.casefold(), ())
            if (unpacked := name.removesuffix(".gz")) == wanted or unpacked not in self._claimed
        ]
        if len(alike) > 1:
            message = f"{' and '.join(alike)} could each hold {relation}"
            raise PydlError(message, self.path, hint=f"keep one, named {wanted}")
        return self.path / alike[0] if alike else None

    def read(
        self, declaration: Declaration, form: FileFormat, names_only: bool = False
    ) -> Table | None:
        name = declaration.name
        if form.io not in ("file", "jsonfile", "sqlite"):
            message = f"pydl reads {name} from a file only, not with IO={form.io}"
            raise PydlError(message, *declaration.location, hint="use file, jsonfile or sqlite")
        if (path := self._path(name, form)) is None:
            return None
        trims: dict[str, Trim] = {}
        how = Reading(
            self._is_exact(declaration, path), names_only, self._is_header, self._notes, trims
        )
        if form.io == "jsonfile":
            from pydl.facts.store.json_form import read_json

            table = read_json(path, declaration, how)
        elif form.io == "sqlite":
            from pydl.facts.store.sqlite_form import read_sqlite

            table = read_sqlite(path, declaration, how)
        else:
            table = read_table(path, declaration, form, how)
        self._trims[names_only] = trims | self._trims[names_only]
        self._tables.append((table, bool(trims)))
        return table

    def plain_file(
        self, declaration: Declaration, form: FileFormat, only_start: bool
    ) -> Path | None:
        """The relation's file, if splitting it at delimiters and line feeds gives its rows."""
        path, columns = self._path(declaration.name, form), declaration.columns
        if path is None or not path.is_file() or not is_plain_format(form._replace(delimiter="\t")):
            return None
        note_read(path)
        with suppress(OSError), path.open("rb") as file:
            first = file.readline(1 << 20)
            if not self._splits_plainly(first, form, len(columns)):
                return None
            is_header = spells(first.decode().split(form.delimiter), columns)
            if is_header or path.stat().st_size > MAX_FACT_FILE_BYTES:
                return None
            while not only_start and (lines := file.read(1 << 16) + file.readline()):
                if not self._splits_plainly(lines, form, len(columns)):
                    return None
            return path
        return None

    @staticmethod
    def _splits_plainly(data: bytes, form: FileFormat, arity: int) -> bool:
        if form.delimiter != "\t":
            if form.delimiter not in list(" ,;|") or any(mark in data for mark in b'\t["('):
                return False
            data = data.replace(form.delimiter.encode(), b"\t")
        return is_tidy(data, arity)

    def lookalike(self, relation: str) -> str | None:
        """A hint at a file that may have been meant for the relation."""
        for name in self._files:
            stem = name.partition(".")[0]
            if name in self._claimed or name.endswith(".par") or abs(len(stem) - len(relation)) > 2:
                continue
            is_alike = name != EXACT_LIST and suggest(relation, [stem], _LIKENESS) is not None
            if is_alike and name.removesuffix(".gz").removesuffix(SUFFIX) not in whole_schema():
                return f"if {name} holds it, rename that to {relation}{SUFFIX}"
        return None

    def missing(self, relation: str, hint: str | None = None) -> PydlError:
        if is_whole_program(relation):
            message = (
                f"the rules read {relation}, and this directory lacks such whole-program facts,"
                " so it must be exported again"
            )
            hint = "run `pydl facts PROGRAM -o OUT`, or name the program itself"
            return PydlError(message, self.path, hint=hint)
        hint = self.lookalike(relation) or hint or "an empty file says that it has no rows"
        return PydlError(f"the facts of {relation} are missing", self.file(relation), hint=hint)

    def file(self, relation: str) -> Path:
        return self.path / f"{relation}{SUFFIX}"

    def _list(self) -> list[str]:
        try:
            return sorted(entry.name for entry in self.path.iterdir())
        except OSError as error:
            raise PydlError(f"cannot read it: {error.strerror}", self.path) from None

    def _path(self, relation: str, form: FileFormat) -> Path | None:
        usual = {"jsonfile": f"{relation}.json", "sqlite": f"{relation}.sqlite"}.get(form.io)
        return self.path / name if (name := form.filename or usual) else self.find(relation)

    def _is_exact(self, declaration: Declaration, path: Path) -> bool:
        """Nobody writes whole-program facts by hand, and their symbols may be any text."""
        is_exported = is_whole_program(declaration.name, declaration.location.file)
        return self._exact or is_exported or path.name in self._listed_as_exact

    @cached_property
    def _listed_as_exact(self) -> list[str]:
        return read_text(self.path / EXACT_LIST).split("\n") if EXACT_LIST in self._files else []

    def _trim_notes(self) -> Iterator[str]:
        """Any trim of free text is told, but that of a name only if it makes two into one."""
        trims = [*self._trims[False].values(), *self._trims[True].values()]
        if not trims:
            return
        told: set[Path] = set()
        others = self._other_spellings(trims)
        for path, line, before, _ in trims:
            if (other := others.get(before)) is not None and path not in told:
                told.add(path)
                merger = f"trimming makes {before!r} and {other!r} one value"
                yield f"{path}:{line}: {merger}; {EXACT_HINT}"
        for path, line, before, after in self._trims[False].values():
            if path not in told:
                told.add(path)
                yield f"{path}:{line}: {before!r} is trimmed to {after!r}; {EXACT_HINT}"

    def _other_spellings(self, trims: list[Trim]) -> dict[str, str]:
        """For each value as it was, another in any file that is now the same."""
        spellings: dict[str, set[str]] = {}
        for trim in trims:
            spellings.setdefault(trim.after, set()).add(trim.before)
        for table, is_trimmed in self._tables:
            values = set(chain.from_iterable(table.rows))
            if is_trimmed:  # its rows no longer show which values were bare
                text = as_text(read_contents(table.path), table.path, False, [])
                values.intersection_update(re.split(r"\r?\n|[\t,;|]", text))
            for value in values.intersection(spellings):
                spellings[str(value)].add(str(value))
        pairs = ((trim.before, spellings[trim.after] - {trim.before}) for trim in trims)
        return {
            before: min(others, key=lambda o: (len(o), o)) for before, others in pairs if others
        }

    def _is_header(self, fields: Row) -> bool:
        # A row such as `a b` under columns a and b is far more likely to be data.
        return max(len(str(field)) for field in fields) > 1 and not self._values.issuperset(fields)

    @cached_property
    def _values(self) -> set[str]:
        """The values that surely are data: in a later row, or in a first row beside one such."""
        values: set[str] = set()
        first_rows = []
        for name in self._files:
            relation = name.removesuffix(".gz").removesuffix(SUFFIX)
            if name.lower().removesuffix(".gz").endswith(SUFFIX) and not is_whole_program(relation):
                with suppress(PydlError):  # it comes up again if the file is needed
                    text = as_text(read_contents(self.path / name), self.path / name, False, [])
                    first, _, rest = text.lstrip().partition("\n")
                    first_rows.append(_FIELD.findall(first))
                    values.update(_FIELD.findall(rest))
        return values.union(*(row for row in first_rows if not values.isdisjoint(row)))

"""Mend the lines of a file as people save it. What could change an answer is said aloud."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pydl.datalog.core import Column, FileFormat, Value
from pydl.datalog.values.text import parse_value
from pydl.facts.store.fields import Line
from pydl.support.errors import PydlError

EXACT_HINT = "--exact-facts reads it as Soufflé does"
_SEPARATORS = {",": "commas", ";": "semicolons", " ": "blanks"}
# A comma in brackets belongs to a term such as add(a,b), or to a record.
_COMMA = re.compile(r",(?![^][(),]*(?:,[^][(),]*){0,8}[])])")


class Trim(NamedTuple):
    """A value that lost the blanks or the quotes around it."""

    path: Path
    line: int
    before: str
    after: str


class Repair(NamedTuple):
    path: Path
    columns: Sequence[Column]
    form: FileFormat
    names_only: bool  # each value is a name, which is checked later: none is empty or quoted
    notes: list[str]
    trims: dict[str, Trim]  # by the value as it was

    def lines(self, lines: list[Line]) -> list[Line]:
        lines = self._without_blank_lines(lines)
        if self.form.rfc4180:
            fields = ((line, field) for line in lines for field in line.fields)
            for line, field in fields:
                if field != field.strip() and f'"{field}"' not in line.text.replace('""', '"'):
                    self.notes.append(f"{self.path}:{line.number}: {field!r} keeps its blanks")
                    break
            return lines
        if self.form.delimiter == "\t" and not self.form.columns and not self.names_only:
            lines = self._unaligned(lines)
        tabless = [line for line in lines if "\t" not in line.text.strip()]
        may_guess = self.form.delimiter == "\t" and not self.form.columns
        # Free text may hold commas and blanks, so there they separate only in a file without tabs.
        if may_guess and not self.names_only:
            lacking = sum(len(line.fields) < len(self.columns) for line in lines)
            may_guess = len(tabless) == len(lines) and lacking > 0
        split = self._split_anew(tabless) if may_guess and tabless else {}
        if split and len(tabless) < len(lines):
            self.notes.append(f"{self.path}:{min(split)}: has no tab, unlike the other lines")
        mended = (split.get(line.number) or self._trimmed(line) for line in lines)
        return [line for line in mended if any(line.fields) or line.number not in split]

    def _without_blank_lines(self, lines: list[Line]) -> list[Line]:
        """A line of bare delimiters is a row of empty symbols, as it is for Soufflé."""
        is_free_text = not self.names_only and all(c.base == "symbol" for c in self.columns)
        kept: list[Line] = []
        said = False
        for line in lines:
            content = "".join(line.fields)
            if self.names_only:
                content = content.replace(",", "").replace(";", "")
            if content.strip() or (is_free_text and '"' in line.text):
                kept.append(line)
            elif is_free_text and len(line.fields) >= len(self.columns):
                if not self.columns:
                    kept.append(line._replace(fields=["()"]))
                    what = "a blank line makes the relation true, as in Soufflé"
                elif len(self.columns) > 1:
                    kept.append(line)
                    what = "is read as a row of empty symbols"
                else:
                    what = f"a blank line is dropped; {EXACT_HINT}"
                if not said:
                    self.notes.append(f"{self.path}:{line.number}: {what}")
                said = True
        return kept

    def _unaligned(self, lines: list[Line]) -> list[Line]:
        """Several tabs may line the columns up, if the empty fields could not be read anyway."""
        count, mended = len(self.columns), {}
        for line in lines:
            if (
                len(line.fields) > count
                and self._fit(line._replace(fields=line.fields[:count])) < 3
            ):
                filled = line._replace(fields=[field for field in line.fields if field.strip()])
                if self._fit(filled) == 3:
                    mended[line.number] = filled
        if mended:
            self.notes.append(f"{self.path}:{min(mended)}: its empty fields are left out")
        return [mended.get(line.number, line) for line in lines] if mended else lines

    def _trimmed(self, line: Line) -> Line:
        fields = [field.strip() for field in line.fields]
        if self.names_only:
            fields = [_unquoted(field) for field in fields]
        if fields != line.fields:
            read = self.form.columns or range(len(self.columns))
            for index, column in zip(read, self.columns, strict=True):
                if index < len(fields) and column.base == "symbol":
                    before, after = line.fields[index], fields[index]
                    if before != after:
                        self.trims.setdefault(before, Trim(self.path, line.number, before, after))
        return line._replace(fields=[f for f in fields if f] if self.names_only else fields)

    def _split_anew(self, lines: list[Line]) -> dict[int, Line]:
        """Choose one separator for all these lines."""
        if len(self.columns) < 2:
            return self._without_last_separator(lines) if self.names_only else {}
        readings = {each: [self._split(line, each) for line in lines] for each in _SEPARATORS}
        scores = {each: sum(map(self._fit, reading)) for each, reading in readings.items()}
        best = max(scores, key=scores.__getitem__)
        if scores[best] == 0:
            return {}
        if best == "," and scores[";"] == scores[","] and readings[";"] != readings[","]:
            hint = "put one tab between columns, or name the delimiter in the .input directive"
            message = "either commas or semicolons could separate the columns"
            raise PydlError(message, self.path, lines[0].number, hint=hint)
        for line in readings[best]:
            if any(line.fields) and len(line.fields) != len(self.columns):
                hint = f"this file is read with {_SEPARATORS[best]} between its columns"
                message = wrong_count(self.path.name, self.columns, len(self.columns), line)
                raise PydlError(message, self.path, line.number, hint=hint)
        if not self.names_only:
            self.notes.append(f"{self.path}: has no tabs, so {_SEPARATORS[best]} part its columns")
        return {line.number: line for line in readings[best]}

    def _without_last_separator(self, lines: list[Line]) -> dict[int, Line]:
        """A spreadsheet ends each row of a single column with one. A statement has blanks too."""
        if not all(re.fullmatch(r"\s*[^\s,;]+[,;]+\s*", line.text) for line in lines):
            return {}
        return {n: Line(n, [_unquoted(text.strip().rstrip(",;"))], text) for n, _, text in lines}

    def _split(self, line: Line, separator: str) -> Line:
        text = line.text.strip()
        if '"' in text and len(text) < csv.field_size_limit() and "\r" not in text:
            fields = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        elif separator == ",":
            fields = _COMMA.split(text)
        else:
            fields = text.split(separator.strip() or None)
        fields = [field.strip() for field in fields]
        while len(fields) > len(self.columns) and not fields[-1]:
            fields.pop()
        return line._replace(fields=[f for f in fields if f] if self.names_only else fields)

    def _fit(self, line: Line) -> int:
        """The right count of fields weighs more than the right types, which a header lacks."""
        if len(line.fields) != len(self.columns):
            return 0
        with suppress(ValueError):
            for field, column in zip(line.fields, self.columns, strict=True):
                parsed(field, column)
            return 3
        return 2


def parsed(text: str, column: Column) -> Value:
    # Rules that only Soufflé can run leave a record as its text.
    return (
        text if column.base == "record" and not column.constructors else parse_value(text, column)
    )


def wrong_count(name: str, columns: Sequence[Column], wanted: int, line: Line) -> str:
    signature = f"{name.removesuffix('.facts')}({', '.join(column.name for column in columns)})"
    return f"wrong column count: {signature} needs {wanted}, this row has {len(line.fields)}"


def survives_repair(symbol: str) -> bool:
    """Whether the symbol is read back as it is written, in any place of any file."""
    is_bare = symbol == _unquoted(symbol.strip()) and not symbol.endswith((",", ";"))
    return is_bare and symbol.isprintable() and symbol != ""


def _unquoted(field: str) -> str:
    return field[1:-1] if len(field) > 2 and field[0] == field[-1] == '"' else field

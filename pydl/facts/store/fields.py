"""Split a fact file's text into the fields of each line, as Soufflé does."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from pydl.datalog.core import FileFormat
from pydl.support.errors import PydlError

_QUOTED = re.compile(r'"((?:[^"]++|"")*+)"')


class Line(NamedTuple):
    number: int
    fields: list[str]
    text: str


def split_lines(text: str, form: FileFormat, path: Path) -> list[Line]:
    first = 1
    if form.headers:
        first, text = 2, text.partition("\n")[2]
    if form.rfc4180:
        return list(_quoted_lines(text, form.delimiter, path, first))
    lines = text.replace("\r\n", "\n").removesuffix("\r").split("\n")
    if not lines[-1]:
        lines.pop()
    split = _split_outside_brackets if "," in form.delimiter and "[" in text else str.split
    return [Line(n, split(line, form.delimiter), line) for n, line in enumerate(lines, first)]


def _quoted_lines(text: str, delimiter: str, path: Path, number: int) -> Iterator[Line]:
    if '"' in delimiter or "\n" in delimiter:
        raise PydlError("with rfc4180 the delimiter can hold no quote and no line end", path)
    ending = re.compile(rf"({re.escape(delimiter)})|\r?\n|\r?\Z")
    at = 0
    while at < len(text):
        start, fields = at, []
        while True:
            if text.startswith('"', at):
                quoted = _QUOTED.match(text, at)
                if not quoted or not (end := ending.match(text, quoted.end())):
                    fault = "text follows a closing quote" if quoted else "a quote is never closed"
                    raise PydlError(f"not valid CSV: {fault}", path, number)
                fields.append(quoted[1].replace('""', '"'))
            else:
                end = ending.search(text, at)
                assert end
                fields.append(text[at : end.start()])
            at = end.end()
            if end[1] is None:
                break
        yield Line(number, fields, text[start : end.start()])
        number += text.count("\n", start, at)


def _split_outside_brackets(line: str, delimiter: str) -> list[str]:
    """The commas of a record do not end its field."""
    fields: list[str] = []
    depth = 0
    for part in line.split(delimiter):
        if depth > 0:
            fields[-1] += delimiter + part
        else:
            fields.append(part)
        depth = max(depth, 0) + part.count("[") - part.count("]")
    return fields

"""Input and output directives."""

from __future__ import annotations

import re
from collections.abc import Iterable

from pydl.datalog.core import Declaration, FileFormat
from pydl.datalog.language.mistakes import MistakeError
from pydl.datalog.language.source import Source
from pydl.datalog.language.syntax import Directive


def file_format(directive: Directive, declaration: Declaration) -> FileFormat:
    """Like Soufflé, this passes over options that it does not know."""
    given = {key.text: value for key, value in directive.options}
    rfc4180 = given.get("rfc4180") == "true"
    delimiter = given.get("delimiter", "," if rfc4180 else "\t").replace("\\t", "\t")
    if not delimiter:
        raise MistakeError("the delimiter is empty", directive.relation.at)
    columns = None
    if "columns" in given:
        fields = given["columns"].split(":")
        well_formed = all(re.fullmatch(r"[0-9]{1,9}", field) for field in fields)
        if not well_formed or len(fields) < len(declaration.columns):
            raise MistakeError(
                f"columns must name a field for each column of {declaration.name}",
                directive.relation.at,
                'number the fields from 0, as in columns="2:0"',
            )
        columns = tuple(map(int, fields[: len(declaration.columns)]))
    io = "stdoutprintsize" if directive.kind == "printsize" else given.get("IO", "file")
    headers = given.get("headers") == "true"
    compress, objects = "compress" in given, given.get("format") == "object"
    filename = given.get("filename", given.get("dbname") if io == "sqlite" else None)
    return FileFormat(filename, delimiter, headers, rfc4180, columns, io, compress, objects)


def souffle_text(source: Source, directives: Iterable[Directive]) -> str:
    """The rules without their input and output. A file is named by its number in `files`."""
    text = list(source.text)
    for directive in directives:
        if directive.kind != "limitsize":
            start, end = directive.span
            text[start:end] = re.sub(r"[^\n]", " ", source.text[start:end])
    numbers = {str(path): number for number, path in enumerate(source.headers)}
    return "".join(
        f'#line {line.location.line} "file{numbers[line.location.file]}"\n{code.rstrip()}\n'
        for line, code in zip(source.lines, "".join(text).split("\n"), strict=False)
        if code.strip()
    )

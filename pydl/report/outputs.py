"""Results where the `.output` directives send them, as Soufflé does, but never outside a folder."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from pydl.datalog import Declaration, FileFormat, Relation, Relations, RuleSet, format_rows
from pydl.support.errors import PydlError
from pydl.support.files import atomic_writer
from pydl.support.limits import MAX_WRITTEN_ROWS

if TYPE_CHECKING:
    from gzip import GzipFile

_SIZE_ONLY = "stdoutprintsize"
_PRINTED = ("stdout", "json", _SIZE_ONLY)


class Output(NamedTuple):
    declaration: Declaration
    form: FileFormat
    file: str | None  # relative to the folder; None for standard output
    note: str = ""  # how this departs from the directive

    @property
    def size_only(self) -> bool:
        return self.form.io == _SIZE_ONLY


def plan_outputs(rules: RuleSet, only: Sequence[str] | None) -> tuple[Output, ...]:
    """An output for each directive. A relation that `only` names always gets a file."""
    outputs = []
    for name in dict.fromkeys(only or rules.outputs):
        forms = list(dict.fromkeys(rules.output_formats.get(name, ())))
        if only:
            forms = [form for form in forms if form.io not in _PRINTED] or [FileFormat()]
        outputs += [_planned(rules.declaration(name), form) for form in forms]
    return tuple(outputs)


def check_distinct(outputs: Iterable[Output]) -> None:
    owners: dict[str, str] = {}
    for declaration, _, file, _ in outputs:
        if file is not None and owners.setdefault(file, declaration.name) != declaration.name:
            message = f"{owners[file]} and {declaration.name} would both be written to {file}"
            raise PydlError(message, *declaration.location, hint="give each its own filename")


def write_outputs(outputs: Sequence[Output], results: Relations, folder: Path) -> str:
    """Write the files, and return what the directives send to standard output."""
    for name in (output.declaration.name for output in outputs if not output.size_only):
        if (size := len(results[name])) > MAX_WRITTEN_ROWS:
            message = f"{name} has {size:,} rows, and the limit for a file is {MAX_WRITTEN_ROWS:,}"
            raise PydlError(message, hint="name smaller relations with --only")
    printed: list[str] = []
    for output in outputs:
        chunks = _chunks(output, results[output.declaration.name])
        if output.file is None:
            printed += chunks
            continue
        path = folder / output.file
        if not Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder)):
            raise PydlError("is a link that leads out of the output folder", path)
        with atomic_writer(path) as file, _packer(file, output.form) as packer:
            packer.writelines(chunk.encode() for chunk in chunks)
    return "".join(printed)


def _packer(file: BinaryIO, form: FileFormat) -> AbstractContextManager[BinaryIO | GzipFile]:
    if not form.compress or form.io != "file":
        return nullcontext(file)
    from gzip import GzipFile

    return GzipFile("", "wb", fileobj=file, mtime=0)


def _planned(declaration: Declaration, form: FileFormat) -> Output:
    if form.io in _PRINTED:
        return Output(declaration, form, None)
    name = declaration.name
    if form.io not in ("file", "jsonfile"):
        note = f"{name} goes to {name}.csv: pydl does not write IO={form.io}"
        return Output(declaration, FileFormat(), f"{name}.csv", note)
    usual = name + (".json" if form.io == "jsonfile" else ".csv.gz" if form.compress else ".csv")
    file = os.path.normpath(form.filename or usual)
    if not os.path.isabs(file) and file.split(os.sep)[0] not in (os.curdir, os.pardir):
        return Output(declaration, form, file)
    file = base if (base := os.path.basename(file)).strip(".") else usual
    note = f"{name} goes to {file}: {form.filename} is not in the output folder"
    return Output(declaration, form, file, note)


def _chunks(output: Output, relation: Relation) -> Iterator[str]:
    declaration, form = output.declaration, output.form
    if output.size_only:
        yield f"{declaration.name}\t{len(relation)}\n"
    elif form.io in ("json", "jsonfile"):
        import json

        names = [column.name for column in declaration.columns]
        rows = (dict(zip(names, r, strict=True)) if form.objects else r for r in sorted(relation))
        yield "[" + ",\n".join(json.dumps(row or None, ensure_ascii=False) for row in rows) + "]\n"
    elif form.io == "stdout":
        yield f"---------------\n{declaration.name}\n"
        yield from format_rows((), form, declaration)  # the header, if there is one
        yield "===============\n"
        yield from format_rows(relation, form._replace(headers=False), declaration)
        yield "===============\n"
    else:
        yield from format_rows(relation, form, declaration)

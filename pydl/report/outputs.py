"""Results where the `.output` directives send them, as Soufflé does, but never outside a folder."""

from __future__ import annotations

import os
from codecs import BOM_UTF8
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from pydl.datalog import Declaration, FileFormat, Relation, Relations, RuleSet, format_rows
from pydl.support.errors import PydlError
from pydl.support.files import atomic_writer
from pydl.support.guard import check_replaceable
from pydl.support.limits import MAX_WRITTEN_ROWS

if TYPE_CHECKING:
    from gzip import GzipFile

_SIZE_ONLY = "stdoutprintsize"
_PRINTED = ("stdout", "json", _SIZE_ONLY)
_QUOTING = "rfc4180=true in the .output directive keeps it as it is"


class Output(NamedTuple):
    declaration: Declaration
    form: FileFormat
    file: str | None  # relative to the folder; None for standard output
    note: str = ""  # how this departs from the directive

    @property
    def size_only(self) -> bool:
        return self.form.io == _SIZE_ONLY


class Written(NamedTuple):
    printed: str  # what the directives send to standard output
    notes: list[str]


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
    """Only a database holds several relations."""
    owners: dict[str, Output] = {}
    for output in outputs:
        if output.file is None:
            continue
        other = owners.setdefault(output.file, output)
        first, second = other.declaration, output.declaration
        if first.name != second.name and not other.form.io == output.form.io == "sqlite":
            message = f"{first.name} and {second.name} would both be written to {output.file}"
            raise PydlError(message, *second.location, hint="give each its own filename")


def write_outputs(outputs: Sequence[Output], results: Relations, folder: Path) -> Written:
    files = [(output, folder / output.file) for output in outputs if output.file is not None]
    for name in (output.declaration.name for output in outputs if not output.size_only):
        if (size := len(results[name])) > MAX_WRITTEN_ROWS:
            message = f"{name} has {size:,} rows, and the limit for a file is {MAX_WRITTEN_ROWS:,}"
            raise PydlError(message, hint="name smaller relations with --only")
    for _, path in files:
        if not Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder)):
            raise PydlError("is a link that leads out of the output folder", path)
        check_replaceable(path)
    notes: list[str] = []
    databases: dict[Path, list[tuple[Declaration, Relation]]] = {}
    for output, path in files:
        relation = results[output.declaration.name]
        if output.form.io == "sqlite":
            databases.setdefault(path, []).append((output.declaration, relation))
        else:
            said = [*_write(output, relation, path), *_misreadings(output.form, relation, path)]
            notes += [f"note: {path}: {note}; {_QUOTING}" for note in said]
    for path, relations in databases.items():
        from pydl.facts.store.sqlite_form import write_sqlite

        write_sqlite(path, relations)
    shown = (output for output in outputs if output.file is None)
    printed = (chunk for each in shown for chunk in _chunks(each, results[each.declaration.name]))
    return Written("".join(printed), notes)


def _write(output: Output, relation: Relation, path: Path) -> list[str]:
    """Counting the separators shows whether a symbol holds one, at little cost."""
    (name, columns, *_), form = output.declaration, output.form
    has_records = any(column.base == "record" for column in columns)
    if _is_saved_by_engine(form, relation, path):
        return []
    lines, delimiters, returns = _save(output, relation, path)
    rows = len(relation) + form.headers
    is_sound = (lines, delimiters, returns) == (rows, rows * max(len(columns) - 1, 0), 0)
    if (is_sound and not has_records) or form.rfc4180 or form.io != "file":
        return []
    from pydl.facts.store.escaping import ambiguous_record, escaped

    relations, notes = escaped({name: relation}, "\n\r" + "\t" * (form.delimiter == "\t"))
    if notes:
        _save(output, relations[name], path)
    if any(isinstance(v, str) and form.delimiter in v for row in relations[name] for v in row):
        notes.append(f"a symbol holds the delimiter {form.delimiter!r}")
    if has_records and (record := ambiguous_record(relations[name], form.delimiter)):
        notes.append(f"the record {record!r:.80} will not read back from Soufflé's notation")
    return notes


def _misreadings(form: FileFormat, relation: Relation, path: Path) -> Iterator[str]:
    """The file tells where to look, so a large result need not pass through Python."""
    if form.rfc4180 or form.io != "file" or not path.is_file():
        return
    import gzip

    with gzip.open(path) if form.compress else path.open("rb") as file:
        if (head := file.read(len(BOM_UTF8))) == BOM_UTF8:
            yield "the first symbol starts with U+FEFF, which reads back as a byte-order mark"
        blocks = chain([head], iter(lambda: file.read(1 << 20), b""))
        if "," not in form.delimiter or not any(b"[" in each or b"]" in each for each in blocks):
            return
    symbols = (value for row in relation for value in row if isinstance(value, str))
    if unmatched := min((s for s in symbols if s.count("[") != s.count("]")), default=None):
        yield f"the symbol {unmatched!r:.80} has an unmatched bracket, and will not read back"


def _is_saved_by_engine(form: FileFormat, relation: Relation, path: Path) -> bool:
    """A large result of the native engine is written without passing through Python."""
    append_to = getattr(relation, "append_to", None)
    is_plain = form.io == "file" and not (form.headers or form.rfc4180 or form.compress)
    if append_to is None or not is_plain or (path.exists() and not path.is_file()):
        return False
    with suppress(_DeclinedError), atomic_writer(path) as file:
        if not append_to(file.name, form.delimiter):
            raise _DeclinedError
        return True
    return False


class _DeclinedError(Exception):
    pass


def _save(output: Output, relation: Relation, path: Path) -> tuple[int, ...]:
    marks, counts = (b"\n", output.form.delimiter.encode(), b"\r"), [0, 0, 0]
    with atomic_writer(path) as file, _packer(file, output.form) as packer:
        for chunk in _chunks(output, relation):
            packer.write(data := chunk.encode(errors="surrogateescape"))
            counts = [count + data.count(mark) for count, mark in zip(counts, marks, strict=True)]
    return tuple(counts)


def _packer(file: BinaryIO, form: FileFormat) -> AbstractContextManager[BinaryIO | GzipFile]:
    if not form.compress or form.io != "file":
        return nullcontext(file)
    from gzip import GzipFile

    return GzipFile("", "wb", fileobj=file, mtime=0)


def _planned(declaration: Declaration, form: FileFormat) -> Output:
    if form.io in _PRINTED:
        return Output(declaration, form, None)
    name = declaration.name
    if form.io not in ("file", "jsonfile", "sqlite"):
        note = f"{name} goes to {name}.csv: pydl does not write IO={form.io}"
        return Output(declaration, FileFormat(), f"{name}.csv", note)
    suffixes = {"jsonfile": ".json", "sqlite": ".sqlite"}
    usual = name + suffixes.get(form.io, ".csv.gz" if form.compress else ".csv")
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
        from pydl.facts.store.json_form import format_json

        yield format_json(sorted(relation), declaration.columns, form.objects)
    elif form.io == "stdout":
        yield f"---------------\n{declaration.name}\n"
        yield from format_rows((), form, declaration)  # the header, if there is one
        yield "===============\n"
        yield from format_rows(relation, form._replace(headers=False), declaration)
        yield "===============\n"
    else:
        yield from format_rows(relation, form, declaration)

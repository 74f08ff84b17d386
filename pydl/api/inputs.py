"""What commands work on: a program or a fact directory, and finding those in folders."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from pydl.datalog import FileFormat
from pydl.frontends import FRONT_END_BY_SUFFIX, ReadOptions, read_programs
from pydl.support.errors import PydlError
from pydl.support.files import guess_note, is_guessed

if TYPE_CHECKING:
    from pydl.datalog import Relations, RuleSet
    from pydl.facts.store.directory import FactDirectory
    from pydl.program.graph import Note, Program

_DATABASE = "compile_commands.json"  # as an input, it stands for the C files that it lists
_TELLING = ("Edge", "Comp", "Mod")  # of whether stored facts still describe their program


class Input:
    """A program or a fact directory. It is read when first needed, and only once."""

    def __init__(
        self, path: Path, options: ReadOptions, name: str | None = None, linked: Iterable[Path] = ()
    ) -> None:
        self.path = path
        self.linked = tuple(linked)  # the program's other files
        self.options = options
        self.name = name or natural_name(path)
        self._directories: list[FactDirectory] = []
        self._remarks: list[str] = []
        self._note_lists: list[tuple[str, list[Note]]] = []  # they grow if a graph is built late

    def __repr__(self) -> str:
        return f"<Input {self.path}>"

    @cached_property
    def program_file(self) -> Path | None:
        """The file itself, or the program that a fact directory keeps beside its facts."""
        if not self.path.is_dir():
            return self.path
        others = (self.path / name for name in _names(self.path) if not is_fact_file(name))
        programs = list(filter(_is_program, others))
        named = [entry for entry in programs if entry.stem == natural_name(self.path)]
        candidates = named or [entry for entry in programs if entry.suffix != ".json"]
        return candidates[0] if len(candidates) == 1 else None

    @property
    def main_path(self) -> Path:
        """The program, or the fact directory if it has none."""
        with suppress(PydlError):  # it comes up again when the input is read
            return self.program_file or self.path
        return self.path

    @property
    def program_files(self) -> tuple[Path, ...]:
        return () if self.program_file is None else (self.program_file, *self.linked)

    @property
    def c_file(self) -> Path | None:
        file = self.program_file
        return file if file is not None and file.suffix.lower() == ".c" else None

    @cached_property
    def program(self) -> Program:
        check_exists(self.path)
        return self._read_program()

    def as_files(self) -> AbstractContextManager[None]:
        """Within this, `program_files` can be read, even if they are only in memory."""
        return nullcontext()

    def _read_program(self) -> Program:
        if self.program_file is None:
            hint = f"name a program, or keep it in the folder as {natural_name(self.path)}.par"
            raise PydlError("this folder holds no program of its own", self.path, hint=hint)
        if self.path.suffix.lower() == ".facts" and not self.path.is_dir():
            raise PydlError("holds one relation only", self.path, hint="name its folder")
        try:
            parts = read_programs(self.program_files, self.options)
        except PydlError as error:
            blamed = (file for file in self.linked if str(file) == str(error.file))
            self._note_guessed_encoding(next(blamed, self.program_file))
            raise
        for part in parts:
            if not part.source.text.isascii() and _has_foreign_names(part):
                self._note_guessed_encoding(Path(part.path))
        self._note_lists = [(part.path, part.notes) for part in parts]
        from pydl.program.linking import link

        return link(parts)

    @property
    def notes(self) -> list[str]:
        """What reading has so far assumed, or has left alone because it is not modelled."""
        stored = (f"note: {note}" for facts in self._directories for note in facts.notes)
        left = (f"{path}:{n.line}: note: {n.reason}" for path, ns in self._note_lists for n in ns)
        return list(dict.fromkeys([*left, *self._remarks, *stored]))

    def remark(self, text: str) -> None:
        """Add to the `notes`."""
        self._remarks.append(text)

    def facts(
        self, rules: RuleSet | None = None, outputs: Sequence[str] | None = None
    ) -> Relations:
        """The stored facts of a directory, read as `rules` declare them, or a program's own."""
        if not self.path.is_dir():
            if rules is not None:
                _refuse_file_options(rules, outputs)
            return _facts_of(self.program)
        from pydl.facts.store.directory import FactDirectory

        forms = {FileFormat()} if rules is None else set(rules.input_formats.get("Edge", ()))
        if FileFormat() in forms and not _holds_facts(_names(self.path)):
            raise PydlError("holds neither programs nor facts", self.path)
        self._directories.append(FactDirectory(self.path, rules, outputs, self.options.exact_facts))
        return self._directories[-1]

    def shown_program(self) -> Program | None:
        """The program to show beside results. Stored facts stand without theirs."""
        if not self.path.is_dir():
            return self.program
        if self.program_file is None:
            return None
        try:
            own = _facts_of(self.program)
        except PydlError as error:
            self._remarks.append(f"note: shown without the program: {error}")
            return None
        stored = self._directories[-1] if self._directories else self.facts()
        with suppress(PydlError):  # the rules may have had no need of these
            if any(name in stored and set(stored[name]) != set(own[name]) for name in _TELLING):
                self._remarks.append(
                    f"note: the stored facts differ from {self.program_file}; name that file to"
                    " analyze it, or renew them with `pydl facts`"
                )
        return self.program

    def _note_guessed_encoding(self, file: Path) -> None:
        if is_guessed(file):
            self._remarks.append(f"note: {guess_note(file)}")


def _has_foreign_names(program: Program) -> bool:
    """In a comment, a wrong code page does no harm."""
    return not all(f"{name}{node.statement}".isascii() for name, node in program.nodes.items())


def check_exists(path: Path) -> None:
    if not os.path.exists(path):
        hint = "pydl does not read standard input" if path == Path("-") else None
        raise PydlError("no such file or folder", path, hint=hint)


def _refuse_file_options(rules: RuleSet, outputs: Sequence[str] | None) -> None:
    """A program's facts are in no file, and to ignore these options would change the answer."""
    for name in rules.needed_inputs(outputs):
        for form in rules.input_formats[name]:
            if form.columns or (form.filename or f"{name}.facts") != f"{name}.facts":
                message = f"the options of .input {name} need a fact directory, not a program"
                place = rules.declarations[name].location
                raise PydlError(message, *place, hint="export one with `pydl facts`")


def _holds_facts(names: Iterable[str]) -> bool:
    return any(map(is_fact_file, names))


def is_fact_file(name: str) -> bool:
    return name.lower().endswith((".facts", ".facts.gz"))


def _facts_of(program: Program) -> Relations:
    from pydl.facts.export import ProgramFacts

    return ProgramFacts(program)


def open_input(paths: Path | Sequence[Path], options: ReadOptions) -> Input:
    """One input, for a command that takes no batch."""
    paths = [paths] if isinstance(paths, Path) else paths
    for path in paths:
        check_exists(path)
    first, *others = find_inputs(paths, options)
    if others:
        hint = f"name one, as {first.path}, or make them one program with --link"
        if len(paths) > 1:
            raise PydlError("this command takes one input", hint=hint)
        raise PydlError(f"holds {len(others) + 1} inputs", paths[0], hint=hint)
    return first


def find_inputs(
    paths: Iterable[Path], options: ReadOptions, written: Iterable[Path | None] = ()
) -> list[Input]:
    """Expand folders of inputs, leaving out what will be `written`. No two share a name."""
    found: dict[str, tuple[Path, ReadOptions]] = {}
    left_out = {os.path.realpath(path) for path in written if path is not None}
    for path in paths:
        if path.name == _DATABASE or (path == options.compile_commands and not path.is_dir()):
            members, reading = _listed_in(path), options._replace(compile_commands=path)
        else:  # an empty folder still serves rules that hold their own facts
            members, reading = list(_expand(path, set(left_out))) or [path], options
        for member in members:
            found.setdefault(os.path.abspath(member), (member, reading))
    if options.link and len(found) > 1:
        return [_linked(list(found.values()))]
    names = distinct_names([(natural_name(member), "") for member, _ in found.values()])
    return [Input(*each, name) for each, name in zip(found.values(), names, strict=True)]


def _linked(members: Sequence[tuple[Path, ReadOptions]]) -> Input:
    files = list({os.path.realpath(path): path for path, _ in members}.values())
    for file in files:
        check_exists(file)
        if file.is_dir():
            hint = "name the programs, and export them together with `pydl facts --link`"
            raise PydlError("only programs can be linked, and this is a folder", file, hint=hint)
    databases = {reading.compile_commands for _, reading in members} - {None}
    if len(databases) > 1:
        raise PydlError("--link takes one compilation database")
    options = members[0][1]._replace(compile_commands=next(iter(databases), None))
    return Input(files[0], options, linked=files[1:])


def natural_name(path: Path) -> str:
    name = Path(os.path.abspath(path)).name if os.path.isdir(path) else path.stem
    return name if name.strip(".") else "input"


def distinct_names(wanted: Sequence[tuple[str, str]]) -> list[str]:
    """Join each stem and suffix, numbering repeats. Some file systems ignore case."""
    taken = {(stem + suffix).casefold() for stem, suffix in wanted}
    serials: dict[str, int] = {}
    names = []
    for stem, suffix in wanted:
        name = stem + suffix
        key = name.casefold()
        while key in serials and name.casefold() in taken:
            serials[key] += 1
            name = f"{stem}-{serials[key]}{suffix}"
        serials.setdefault(key, 1)
        taken.add(name.casefold())
        names.append(name)
    return names


def entries(folder: Path) -> list[Path]:
    """What a folder shows, in order."""
    return [folder / name for name in _names(folder)]


def _names(folder: Path) -> list[str]:
    try:
        return [name for name in sorted(os.listdir(folder)) if not name.startswith(".")]
    except OSError as error:
        raise PydlError(f"cannot read it: {error.strerror}", folder) from None


def _listed_in(database: Path) -> list[Path]:
    from pydl.frontends.c.read.database import files_in_database

    files, here = files_in_database(database), Path.cwd()
    if not files:
        raise PydlError("lists no C file", database)
    return [file.relative_to(here) if file.is_relative_to(here) else file for file in files]


def _expand(root: Path, skipped: set[str]) -> Iterator[Path]:
    pending = [root]
    while pending:
        path = pending.pop()
        if path is not root and os.path.realpath(path) in skipped:
            continue
        if not os.path.isdir(path) or not os.access(path, os.R_OK):
            yield path  # if it is missing or locked, that is this input's error alone
            continue
        names = _names(path)
        if _holds_facts(names):
            yield path
        else:
            skipped.add(os.path.realpath(path))  # links may form a cycle
            inside = (path / name for name in reversed(names))
            pending += [entry for entry in inside if os.path.isdir(entry) or _is_program(entry)]


def _is_program(path: Path) -> bool:
    if path.suffix.lower() == ".json" and os.path.isfile(path):  # a list holds facts, not Bril
        with suppress(OSError), path.open("rb") as file:
            start = file.read(256).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
            return path.name != _DATABASE and not start.startswith((b"[", b"\x1f\x8b"))
    return path.suffix.lower() in FRONT_END_BY_SUFFIX and path.name != _DATABASE

"""One file with all that it includes: the compiler preprocesses it, and libclang parses that."""

from __future__ import annotations

import re
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from clang import cindex

from pydl.frontends.c.read import dialect, libclang
from pydl.frontends.c.read.compiler import Command
from pydl.frontends.c.read.depth import too_deep
from pydl.frontends.c.read.origins import Origins
from pydl.frontends.c.read.preprocessed import Preprocessed
from pydl.frontends.c.read.tokens import PREPROCESSED_WORD, Tokens
from pydl.support.errors import PydlError
from pydl.support.files import Decoded
from pydl.support.limits import MAX_NESTING

# clang refuses gcc's ATOMIC_FLAG_INIT, and reads the rest of the declaration well.
_HARMLESS = "illegal initializer type 'atomic_flag'"
_FLOATING_ENVIRONMENT = re.compile(r"fesetround|mxcsr|_mm_setcsr|fldcw|fldenv|fpcr|mtfsf|fpscr")
_PRELUDE, _TEXT = "/pydl/prelude.h", "/pydl/text.c"
_IN_MACRO = 1 << 31


class Misreading(NamedTuple):
    offset: int
    message: str


class Unit:
    def __init__(self, path: Path, stored: Decoded, commands: list[Command]) -> None:
        command, *others = commands
        self.path, self.command = path, command
        self.source = Preprocessed(command.preprocess(path, stored), str(path))
        self.text, self.macros = self.source.text, self.source.macros
        self.origins = Origins(self.source, Tokens(stored.text), str(path))
        self.tokens = self.origins.tokens
        self.doubt = next(filter(None, (each.doubt for each in commands)), None)
        if any(self._reads_otherwise(other, stored) for other in others):
            self.doubt = (
                f"the database has {len(commands)} commands for it, which read it differently"
            )
        self._check_depth()
        self.parsed = self._parse()
        self.root = libclang.root(self.parsed.obj)
        self._base = cindex.SourceLocation.from_offset(
            self.parsed, self.parsed.get_file(_TEXT), 0
        ).int_data
        self.errors: list[Misreading] = []  # clang's, in a file that the compiler accepts
        self._check()

    @cached_property
    def names(self) -> set[str]:
        """Every word that may mean something, also under other flags."""
        return {*re.findall(r"\w+", f"{self.text} {self.tokens.text}"), *self.macros.history}

    @cached_property
    def cancels_tasks(self) -> bool:
        pragmas = self.source.probes.values()
        return any(p.constructs == ("cancel",) and p.says("taskgroup") for p in pragmas)

    @cached_property
    def sets_rounding(self) -> bool:
        """Whether floating operations may depend on a mode that the program changes."""
        pragmas = (row.pragma for row in self.source.rows if row.pragma)
        return (
            "-frounding-math" in self.command.words
            or _FLOATING_ENVIRONMENT.search(self.text) is not None
            or any(word.startswith("FENV_") for pragma in pragmas for word in pragma.words)
        )

    def extent(self, cursor: libclang.Cursor) -> tuple[int, int]:
        """In the preprocessed text."""
        found = libclang.extent(cursor)
        start, end = found.begin - self._base, found.end - self._base
        if not 0 <= start <= len(self.text):
            start = self._slow_offset(libclang.range_start(found))
        if not 0 <= end <= len(self.text):
            end = self._slow_offset(libclang.range_end(found))
        return start, end

    def offset(self, cursor: libclang.Cursor) -> int:
        """Of a declaration's name. It is -1 for one that is built in."""
        place = libclang.location(cursor)
        offset: int = place.raw - self._base
        return offset if 0 <= offset <= len(self.text) else self._slow_offset(place)

    def _slow_offset(self, place: libclang.Location) -> int:
        return libclang.file_offset(place) if place.raw & _IN_MACRO else -1

    def release(self) -> None:
        """Frees what libclang holds, once all has been copied."""
        del self.parsed, self.root

    def for_the_compiler(self) -> str:
        """The text with the same offsets, and with no pragmas but those outside all statements."""
        lines = []
        for start, end, _, _, pragma in self.source.rows:
            if pragma is None or (start not in self.source.probes and not pragma.constructs):
                lines.append(pragma.line if pragma else self.text[start:end])
            else:
                lines.append(" " * (end - start))
        return "\n".join([*lines, ""])

    def _reads_otherwise(self, other: Command, stored: Decoded) -> bool:
        try:
            source = Preprocessed(other.preprocess(self.path, stored), str(self.path))
        except PydlError:
            return True
        return (source.text, other.language(source.macros), other.has_openmp) != (
            self.text,
            self.command.language(self.macros),
            self.command.has_openmp,
        )

    def _check_depth(self) -> None:
        rows = (row for row in self.source.rows if not row.file.system)
        found = [(row, PREPROCESSED_WORD.findall(self.text, row.start, row.end)) for row in rows]
        index = too_deep([word for _, words in found for word in words])
        for row, words in found if index is not None else ():
            if (index := (index or 0) - len(words)) < 0:
                message = f"it nests deeper than the limit of {MAX_NESTING:,}"
                raise PydlError(message, row.file.name, row.line)

    def _parse(self) -> cindex.TranslationUnit:
        prelude = dialect.prelude(for_gcc="__clang__" not in self.macros)
        arguments = [*dialect.ARGUMENTS, *self.command.language(self.macros), "-include", _PRELUDE]
        files = [(_TEXT, self.text.encode("latin-1")), (_PRELUDE, prelude.encode())]
        try:
            return cindex.Index.create().parse(_TEXT, arguments, unsaved_files=files)
        except cindex.TranslationUnitLoadError:
            hint = "check the flags that it is given"
            raise PydlError("libclang cannot parse it", self.path, hint=hint) from None

    def _check(self) -> None:
        own = []
        for problem in self.parsed.diagnostics:
            if problem.severity < cindex.Diagnostic.Error or _HARMLESS in problem.spelling:
                continue
            error = Misreading(problem.location.offset, problem.spelling)
            if problem.severity == cindex.Diagnostic.Fatal:
                raise self._refusal(error)
            self.errors.append(error)
            if self.is_own(error.offset):
                own.append(error)
        if own and not self._compiler_accepts():
            raise self._refusal(own[0])

    def _compiler_accepts(self) -> bool:
        command = self.command
        return bool(command.compiler) and not command.errors_in(self.path, self.for_the_compiler())

    def is_own(self, offset: int) -> bool:
        """Whether it lies in the user's C, and neither in a system header nor in a pragma."""
        row = self.source.row_at(offset)
        return not row.file.system and (row.pragma is None or offset >= row.end)

    def _refusal(self, error: Misreading) -> PydlError:
        return PydlError(error.message, *self.origins.position(error.offset))

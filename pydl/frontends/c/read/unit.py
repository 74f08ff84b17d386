"""Parses a file with libclang, and gathers what holds for all of its functions."""

from __future__ import annotations

import os
import re
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate
from pathlib import Path

from clang import cindex
from clang.cindex import Cursor, CursorKind, Diagnostic

from pydl.frontends.c.read import libclang
from pydl.frontends.c.read.compiler import system_compiler
from pydl.frontends.c.read.depth import check_depth
from pydl.frontends.c.read.macros import Macros
from pydl.frontends.c.read.options import clang_arguments
from pydl.frontends.c.read.tokens import Span, Tokens, directives_of, words_of
from pydl.support.errors import PydlError
from pydl.support.files import read_text

# clang refuses gcc's ATOMIC_FLAG_INIT, and reads the rest of the declaration well.
_HARMLESS = "illegal initializer type 'atomic_flag'"


class Unit:
    def __init__(self, path: Path, text: str, flags: list[str]) -> None:
        self.path = path
        self._name = _as_utf8(os.path.abspath(path))
        check_depth(path, text)
        data = text.encode()
        # libclang counts bytes. The table is needed only where they differ from characters.
        self._byte_offsets = (
            None if len(data) == len(text) else [0, *accumulate(len(c.encode()) for c in text)]
        )
        self._parsed = self._parse(data, clang_arguments(flags))
        self.file = libclang.file_named(self._parsed, self._name)
        self.macros = Macros(self._parsed)
        self.functions: list[Cursor] = []
        self.names: set[str] = set()
        uses = self._sort_top_level()
        skipped = libclang.skipped_spans(self._parsed, self.file)
        self.tokens = Tokens(text, map(self._span, uses), map(self._span, skipped))
        self.misread = self._check(flags)
        self.threadprivate: set[str] | None = set()  # None if it cannot be told
        self.cancels_tasks = re.search(r"\bcancel\W+taskgroup", text) is not None
        self.sets_rounding = "fesetround" in self.names or "FENV_ACCESS" in text
        for source in (text, *self._headers()):
            self._find_threadprivate(source)

    def offset(self, byte: int) -> int:
        return byte if self._byte_offsets is None else bisect_left(self._byte_offsets, byte)

    def _span(self, span: Span) -> Span:
        return self.offset(span[0]), self.offset(span[1])

    def _parse(self, data: bytes, arguments: list[str]) -> cindex.TranslationUnit:
        try:
            return cindex.Index.create().parse(
                self._name,
                [_as_utf8(argument) for argument in arguments],
                unsaved_files=[(self._name, data)],
                options=cindex.TranslationUnit.PARSE_DETAILED_PROCESSING_RECORD,
            )
        except cindex.TranslationUnitLoadError:
            hint = "check the flags that it is given"
            raise PydlError("libclang cannot parse it", self.path, hint=hint) from None

    def _sort_top_level(self) -> list[Span]:
        """Returns where the file uses macros."""
        uses = []
        for cursor in libclang.children(self._parsed.cursor):
            kind = cursor._kind_id
            if kind == CursorKind.MACRO_INSTANTIATION.value:
                if self._holds(cursor):
                    uses.append(libclang.byte_span(libclang.extent(cursor)))
                continue
            self.names.add(name := libclang.spelling(cursor))
            if kind == CursorKind.MACRO_DEFINITION.value:
                self.macros.definitions[name].append(cursor)
            elif kind == CursorKind.ENUM_DECL.value:
                self.names.update(map(libclang.spelling, libclang.children(cursor)))
            elif kind == CursorKind.FUNCTION_DECL.value and self._holds(cursor):
                self.functions.append(cursor)
        return uses

    def _holds(self, cursor: Cursor) -> bool:
        return libclang.file_position(libclang.location(cursor))[0] == self.file

    def _check(self, flags: list[str]) -> list[tuple[int | None, str]]:
        """clang's errors in a file that the system compiler accepts, each with its token if any."""
        errors = [
            problem
            for problem in self._parsed.diagnostics
            if problem.severity == Diagnostic.Fatal
            or (problem.severity == Diagnostic.Error and not problem.location.is_in_system_header)
            if _HARMLESS not in problem.spelling
        ]
        if errors and not system_compiler().accepts(self.path, flags):
            raise self._refusal(errors[0])
        misread = []
        for problem in errors:
            if problem.severity == Diagnostic.Fatal:
                raise self._refusal(problem)
            file, _, byte = libclang.file_position(problem.location)
            token = self.tokens.index_at(self.offset(byte)) if file == self.file else None
            misread.append((token, problem.spelling))
        return misread

    def _refusal(self, problem: Diagnostic) -> PydlError:
        place, message = problem.location, problem.spelling
        here = place.file is None or place.file.name == self._name
        hint = "give its folder with -I" if "file not found" in message else None
        line, column = (place.line, place.column) if place.file else (None, None)
        return PydlError(message, self.path if here else place.file.name, line, column, hint)

    def _headers(self) -> Iterator[str]:
        for name in {inclusion.include.name for inclusion in self._parsed.get_includes()}:
            with suppress(PydlError):
                yield read_text(Path(name))

    def _find_threadprivate(self, source: str) -> None:
        if self.threadprivate is None or "threadprivate" not in source:
            return
        lists = [
            self.macros.expand(words[4:])
            for words in map(words_of, directives_of(source))
            if words[1:4] == ["pragma", "omp", "threadprivate"]
        ]
        words = words_of(source)
        listed = {word for names in lists for word in names}
        hidden = words.count("threadprivate") > len(lists) or any(
            re.match(r'"\s*omp\s+threadprivate', word) for word in words
        )
        if hidden or any(name in self.macros for name in listed):
            self.threadprivate = None
        else:
            self.threadprivate |= listed


def _as_utf8(text: str) -> str:
    return text.encode(errors="replace").decode().replace("\0", "")

"""A rule file and all that it includes, as one text without comments."""

from __future__ import annotations

import os
import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import accumulate
from pathlib import Path

from pydl.datalog.core import Location
from pydl.datalog.language.comments import strip_comments
from pydl.datalog.limits import MAX_DEPTH, MAX_INCLUDES, MAX_LINES
from pydl.datalog.reading import Line, Preprocessing, Reader
from pydl.support.errors import PydlError, suggest
from pydl.support.files import read_text

_STRING = r'"(?:\\.|[^"\\\n])*"'
_DIRECTIVE = re.compile(rf"{_STRING}|(?P<word>\.include\b[ \t]*(?:{_STRING})?|\.once\b(?![.(]))")
_CLAUSE = re.compile(rf'(?:{_STRING}|[^."]++|(?<=\w)\.(?=\w))*+\.?')
_INCLUDE = re.compile(r'\s*#\s*include\s*(?:"([^"]+)"|<([^>]+)>)\s*')
_PREDEFINED = re.compile(r"\b(?:RAM_DOMAIN_SIZE|__FILE__|__LINE__)\b")
_ONCE = re.compile(r"\s*#\s*pragma\s+once\s*")


class _MacrosFoundError(Exception):
    """These files need a whole C preprocessor."""


class Source:
    def __init__(self, path: Path, options: Preprocessing, reader: Reader) -> None:
        self._options = options
        self._include_dirs = options.folders
        self._reader = reader
        self._once: set[Path] = set()
        self._includes = 0
        self._mentioned: dict[str, bool] = {}
        self._docs: dict[Location, str] = {}
        self.headers: dict[Path, str] = {}  # the opening comment of each file that was read
        self.warnings: dict[str, None] = {}
        try:
            self.lines = self._expand(path, 0)
        except _MacrosFoundError:
            from pydl.datalog.language.macros import preprocess

            self._includes = 0
            self.lines = preprocess(path, self)
        self.lines = self.lines or [Line("", Location(str(path), 1))]
        self._join()

    def append(self, lines: Iterable[Line]) -> None:
        self.lines = [*self.lines, *lines]
        self._join()

    def insert(self, insertions: Mapping[int, str]) -> None:
        """Put each text at its place in `text`."""
        for at in sorted(insertions, reverse=True):
            index, column = bisect_right(self._starts, at) - 1, self.column(at) - 1
            text, location = self.lines[index]
            self.lines[index] = Line(text[:column] + insertions[at] + text[column:], location)
        self._join()

    def _join(self) -> None:
        self.text = "".join(line.text + "\n" for line in self.lines)
        self.locations = [line.location for line in self.lines]
        self._starts = list(accumulate((len(line.text) + 1 for line in self.lines[:-1]), initial=0))

    def mentions(self, *words: str) -> bool:
        """A quick way to spare the search for something rare."""
        for word in words:
            if word not in self._mentioned:
                self._mentioned[word] = word in self.text
        return any(self._mentioned[word] for word in words)

    def location(self, at: int) -> Location:
        return self.lines[bisect_right(self._starts, at) - 1].location

    def column(self, at: int) -> int:
        return at - self._starts[bisect_right(self._starts, at) - 1] + 1

    def doc(self, at: int) -> str:
        """The comment directly above the line of `at`, or else at its end."""
        return self._docs.get(self.location(at), "")

    def clause(self, at: int) -> str:
        """The text from `at` to the next full stop, on one line."""
        found = _CLAUSE.match(self.text, at)
        return re.sub(r"\s*\n\s*", " ", found[0]) if found else ""

    def read(self, path: Path) -> list[Line]:
        """One file, with each `.include` and `.once` on a line of its own in the C spelling."""
        code, header, docs, swallowed = strip_comments(self._reader.read(path), path)
        file = str(path)
        self.headers[path] = header
        self._docs.update((Location(file, line), doc) for line, doc in docs.items())
        for line in swallowed:
            cause = "the one above ends with a backslash"
            self.warnings[f"{file}:{line}: this line is part of a comment, since {cause}"] = None
        lines = code.split("\n")
        return [
            Line(piece, Location(file, number))
            for number, text in enumerate(lines, 1)
            if text or number == 1 or lines[number - 2].endswith("\\")
            for piece in _split_directives(text, path, number)
        ]

    def is_library(self, path: Path) -> bool:
        return self._options.library is not None and path.is_relative_to(self._options.library)

    def macros_for(self, path: Path, lines: Sequence[Line]) -> list[str]:
        """The macros from outside that a file uses. Those meant for a C program come here too."""
        used = []
        for macro in self._options.macros:
            name = re.split(r"\W", macro)[0]
            word = re.compile(rf"(?<![\w?]){name}(?![\w?])")
            uses = [line for line in lines if name and word.search(re.sub(_STRING, "", line.text))]
            if any(line.text.lstrip().startswith("#") for line in uses):
                used.append(macro)
            elif uses and not self.is_library(path):
                used.append(macro)
                if len(name) == 1 or not name.isupper():
                    file, number = uses[0].location
                    self.warnings[f"{file}:{number}: -D {macro} replaces {name} here too"] = None
        return used

    def resolve(self, name: str, place: Location, depth: int) -> Path:
        """The file that an include at `place` means."""
        self._includes += 1
        if depth >= MAX_DEPTH or self._includes > MAX_INCLUDES:
            raise PydlError(
                f"includes pass the limit of {MAX_DEPTH} levels or {MAX_INCLUDES} files",
                *place,
                hint="a file that is included twice, or includes itself, needs .once at its top",
            )
        folders = list(dict.fromkeys([Path(place.file).parent, *self._include_dirs]))
        for folder in folders:
            if self._reader.exists(folder / name):
                return _tidied(folder / name)
        near = [file for folder in folders for file in _rule_files(folder)]
        hint = suggest(name, near) or f"looked in {', '.join(map(str, folders))}"
        raise PydlError(f"cannot find the included file {name}", *place, hint=hint)

    def library_with(self, definition: str) -> str | None:
        """What to include for a definition such as `.decl Edge`, if a library file has it."""
        opening = re.compile(rf"^{re.escape(definition)}\b", re.M)
        for folder in self._include_dirs:
            for file in _rule_files(folder):
                with suppress(PydlError):
                    if opening.search(read_text(folder / file)):
                        return file
        return None

    def _expand(self, path: Path, depth: int) -> list[Line]:
        lines: list[Line] = []
        if self.macros_for(path, own := self.read(path)):
            raise _MacrosFoundError
        for line in own:
            if include := _INCLUDE.fullmatch(line.text):
                included = self.resolve(include[1] or include[2], line.location, depth)
                lines += self._expand(included, depth + 1)
            elif _ONCE.fullmatch(line.text):
                if path.resolve() in self._once:
                    break
                self._once.add(path.resolve())
            elif (
                line.text.lstrip().startswith("#")
                or line.text.endswith("\\")
                or ("_" in line.text and _PREDEFINED.search(line.text))
            ):
                raise _MacrosFoundError
            elif line.text.strip():
                lines.append(line)
            if len(lines) > MAX_LINES:
                raise PydlError(f"longer than the limit of {MAX_LINES} lines", *line.location)
        return lines


def _tidied(path: Path) -> Path:
    """Without `..`, unless a link makes that another file."""
    short = Path(os.path.normpath(path))
    return short if short == path or short.resolve() == path.resolve() else path


def _rule_files(folder: Path) -> list[str]:
    """Those in subfolders come first, since that is where a library keeps what is shared."""
    files = (file for pattern in ("*/*.dl", "*.dl") for file in sorted(folder.glob(pattern)))
    return [file.relative_to(folder).as_posix() for file in files]


def _split_directives(text: str, path: Path, number: int) -> Iterator[str]:
    done = 0
    if ".include" in text or ".once" in text:
        for found in _DIRECTIVE.finditer(text):
            word = found["word"]
            if word is None or re.match(r"\w", text[max(found.start() - 1, 0)]):
                continue
            if word != ".once" and not word.endswith('"'):
                raise PydlError(
                    ".include needs a file name in double quotes",
                    path,
                    number,
                    hint='write .include "other.dl"',
                )
            yield " " * done + text[done : found.start()]
            yield "#pragma once" if word == ".once" else "#" + word[1:]
            done = found.end()
    yield " " * done + text[done:]

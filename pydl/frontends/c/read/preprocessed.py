"""The compiler's preprocessed output, made into the text that libclang parses.

Each byte is one character, so that libclang's offsets are offsets in the text.
"""

from __future__ import annotations

import os
import re
from bisect import bisect_right
from pathlib import Path
from typing import NamedTuple

from pydl.frontends.c.openmp.directives import parse_pragma, probe
from pydl.frontends.c.read.database import resolved
from pydl.frontends.c.read.macros import Macros
from pydl.frontends.c.read.syntax import Directive
from pydl.frontends.c.read.tokens import QUOTED

_MARKER = re.compile(r'#(?:line)? (\d+) "(.*)"([ \d]*)$')
_RENUMBERED = re.compile(r"<line (\d+)>")
_ESCAPE = re.compile(r"\\([0-7]{3}|.)")
_BRACES = re.compile(rf"{QUOTED}|(\{{|<%)|(\}}|%>)")
_FOR_CLANG = re.compile(r"#\s*pragma\s+(pack|weak|redefine_extname|ms_struct)\b")
_PRAGMA = re.compile(r"#\s*pragma\b")
_BEFORE_BODY = re.compile(r"(\)|:|\belse|\bdo)\s*$")


class File(NamedTuple):
    name: str
    main: bool = False
    system: bool = False


class Row(NamedTuple):
    """A line of the text, and the line of a file that it comes from."""

    start: int
    end: int
    file: File
    line: int
    pragma: Directive | None = None


class Preprocessed:
    def __init__(self, output: str, path: str) -> None:
        self.macros = Macros()
        self.rows: list[Row] = []
        self.live: set[int] = set()  # the lines of the main file that left a trace
        self.renumbered: dict[int, int] = {}  # its lines behind a #line, with their new numbers
        self.outer: dict[int, Directive] = {}  # the pragmas outside functions, by offset
        self.probes: dict[int, Directive] = {}  # the others, by where their stand-in starts
        self._lines: list[str] = []
        self._counted = self._depth = 0
        self._read(output, File(path, main=True))
        self.rows = self.rows or [Row(0, 0, File(path, main=True), 1)]
        self.text = "".join(f"{line}\n" for line in self._lines)
        self.starts = [row.start for row in self.rows]

    def declaring(self, construct: str) -> list[tuple[int, Directive]]:
        """The directives of this name, inside functions or outside, each with its offset."""
        found = (*self.outer.items(), *self.probes.items())
        return [(offset, pragma) for offset, pragma in found if pragma.constructs == (construct,)]

    def row_at(self, offset: int) -> Row:
        return self.rows[max(bisect_right(self.starts, offset) - 1, 0)]

    def rows_between(self, start: int, end: int) -> list[Row]:
        return self.rows[bisect_right(self.starts, start) - 1 : bisect_right(self.starts, end)]

    def _read(self, output: str, main: File) -> None:
        files, main_name = [main], None
        file, line, offset = main, 0, 0
        for text in output.split("\n"):
            line += 1
            pragma = None
            if not text or text.isspace():
                continue
            if text[0] == "#" and (marker := _MARKER.match(text)):
                line, name, flags = int(marker[1]) - 1, marker[2], marker[3].split()
                main_name = main_name or name
                if renumbered := _RENUMBERED.fullmatch(name):  # positions ignore #line
                    first, name = int(renumbered[1]), main_name
                    line += first - self.renumbered.setdefault(first, line + 1)
                if "1" in flags:
                    files.append(
                        File(_file_name(name, main), system="3" in flags or name[:1] == "<")
                    )
                elif "2" in flags and len(files) > 1:
                    files.pop()
                elif len(files) == 1:
                    files[0] = main if name == main_name else File(name, system=True)
                file = files[-1]
                if file is main and "2" in flags:
                    self.live.add(line)
                continue
            if file is main:
                self.live.add(line)
            if text[0] == "#" or text.lstrip().startswith("#pragma"):
                text = text.strip()
                if not _PRAGMA.match(text):
                    self.macros.record(text, offset, file.system)
                    continue
                pragma = parse_pragma(text)
                if not _FOR_CLANG.match(text):
                    text = self._stand_in(pragma, offset) or " " * len(text)
            self._lines.append(text)
            self.rows.append(Row(offset, offset + len(text), file, line, pragma))
            offset += len(text) + 1

    def _stand_in(self, pragma: Directive, offset: int) -> str:
        """A statement that holds the pragma's expressions, so that clang types them in place."""
        if pragma.ignored and not pragma.constructs:
            return ""
        for text in self._lines[self._counted :]:
            if "{" in text or "}" in text or "%" in text:
                self._depth += sum(bool(a) - bool(b) for a, b in _BRACES.findall(text))
        self._counted = len(self._lines)
        if self._depth <= 0:
            self.outer[offset] = pragma
            return ""
        before = next(text for text in reversed(self._lines) if text.strip()[:1] not in "#")
        in_body = _BEFORE_BODY.search(before[-80:].rstrip()) is not None
        if not in_body and before.rstrip()[-1] not in ";{}>%":
            return ""
        self.probes[offset] = pragma
        governs = in_body and not (pragma.standalone and before.rstrip().endswith(":"))
        return probe(pragma, offset) + " else" * governs


def _file_name(spelled: str, main: File) -> str:
    """From the working folder, if the main file is named so and the header lies below it."""

    def plain(escape: re.Match[str]) -> str:
        return chr(int(escape[1], 8) % 256) if len(escape[1]) == 3 else escape[1]

    name = os.fsdecode(_ESCAPE.sub(plain, spelled).encode("latin-1"))
    name = str(resolved(Path(name)))
    return name if os.path.isabs(main.name) else name.removeprefix(os.getcwd() + os.sep)

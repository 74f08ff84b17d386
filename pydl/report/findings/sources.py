"""The lines that findings quote, and the comments in them that silence a race."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from pydl.report.findings import Message, Place
from pydl.report.terminal import source_lines
from pydl.support.errors import PydlError
from pydl.support.files import read_text

if TYPE_CHECKING:
    from pydl.program.graph import Program

_SILENCER = re.compile(r"(?://|/\*).*?\bpydl: ignore race\b(?: on (\w+(?:, *\w+)*))?")
_LITERAL = re.compile(r'"(?:\\.|[^"\\])*"')


class Sources:
    """Stored facts may name any file, so only a program that was read leads to its headers."""

    def __init__(self, program: Program | None, stored: bool) -> None:
        parts = [] if program is None else program.parts or [program]
        self._stored = stored
        self._lines = {self._key(part.path): source_lines(part.source.text) for part in parts}

    def message(self, place: Place, text: str) -> Message:
        return Message(place, text, self._line(place.file, place.line))

    def silences(self, place: Place, name: str) -> bool:
        """By a comment on the line, or by one that stands alone on the line before."""
        own, before = (self._line(place.file, place.line - back) or "" for back in (0, 1))
        lines = [own, before] if before.lstrip().startswith(("//", "/*")) else [own]
        found = (_SILENCER.search(_LITERAL.sub("", line)) for line in lines)
        return any(each and (not each[1] or name in re.split(", *", each[1])) for each in found)

    def _key(self, file: str) -> str:
        return os.path.basename(file) if self._stored else file

    def _line(self, file: str, number: int) -> str | None:
        if (key := self._key(file)) not in self._lines:
            self._lines[key] = []
            if not self._stored and os.path.isfile(file):
                with suppress(PydlError, OSError):
                    self._lines[key] = source_lines(read_text(Path(file)))
        lines = self._lines[key]
        return lines[number - 1] if 0 < number <= len(lines) else None

"""Read rule files, and remember what was seen, so that a cache can tell when it is stale."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from pydl.datalog.core import Location
from pydl.support.errors import PydlError
from pydl.support.files import read_text

# For each path that was looked at: its text, or None if no file was there.
Observations = dict[str, str | None]


class Line(NamedTuple):
    text: str
    location: Location


class Preprocessing(NamedTuple):
    """What `-I` and `-D` say."""

    include_dirs: tuple[Path, ...] = ()
    macros: tuple[str, ...] = ()  # each is NAME or NAME=VALUE
    # A folder that is searched last. Its files see only the macros that their own # lines name.
    library: Path | None = None

    @property
    def folders(self) -> tuple[Path, ...]:
        return self.include_dirs if self.library is None else (*self.include_dirs, self.library)


class Reader:
    def __init__(self, texts: Mapping[str, str] | None = None) -> None:
        """`texts` stand in for the files of those names."""
        self.seen: Observations = dict(texts or {})

    def exists(self, path: Path) -> bool:
        found = self.seen.get(str(path)) is not None or os.path.isfile(path)
        if not found:
            self.seen[str(path)] = None
        return found

    def read(self, path: Path) -> str:
        text = self.seen.get(str(path))
        if text is None:
            text = self.seen[str(path)] = read_text(path)
        return text


def is_current(seen: Observations) -> bool:
    """Whether every path would still be seen the same."""
    try:
        return all(
            text == (read_text(Path(path)) if os.path.isfile(path) else None)
            for path, text in seen.items()
        )
    except PydlError:
        return False

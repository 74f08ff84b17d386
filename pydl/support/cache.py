"""Results kept on disk between runs. One that is missing, stale or damaged is made again."""

from __future__ import annotations

import os
import sys
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path

from pydl.support.errors import PydlError
from pydl.support.files import cache_directory, write_atomic


@cache
def code_stamp(*folders: Path) -> str:
    """Changes whenever Python or the code in these folders does."""
    marks = sorted(
        (file.name, file.stat().st_size, file.stat().st_mtime_ns)
        for folder in folders
        for file in os.scandir(folder)
        if file.name.endswith(".py")
    )
    return ascii((sys.version, marks))


class CacheEntry:
    """There is one file for each request. It counts only if it was written under this stamp."""

    def __init__(self, kind: str, request: object, stamp: str) -> None:
        name = zlib.crc32(ascii((request, __file__)).encode())
        self._path = cache_directory() / kind / f"{name:08x}"
        self._key = ascii((request, stamp))

    def read(self) -> bytes | None:
        try:
            seal, _, payload = self._path.read_bytes().partition(b"\n")
        except OSError:
            return None
        return payload if seal == self._seal(payload) else None

    def write(self, payload: bytes) -> None:
        with suppress(PydlError):
            write_atomic(self._path, self._seal(payload) + b"\n" + payload)

    def _seal(self, payload: bytes) -> bytes:
        return f"{self._key} {zlib.crc32(payload)}".encode()

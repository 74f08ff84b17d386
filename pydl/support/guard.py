"""No output of a command may replace a file that the command reads.

While a command runs, each file that is read is noted here, and each that is written is checked.
"""

from __future__ import annotations

import os
import stat
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from pydl.support.errors import PydlError


@dataclass
class _Guard:
    read: set[str] = field(default_factory=set)
    allowed: set[str] = field(default_factory=set)
    foreseen: list[Callable[[], Iterable[Path]]] = field(default_factory=list)

    def everything(self) -> set[str]:
        while self.foreseen:
            with suppress(PydlError):  # it comes up again when that input is read
                self.read.update(map(os.path.realpath, self.foreseen.pop()()))
        return self.read


_active: list[_Guard] = []


@contextmanager
def guarding(read: Iterable[str] = ()) -> Iterator[set[str]]:
    """It yields the files that have been read, which at first are those in `read`."""
    _active.append(_Guard(set(read)))
    try:
        yield _active[-1].read
    finally:
        _active.pop()


def note_read(*paths: str | Path) -> None:
    if _active:
        _active[-1].read.update(map(os.path.realpath, paths))


def endangered(destinations: Iterable[Path | None]) -> list[frozenset[str]]:
    """For a task in another process, the files that it must know not to write."""
    guard = _active[-1] if _active else _Guard()
    noted, found = frozenset(guard.read), []
    for destination in destinations:
        there = [] if destination is None else [destination]
        if destination is not None and os.path.isdir(destination):
            with suppress(OSError):
                there = list(destination.iterdir())
        files = {os.path.realpath(path) for path in there if _is_file(path)}
        found.append(noted | (files and files & guard.everything()))
    return found


def foresee(files: Callable[[], Iterable[Path]]) -> None:
    """For files that a compiler or another process reads. They are listed only if need be."""
    if _active:
        _active[-1].foreseen.append(files)


def allow(path: Path) -> None:
    """The one exception: a program may be replaced by its own optimized form."""
    if _active:
        _active[-1].allowed.add(os.path.realpath(path))


def check_replaceable(path: Path, strictly: bool = False) -> None:
    """With `strictly`, there is no exception."""
    if not _active or not _is_file(path):
        return
    guard, target = _active[-1], os.path.realpath(path)
    if target in guard.allowed and not strictly:
        return
    # Some file systems ignore case.
    alike = (each for each in guard.everything() if each.casefold() == target.casefold())
    if any(_is_file(each) and os.path.samefile(each, target) for each in alike):
        raise PydlError("the output would overwrite this input", path, hint="choose another place")


def _is_file(path: str | Path) -> bool:
    try:
        return stat.S_ISREG(os.stat(path).st_mode)
    except (OSError, ValueError):
        return False

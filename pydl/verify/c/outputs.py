"""What all runs of a program have in common, which is all that another version can be held to."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest

from pydl.verify.c.running import Result

_SHOWN_BYTES = 100


class Stream:
    """Standard output or standard error, seen as exactly as the runs agree on it."""

    def __init__(self, name: str, texts: Sequence[bytes]) -> None:
        self.name = name
        self.unordered = False
        self.varying: dict[int, set[int] | None] = {}  # by line: its words, or None for all
        self.lines: list[bytes] | None = texts[0].split(b"\n")
        runs = [text.split(b"\n") for text in dict.fromkeys(texts)]
        if len(runs) == 1:
            return
        if any(len(run) != len(runs[0]) for run in runs):
            self.lines = None
        elif all(sorted(run) == sorted(runs[0]) for run in runs):
            self.unordered, self.lines = True, sorted(runs[0])
        else:
            for number, versions in enumerate(zip(*runs, strict=True)):
                if len(set(versions)) > 1:
                    self.varying[number] = _varying_words([line.split() for line in versions])

    @property
    def left_out(self) -> str | None:
        if self.lines is None:
            return f"all of {self.name}"
        if self.varying:
            more = len(self.varying) - 1
            others = f" and {more:,} more" if more else ""
            return f"the words that vary in line {min(self.varying) + 1}{others} of {self.name}"
        return f"the order of the lines of {self.name}" if self.unordered else None

    def difference(self, text: bytes) -> str | None:
        if self.lines is None:
            return None
        lines = sorted(text.split(b"\n")) if self.unordered else text.split(b"\n")
        if lines == self.lines:
            return None
        for number, (old, new) in enumerate(zip_longest(self.lines, lines)):
            if old != new and not self._excused(number, old, new):
                where = f"line {number + 1} of {self.name}" + ", sorted," * self.unordered
                return f"{where} is {_shown(new, old)}; before it was {_shown(old, new)}"
        return None

    def _excused(self, number: int, old: bytes | None, new: bytes | None) -> bool:
        if number not in self.varying or old is None or new is None:
            return False
        if (free := self.varying[number]) is None:
            return True
        pairs = enumerate(zip_longest(old.split(), new.split()))
        return all(first == second or index in free for index, (first, second) in pairs)


class Expected:
    def __init__(self, results: Sequence[Result]) -> None:
        self.first = results[0]
        self.one_status = len({result.status for result in results}) == 1
        self.out = Stream("standard output", [result.out for result in results])
        self.err = Stream("standard error", [result.err for result in results])

    @property
    def left_out(self) -> list[str]:
        parts = (
            self.out.left_out,
            self.err.left_out,
            None if self.one_status else "the exit status",
        )
        return [part for part in parts if part]

    def difference(self, result: Result) -> str | None:
        stopped = result.status is None or result.crashed
        if stopped or (self.one_status and result.status != self.first.status):
            return f"the program after {result.ending}; the program before {self.first.ending}"
        return self.out.difference(result.out) or self.err.difference(result.err)


def _varying_words(versions: list[list[bytes]]) -> set[int] | None:
    if any(len(words) != len(versions[0]) for words in versions):
        return None
    return {n for n, words in enumerate(zip(*versions, strict=True)) if len(set(words)) > 1}


def _shown(line: bytes | None, other: bytes | None) -> str:
    """A long line is shown around its first difference."""
    if line is None:
        return "missing"
    pairs = enumerate(zip_longest(line, other or b""))
    first = next((index for index, (a, b) in pairs if a != b), 0)
    start = max(0, first - _SHOWN_BYTES // 2) if len(line) > _SHOWN_BYTES else 0
    part = repr(line[start : start + _SHOWN_BYTES].decode(errors="replace"))
    return "..." * (start > 0) + part + "..." * (len(line) > start + _SHOWN_BYTES)

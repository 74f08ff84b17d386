"""What passes say that they did, and what they say that they could not do."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from pydl.program.code import Position
from pydl.program.graph import Program
from pydl.support.lines import lines_of, original_lines

# What a pass did, such as {"computations replaced": 2}. It is empty if nothing changed.
Changes = Counter[str]


class Step(NamedTuple):
    """What one pass did to a program."""

    name: str
    changes: Changes
    refusal: str | None = None

    def __str__(self) -> str:
        done = ", ".join(f"{what}: {count}" for what, count in self.changes.items())
        return f"{self.name}: {self.refusal or done or 'no change'}"


class Remark(NamedTuple):
    """One change, or one that was blocked. Its place is in the original text."""

    file: str
    line: int
    column: int  # 0 if an earlier pass has rewritten the line
    kind: str  # the name of the pass
    reason: str
    missed: bool = False

    @property
    def place(self) -> str:
        return ":".join(str(part) for part in (self.file, self.line, self.column) if part)

    def __str__(self) -> str:
        return f"{self.place}: {'missed' if self.missed else 'remark'}: {self.reason} [{self.kind}]"


class Log:
    """Rules are asked for remarks only if there is a log that wants them."""

    def __init__(self, *, changes: bool = True, missed: bool = False) -> None:
        self.wanted = ["edit.Remark"] * changes + ["edit.Missed"] * missed
        self.changes: list[Remark] = []
        self.blocked: dict[tuple[str, str], list[Remark]] = {}  # by pass and file, as last solved

    @property
    def missed(self) -> list[Remark]:
        return sorted({remark for remarks in self.blocked.values() for remark in remarks})


class Originals:
    """Traces places back, when a program has been read again from its edited text."""

    def __init__(self, program: Program) -> None:
        self.parts = {part.path: (part, part.source.text) for part in program.parts or [program]}
        self._maps: dict[str, tuple[str, list[int], list[bool]]] = {}

    def position(self, now: Position) -> Position:
        if now.file not in self.parts or not now.line:
            return now
        part, original = self.parts[now.file]
        if (text := part.source.text) is original:
            return now
        if now.file not in self._maps or self._maps[now.file][0] is not text:
            numbers, old = original_lines(original, text), ["", *lines_of(original), ""]
            same = [old[n] == line for n, line in zip(numbers, ["", *lines_of(text)], strict=True)]
            self._maps[now.file] = text, numbers, same
        _, numbers, same = self._maps[now.file]
        line = min(now.line, len(numbers) - 1)
        return Position(now.file, numbers[line], now.column if same[line] else 0)

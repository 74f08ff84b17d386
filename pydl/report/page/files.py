"""The files that the page shows, before and after the passes."""

from __future__ import annotations

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pydl.program.code.naming import file_labels
from pydl.program.graph import Program
from pydl.report.document import Document
from pydl.report.page.changes import Comparison, compare
from pydl.report.page.text import Text
from pydl.report.page.tokens import Statement
from pydl.report.terminal import printable
from pydl.support.errors import PydlError
from pydl.support.files import read_text


@dataclass
class File:
    path: str
    before: Text
    after: Text | None = None  # if it differs
    comparison: Comparison | None = None


class Files(list[File]):
    """The program's own come first, in its order. Headers follow as they are asked for."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._stored = document.stored
        self._numbers: dict[str, int | None] = {}
        olds = parts_of(document.program)
        news = parts_of(document.after.program) if document.after else olds
        for old, new in zip(olds, news, strict=True):
            self._numbers[self._key(old.path)] = len(self)
            self.append(_compared(old, new))

    def number(self, path: str, add: bool = True) -> int | None:
        """Stored facts may name any file, so only a program that was read leads to its headers."""
        key = self._key(path)
        if add and key not in self._numbers and not self._stored:
            self._numbers[key] = None
            with suppress(PydlError, OSError):
                if os.path.isfile(path):
                    self.append(File(path, Text(read_text(Path(path)), "C")))
                    self._numbers[key] = len(self) - 1
        return self._numbers.get(key)

    def data(self) -> list[dict[str, object]]:
        labels = file_labels([file.path for file in self]) if self else []
        return [_data(file, label) for file, label in zip(self, labels, strict=True)]

    def _key(self, path: str) -> str:
        return os.path.basename(path) if self._stored else path


def parts_of(program: Program | None) -> list[Program]:
    return [] if program is None else list(program.parts or [program])


def _compared(old: Program, new: Program) -> File:
    before = Text(old.source.text, old.source.language)
    if new.source.text == old.source.text:
        return File(old.path, before)
    after = Text(new.source.text, new.source.language)
    starts = sorted(old.nodes[function.start].line for function in old.functions.values())
    comparison = compare(before, after, starts if starts[1:] else [])
    for kind, gone, come in comparison.changes:
        for text, statement in ((before, gone), (after, come)):
            if statement:
                text.mark_change(statement, kind)
        if gone and come:
            before.mark_difference(gone, after, come)
    return File(old.path, before, after, comparison)


def _data(file: File, label: str) -> dict[str, object]:
    data: dict[str, object] = {"name": printable(label), "before": file.before.markup()}
    if file.after and file.comparison:
        changes = [
            {"kind": kind, "before": _lines(file.before, old), "after": _lines(file.after, new)}
            for kind, old, new in file.comparison.changes
        ]
        data |= {"after": file.after.markup(), **file.comparison._asdict(), "changes": changes}
    return data


def _lines(text: Text, statement: Statement | None) -> list[int]:
    if statement is None:
        return []
    return list(range(text.line_of(statement.start), text.line_of(statement.end - 1) + 1))

"""Rewrite a program."""

from __future__ import annotations

import difflib
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from pydl.api.arguments import DEFAULT_TIMEOUT, AnyPath, Names, Rules, passes_with_rules
from pydl.api.given import Unsaved
from pydl.api.inputs import Input
from pydl.api.loading import Source, as_input
from pydl.support.files import write_atomic

if TYPE_CHECKING:
    from pydl.passes.registry import Remark, Step
    from pydl.program.graph import Program

_MARKS = {"+": "ins", "-": "del"}


@dataclass(frozen=True)
class Optimized:
    """A program after its passes."""

    text: str  # of a linked program, that of the first file
    steps: tuple[Step, ...]  # what each pass did; `str(step)` says it in words
    original: Input
    guarantees: frozenset[int]  # those that all the passes promise
    program: Program = field(repr=False)
    changes: tuple[Remark, ...] = field(default=(), repr=False)  # each with place, kind and reason
    missed: tuple[Remark, ...] = field(default=(), repr=False)  # what was blocked, if asked for

    def __bytes__(self) -> bytes:
        """The text in the encoding, and with the line ends, of the original."""
        return self.program.source.encode(self.text)

    @cached_property
    def files(self) -> dict[Path, bytes]:
        """The new content of each file, by its path."""
        others = (part.source.encode(part.write()) for part in self.program.parts[1:])
        return dict(zip(self.original.program_files, (bytes(self), *others), strict=True))

    def save(self, path: AnyPath) -> None:
        """A linked program goes into a folder, each file under its name."""
        written = files_of(self.original, Path(path)) if self.program.parts else [Path(path)]
        for file, content in zip(written, self.files.values(), strict=True):
            write_atomic(file, content)

    @cached_property
    def reread(self) -> Input:
        """The text is what the user gets, so the text is what is analyzed and verified."""
        original, label = self.original, f"{self.program.path} (optimized)"
        return Unsaved(self.files, original.options, original.name, label)

    def _repr_html_(self) -> str:
        lines = [str(step) for step in self.steps if step.changes] or ["no change"]
        html = [f"<b>{escape(line)}</b>" for line in lines]
        before, after = self.original.program.source.text.splitlines(), self.text.splitlines()
        for line in list(difflib.unified_diff(before, after, lineterm="", n=20))[2:]:
            mark = _MARKS.get(line[0], "span")
            html.append("" if line[0] == "@" else f"<{mark}>{escape(line)}</{mark}>")
        return "<pre>" + "\n".join(html) + "</pre>"


def files_of(source: Input, folder: Path) -> list[Path]:
    """Where the files of a linked program go."""
    from pydl.program.code.naming import file_labels

    return [folder / name for name in file_labels([str(file) for file in source.program_files])]


def optimize(
    source: Source,
    passes: Names | None = None,
    *,
    rules: Rules | None = None,
    engine: str = "auto",
    timeout: float | None = DEFAULT_TIMEOUT,
    missed: bool = False,
) -> Optimized:
    """Run the passes on a copy.

    `rules` that derive edits are a pass, and run first. Others stand in for the first pass's file.
    """
    from pydl.passes.registry import Log, guarantees_of, run_passes

    original = as_input(source)
    names, own_rules = passes_with_rules(passes, rules, source)
    program = original.program.copy()
    log = Log(missed=missed)
    steps = run_passes(program, names, rules=own_rules, engine=engine, timeout=timeout, log=log)
    promised, remarks = guarantees_of(names, own_rules), (tuple(log.changes), tuple(log.missed))
    return Optimized(program.write(), tuple(steps), original, promised, program, *remarks)

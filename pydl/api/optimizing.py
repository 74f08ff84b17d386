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
    from pydl.passes.registry import Step
    from pydl.program.graph import Program

_MARKS = {"+": "ins", "-": "del"}


@dataclass(frozen=True)
class Optimized:
    """A program after its passes."""

    text: str
    steps: tuple[Step, ...]  # what each pass did; `str(step)` says it in words
    original: Input
    guarantees: frozenset[int]  # those that all the passes promise
    program: Program = field(repr=False)

    def __bytes__(self) -> bytes:
        """The text in the encoding, and with the line ends, of the original."""
        return self.program.source.encode(self.text)

    def save(self, path: AnyPath) -> None:
        write_atomic(Path(path), bytes(self))

    @cached_property
    def reread(self) -> Input:
        """The text is what the user gets, so the text is what is analyzed and verified."""
        original, parts = self.original, self.program.parts
        contents = [part.source.encode(part.write()) for part in parts] or [bytes(self)]
        files = dict(zip(original.program_files, contents, strict=True))
        return Unsaved(files, original.options, original.name, f"{self.program.path} (optimized)")

    def _repr_html_(self) -> str:
        lines = [str(step) for step in self.steps if step.changes] or ["no change"]
        html = [f"<b>{escape(line)}</b>" for line in lines]
        before, after = self.original.program.source.text.splitlines(), self.text.splitlines()
        for line in list(difflib.unified_diff(before, after, lineterm="", n=20))[2:]:
            mark = _MARKS.get(line[0], "span")
            html.append("" if line[0] == "@" else f"<{mark}>{escape(line)}</{mark}>")
        return "<pre>" + "\n".join(html) + "</pre>"


def optimize(
    source: Source,
    passes: Names | None = None,
    *,
    rules: Rules | None = None,
    engine: str = "auto",
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Optimized:
    """Run the passes on a copy. `rules` stands in for the rule file of the first."""
    from pydl.passes.registry import guarantees_of, run_passes

    original = as_input(source)
    names, own_rules = passes_with_rules(passes, rules, source)
    program = original.program.copy()
    steps = run_passes(program, names, rules=own_rules, engine=engine, timeout=timeout)
    return Optimized(program.write(), tuple(steps), original, guarantees_of(names), program)

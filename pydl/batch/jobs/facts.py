"""The job of `pydl facts`."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from pydl.api.inputs import Input
from pydl.batch.task import Outcome
from pydl.facts.store.writing import write_facts
from pydl.report.terminal import counted, printable


class ExportFacts(NamedTuple):
    compact: bool

    def __call__(self, source: Input, destination: Path | None) -> Outcome:
        assert destination is not None
        facts = source.facts()
        sizes = {"nodes": len(facts["IsNode"]), "terms": len(facts["IsTerm"])}
        notes = "\n".join(f"note: {each}" for each in write_facts(facts, destination, self.compact))
        said = f"{counted(sizes['nodes'], 'node')}, {counted(sizes['terms'], 'term')}"
        return Outcome(output=printable(f"{source.name}: {said}\n"), remarks=notes, details=sizes)

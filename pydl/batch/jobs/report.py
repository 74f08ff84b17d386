"""The job of `pydl report`."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from pydl.api.inputs import Input
from pydl.api.reporting import Reporter
from pydl.batch.task import Outcome
from pydl.support.files import write_atomic


class WriteReport(NamedTuple):
    reporter: Reporter

    def __call__(self, source: Input, destination: Path | None) -> Outcome:
        content = self.reporter.render(source).encode()
        if destination is None:
            return Outcome(output=content)
        write_atomic(destination, content)
        return Outcome(remarks=f"wrote {destination}")

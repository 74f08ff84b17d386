"""The job of `pydl optimize`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import NamedTuple

from pydl import api
from pydl.api.inputs import Input, entries
from pydl.api.optimizing import files_of
from pydl.batch.task import Outcome
from pydl.datalog import RuleSet
from pydl.frontends import FRONT_END_BY_SUFFIX
from pydl.report.patch import unified_patch
from pydl.support.errors import PydlError
from pydl.support.files import write_atomic
from pydl.support.guard import allow, check_replaceable


class Optimize(NamedTuple):
    passes: tuple[str, ...] | None
    rules: RuleSet | None
    engine: str
    timeout: float | None
    verify: bool
    diff: bool
    remarks: bool | None = None  # by default for C, and for a pass of the user's own
    missed: bool = False

    def __call__(self, source: Input, destination: Path | None) -> Outcome:
        result = None
        if self._takes_as_graph(source):
            outcome = self._schedule(source)
        else:
            result = api.optimize(
                source,
                self.passes,
                rules=self.rules,
                engine=self.engine,
                timeout=self.timeout,
                missed=self.missed,
            )
            outcome = self._outcome(source, result)
        if destination is None or outcome.status != "ok":
            return outcome
        if result is None or self.diff:
            write_atomic(destination, outcome.output)
            return outcome._replace(output=b"")
        written = files_of(source, destination) if source.linked else [destination]
        for original, file in zip(result.files, written, strict=True):
            if os.path.realpath(original) == os.path.realpath(file):
                allow(original)
            check_replaceable(file)
        result.save(destination)
        return outcome._replace(output=b"")

    def _outcome(self, source: Input, result: api.Optimized) -> Outcome:
        from pydl.frontends.c.read.compiler import note_on_compiler
        from pydl.passes.catalog import is_pass

        path = Path(source.program.path)
        listed = self.remarks
        if listed is None:
            listed = source.c_file is not None or (self.rules is not None and is_pass(self.rules))
        remarks = [str(remark) for remark in (*(result.changes if listed else ()), *result.missed)]
        remarks += [f"{path}: {step}" for step in result.steps]
        if not result.steps:
            remarks.append(f"{path}: nothing to change")
        if source.c_file and not source.options.compile_commands and (note := note_on_compiler()):
            remarks.append(f"{path}: note: {note}")
        versions = [(file, file.read_bytes(), new) for file, new in result.files.items()]
        content = bytes(result)
        details = {
            "changed": any(old != new for _, old, new in versions),
            "passes": [
                {"name": step.name, "changes": dict(step.changes), "refusal": step.refusal}
                for step in result.steps
            ],
        }
        if self.verify:
            verdict = api.verify(source, result)
            remarks.append(f"{path}: {str(verdict).rstrip()}")
            if not verdict.ok:
                remarks.append(f"{path}: nothing was written")
                return Outcome("finding", b"", "\n".join(remarks), details)
        if self.diff:
            content = b"".join(unified_patch(*version) for version in versions)
        return Outcome("ok", content, "\n".join(remarks), details)

    def _schedule(self, source: Input) -> Outcome:
        from pydl.passes.schedule.directory import schedule_directory

        if self.passes not in (None, ("schedule",)) or self.verify or self.diff:
            hint = "use --passes schedule, without --verify and --diff"
            raise PydlError("holds a graph, which can only be scheduled", source.path, hint=hint)
        tree = schedule_directory(
            source.path, rules=self.rules, engine=self.engine, timeout=self.timeout
        )
        return Outcome(output=tree.encode())

    def _takes_as_graph(self, source: Input) -> bool:
        """An exported program has the facts of a graph too, and is scheduled only on request."""
        if not source.path.is_dir():
            return False
        if any(entry.suffix.lower() in FRONT_END_BY_SUFFIX for entry in entries(source.path)):
            return False
        from pydl.passes.schedule.directory import describes_graph

        has_flow = (source.path / "Edge.facts").exists()
        return describes_graph(source.path) and (self.passes == ("schedule",) or not has_flow)

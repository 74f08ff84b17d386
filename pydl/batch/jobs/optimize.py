"""The job of `pydl optimize`."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from pydl import api
from pydl.api.inputs import Input
from pydl.batch.task import Outcome
from pydl.datalog import RuleSet
from pydl.report.patch import unified_patch
from pydl.support.errors import PydlError
from pydl.support.files import write_atomic
from pydl.support.guard import allow


class Optimize(NamedTuple):
    passes: tuple[str, ...] | None
    rules: RuleSet | None
    engine: str
    timeout: float | None
    verify: bool
    diff: bool

    def __call__(self, source: Input, destination: Path | None) -> Outcome:
        outcome = self._schedule(source) if self._takes_as_graph(source) else self._optimize(source)
        if destination is None or outcome.status != "ok":
            return outcome
        if not self.diff:
            allow(source.main_path)
        write_atomic(destination, outcome.output)
        return outcome._replace(output=b"")

    def _optimize(self, source: Input) -> Outcome:
        result = api.optimize(
            source, self.passes, rules=self.rules, engine=self.engine, timeout=self.timeout
        )
        path = Path(source.program.path)
        remarks = [f"{path}: {step}" for step in result.steps]
        content, original = bytes(result), path.read_bytes()
        details = {
            "changed": content != original,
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
            content = unified_patch(path, original, content)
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
        if not source.path.is_dir() or source.program_file is not None:
            return False
        from pydl.passes.schedule.directory import describes_graph

        has_flow = (source.path / "Edge.facts").exists()
        return describes_graph(source.path) and (self.passes == ("schedule",) or not has_flow)

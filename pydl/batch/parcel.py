"""A task packed with its files, to run on a machine that has none of them.

The other machine rebuilds the sender's paths under a scratch folder, so that includes resolve
and messages read as they would at home. Rules need no files: they travel parsed, in the job.
"""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from pydl.api.inputs import Input, check_exists
from pydl.batch.pool import run_in_workers
from pydl.batch.sources import c_commands, files_of
from pydl.batch.task import Outcome, Task
from pydl.frontends import ReadOptions
from pydl.support.errors import PydlError
from pydl.support.files import write_atomic

if TYPE_CHECKING:
    from pydl.frontends.c.read.compiler import Command

_DISTRIBUTION = "pydl-analyzer"


@dataclass(frozen=True)
class Delivery:
    outcome: Outcome
    files: dict[Path, bytes]  # relative to the task's destination

    def unpack(self, destination: Path | None) -> Outcome:
        if destination is not None:
            for path, content in self.files.items():
                write_atomic(destination / path, content)
        return self.outcome


@dataclass(frozen=True)
class Parcel:
    task: Task
    timeout: float | None
    working_folder: str
    folders: tuple[str, ...]
    files: dict[str, bytes]  # by absolute path
    c_commands: dict[Path, list[Command]]
    version: str

    def run(self, workspace: str, abandoned: Callable[[], bool]) -> Delivery:
        if self.version != (theirs := version(_DISTRIBUTION)):
            raise PydlError(f"a worker has pydl {theirs}, and this machine has {self.version}")
        with tempfile.TemporaryDirectory(prefix="pydl-", dir=workspace) as scratch:
            root, out = Path(scratch).resolve() / "root", Path(scratch).resolve() / "out"
            self._lay_out(root)
            task = self._moved(root, out)
            folder = _under(root, self.working_folder)
            outcomes = dict(run_in_workers([task], 1, self.timeout, folder, abandoned))
            outcome = outcomes.get(0, Outcome("crash", remarks="abandoned"))
            written = [path for path in (out, *out.rglob("*")) if path.is_file()]
            files = {path.relative_to(out): path.read_bytes() for path in written}
            return Delivery(_without(str(root), outcome), files)

    def _lay_out(self, root: Path) -> None:
        for folder in (self.working_folder, *self.folders):
            _under(root, folder).mkdir(parents=True, exist_ok=True)
        for path, content in self.files.items():
            write_atomic(_under(root, path), content)

    def _moved(self, root: Path, out: Path) -> Task:
        def move(path: str) -> str:
            return str(_under(root, path)) if os.path.isabs(path) else path

        job, source, destination, _ = self.task
        first, *linked = (Path(move(str(path))) for path in (source.path, *source.linked))
        moved = Input(
            first, ReadOptions(exact_facts=source.options.exact_facts), source.name, linked
        )
        commands = [  # they can carry any flag
            {
                "directory": str(_under(root, self.working_folder)),
                "file": move(str(file)),
                "arguments": [
                    *command.recorded,
                    *command.generating,
                    *(f + (v if f == "-D" else move(v)) for f, v in command.flags),
                ],
            }
            for file, each in self.c_commands.items()
            for command in each
        ]
        if commands:
            moved.options = moved.options._replace(compile_commands=root.with_name("commands.json"))
            write_atomic(root.with_name("commands.json"), json.dumps(commands))
        return Task(job, moved, destination and out)


def pack(task: Task, timeout: float | None) -> Parcel:
    source = task.input
    check_exists(source.path)
    folders = (os.path.abspath(source.path),) if os.path.isdir(source.path) else ()
    files = {os.path.abspath(path): _read(path) for path in files_of(source)}
    flags = c_commands(source)
    return Parcel(task, timeout, os.getcwd(), folders, files, flags, version(_DISTRIBUTION))


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise PydlError(f"cannot read it: {error.strerror}", path) from None


def _under(root: Path, absolute: str) -> Path:
    return root / os.path.normpath(absolute).lstrip(os.sep)


def _without(prefix: str, outcome: Outcome) -> Outcome:
    output = outcome.output
    if isinstance(output, bytes):
        output = output.replace(os.fsencode(prefix), b"")
    else:
        output = output.replace(prefix, "")
    notes = [note.replace(prefix, "") for note in outcome.notes]
    return outcome._replace(output=output, remarks=outcome.remarks.replace(prefix, ""), notes=notes)

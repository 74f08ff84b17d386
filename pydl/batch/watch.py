"""Reruns an analysis whenever its rules, their includes or its inputs are saved."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NoReturn

from pydl.api.given import no_input
from pydl.api.inputs import Input, check_exists, entries, find_inputs
from pydl.batch.jobs.analyze import Analyze
from pydl.batch.sources import files_of
from pydl.batch.task import failure
from pydl.datalog import RuleSet
from pydl.datalog.rulebook import RULES_DIR, open_rules, shipped_names
from pydl.frontends import FRONT_END_BY_SUFFIX, ReadOptions
from pydl.report.console import remark, say, show
from pydl.report.differences import Snapshot, format_changes
from pydl.report.placement import check_showable
from pydl.support.errors import PydlError, SeveralErrors

_POLL_SECONDS = 0.03
_SECONDS_BEFORE_GIVING_WAY = 1.0
_WATCHED_SUFFIXES = {*FRONT_END_BY_SUFFIX, ".facts", ".dl"}
Stamp = tuple[object, ...] | None


class _Superseded(BaseException):
    """A file was saved while a long run was still reading its older version."""


class Watch:
    def __init__(
        self,
        rules: str,
        job_for: Callable[[RuleSet], Analyze],
        paths: Sequence[Path],
        reading: ReadOptions,
        output: Path | None,
    ) -> None:
        # By path, even a shipped file is read anew each time.
        self.rule_file = RULES_DIR / f"{rules}.dl" if rules in shipped_names() else Path(rules)
        self.job_for, self.paths, self.reading, self.output = job_for, paths, reading, output
        self.stamps: dict[Path, Stamp] = {}  # each taken before the file was read
        self.last: dict[Path, Snapshot] = {}

    def run_forever(self) -> NoReturn:
        for path in (self.rule_file, *self.paths):
            check_exists(path)
        remark("watching for saves; Ctrl-C stops")
        while True:
            with suppress(_Superseded), self._giving_way():
                self._run()
            while not (saved := self._saved()):
                time.sleep(_POLL_SECONDS)
            _wait_until_written(saved)
            say(f"-- {time.strftime('%H:%M:%S')} saved: {', '.join(map(str, saved[:3]))}")

    def _run(self) -> None:
        database = filter(None, [self.reading.compile_commands])
        self.stamps = _stamps([self.rule_file, *self.paths, *database, *self.stamps])
        try:
            sources = self._find_inputs()
            rules = open_rules(self.rule_file, self.reading.include_dirs, self.reading.defines)
            self._follow(rules.files)
            remark("\n".join(rules.remarks))
            job = self.job_for(rules)
        except Exception as error:
            errors = error.errors if isinstance(error, SeveralErrors) else [error]
            blamed = [Path(one.file) for one in errors if isinstance(one, PydlError) and one.file]
            # The cure for a missing include is a new file in the folder.
            self._follow([*blamed, *(path.parent for path in blamed)])
            remark(f"error: {failure(error).remarks}")
            return
        for source in sources:
            try:
                self._analyze(job, source)
            except Exception as error:
                remark(f"error: {failure(error, source.path).remarks}")

    def _find_inputs(self) -> list[Input]:
        if not self.paths:
            return [no_input(self.rule_file)]
        sources = find_inputs(self.paths, self.reading, [self.output])
        for source in sources:
            if source.path not in self.paths:
                self._follow([source.path, source.path.parent])  # new inputs may join it there
            with suppress(PydlError):  # it comes up again when the input is read
                self._follow(path for path in files_of(source) if not self._is_output(path))
        return sources

    def _is_output(self, path: Path) -> bool:
        """Results that land in a fact directory must not set off the next run."""
        return (
            self.output is not None
            and path.resolve().is_relative_to(self.output.resolve())
            and path.suffix not in _WATCHED_SUFFIXES
        )

    def _follow(self, files: Iterable[Path]) -> None:
        self.stamps = {**_stamps(files), **self.stamps}

    def _analyze(self, job: Analyze, source: Input) -> None:
        results = job.solve(source)
        check_showable(results)
        snapshot = {name: set(relation) for name, relation in job.outputs_among(results).items()}
        outcome = job.present(source, results, self.output and self.output / source.name)
        remark(outcome.remarks)
        shown = outcome.output
        if source.path in self.last:
            shown = format_changes(source.name, self.last[source.path], snapshot, job.terminal)
        remark("\n".join(source.notes))
        show(shown)
        self.last[source.path] = snapshot

    def _saved(self) -> list[Path]:
        return [path for path, stamp in self.stamps.items() if _stamp(path) != stamp]

    @contextmanager
    def _giving_way(self) -> Iterator[None]:
        """Cut a long run short at the next save, which may well fix a rule that never ends."""
        over = threading.Event()

        def look_out() -> None:
            while not over.wait(_SECONDS_BEFORE_GIVING_WAY):
                if self._saved():
                    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGUSR1)
                    return

        def give_way(*_: object) -> None:
            if not over.is_set():
                raise _Superseded

        signal.signal(signal.SIGUSR1, give_way)
        threading.Thread(target=look_out, daemon=True).start()
        try:
            yield
        finally:
            over.set()


def _wait_until_written(paths: Sequence[Path]) -> None:
    """Editors save in several steps."""
    before = None
    while (now := _stamps(paths)) != before:
        before = now
        time.sleep(_POLL_SECONDS)


def _stamps(paths: Iterable[Path]) -> dict[Path, Stamp]:
    return {path: _stamp(path) for path in paths}


def _stamp(path: Path) -> Stamp:
    try:
        if path.is_dir():  # its time would also change with an editor's scratch files
            return tuple(e for e in entries(path) if e.suffix in _WATCHED_SUFFIXES or e.is_dir())
        status = path.stat()
    except (OSError, PydlError):
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns

"""The Soufflé engine: the real program as a subprocess, interpreted or compiled.

Soufflé runs in a scratch folder on files with plain names, and without its preprocessor. So no
path of the user's reaches a shell, and it sees the same cleaned rules and facts as other engines.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory

from pydl.datalog.core import Relation, Relations
from pydl.datalog.engines.souffle.exchange import directive, read_rows, write_rows
from pydl.datalog.engines.souffle.installation import require_souffle
from pydl.datalog.engines.souffle.process import Job
from pydl.datalog.engines.souffle.text import program_text
from pydl.datalog.ruleset import RuleSet
from pydl.support.errors import PydlError
from pydl.support.files import atomic_writer, cache_directory

_PROGRAM = "program.dl"
_THREADS = "--jobs=2"
_FOLDERS = ("-F", ".", "-D", ".")


def solve(
    rules: RuleSet, facts: Relations, outputs: tuple[str, ...], timeout: float | None
) -> dict[str, Relation]:
    return _solve(rules, facts, outputs, timeout, _interpreted)


def solve_compiled(
    rules: RuleSet, facts: Relations, outputs: tuple[str, ...], timeout: float | None
) -> dict[str, Relation]:
    return _solve(rules, facts, outputs, timeout, _compiled)


def _solve(
    rules: RuleSet,
    facts: Relations,
    outputs: tuple[str, ...],
    timeout: float | None,
    prepare: Callable[[Job, list[str]], list[str]],
) -> dict[str, Relation]:
    souffle = require_souffle(rules)
    inputs = {f"in{number}": rules.declarations[name] for number, name in enumerate(facts)}
    results = {f"out{n}": rules.declarations[name] for n, name in enumerate(sorted(set(outputs)))}
    lines = [directive("input", declaration, file) for file, declaration in inputs.items()]
    lines += [directive("output", declaration, file) for file, declaration in results.items()]
    command = [souffle.path, "--no-preprocessor", _THREADS, *_options(rules, outputs), _PROGRAM]
    try:
        with TemporaryDirectory(prefix="pydl-") as scratch:
            job = Job(rules, Path(scratch), timeout)
            (job.folder / _PROGRAM).write_bytes((program_text(rules) + "".join(lines)).encode())
            for file, declaration in inputs.items():
                write_rows(job.folder / file, declaration, facts[declaration.name])
            job.run([*prepare(job, command), *_FOLDERS])
            rows = {one.name: read_rows(job.folder / file, one) for file, one in results.items()}
    except OSError as error:
        hint = "it needs room in the temporary folder, which TMPDIR can name"
        raise PydlError(f"cannot run Soufflé: {error}", hint=hint) from None
    return {name: rows[name] for name in outputs}


def _options(rules: RuleSet, outputs: tuple[str, ...]) -> list[str]:
    options = []
    if shown := sorted(set(outputs) - set(rules.outputs)):  # an inline relation cannot be output
        options.append("--inline-exclude=" + ",".join(shown))
    if rules.functors.functors:
        options += [f"--library-dir={path}" for path in (rules.path.parent.absolute(), Path.cwd())]
    return options


def _interpreted(job: Job, command: list[str]) -> list[str]:
    return command


def _compiled(job: Job, command: list[str]) -> list[str]:
    """Compile once for each program and version of Soufflé."""
    identity = ascii((command, require_souffle(job.rules).version)).encode()
    key = sha256(identity + (job.folder / _PROGRAM).read_bytes()).hexdigest()[:32]
    cached, binary = cache_directory() / "souffle" / key, job.folder / "program"
    if not _restore(cached, binary):
        job.run([*command, "--dl-program=program"], "compile")
        content = binary.read_bytes()
        with suppress(PydlError), atomic_writer(cached) as file:
            file.write(content + sha256(content).digest())
    return [os.path.join(os.curdir, binary.name), _THREADS]


def _restore(cached: Path, binary: Path) -> bool:
    """A cached program ends with its checksum, so that a damaged one is never run."""
    try:
        stored = cached.read_bytes()
    except OSError:
        return False
    content, checksum = stored[:-32], stored[-32:]
    if sha256(content).digest() != checksum:
        return False
    binary.write_bytes(content)
    binary.chmod(0o700)
    return True

"""Running `pydl` from a test: inside this process, or as a process of its own."""

import io
import os
import subprocess
import sys
import time
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

from pydl.cli import run_command

SHARED = """\
par {
    n1: x := a + b;
} || {
    n2: y := a + b;
}
n3: z := a + b;
n4: a := c * d;
print x, y, z, a;
"""
SHARED_AFTER_PCM = "h1 := a + b;\n" + SHARED.replace("a + b", "h1")
BROKEN = "x := 1;\ny := ;\n"

# It never ends on a program that has a node called forever.
ENDLESS_RULES = """\
.include "schema/graph.dl"
.decl Count(n: number)
.output Count
Count(0) :- IsNode("forever").
Count(n + 1) :- Count(n).
"""


class Result(NamedTuple):
    status: int
    data: bytes
    err: str

    @property
    def out(self):
        return self.data.decode()


def pydl(*arguments, status=0):
    streams = [io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2)]
    with redirect_stdout(streams[0]), redirect_stderr(streams[1]):
        ended = run_command([str(argument) for argument in arguments])
    out, err = (stream.buffer.getvalue() for stream in streams)
    result = Result(ended, out, err.decode())
    assert "internal error" not in result.err, result.err
    assert status in (None, result.status), result.err
    return result


@contextmanager
def process(*arguments, environment=(), **options):
    command = [sys.executable, "-m", "pydl", *map(str, arguments)]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    with subprocess.Popen(command, env={**os.environ, **dict(environment)}, **options) as started:
        try:
            yield started
        finally:
            started.kill()


def write(name, content):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def files_in(folder):
    paths = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found

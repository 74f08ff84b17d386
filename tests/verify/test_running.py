"""A program under test ends with the process that runs it."""

import os
import select
import subprocess
import sys

RUN = """
import pathlib, sys
from pydl.verify.c.running import run_once
script = 'exec >"$0"; echo started; sleep 20'
run_once(pathlib.Path(sys.argv[1]), ["-c", script, sys.argv[2]], 1, 20)
"""


def test_the_program_ends_when_its_runner_is_killed(tmp_path):
    (shell := tmp_path / "sh").symlink_to("/bin/sh")
    os.mkfifo(pipe := tmp_path / "pipe")
    with (
        subprocess.Popen([sys.executable, "-c", RUN, shell, pipe]) as runner,
        pipe.open("rb", buffering=0) as output,
    ):
        assert output.readline() == b"started\n"
        runner.kill()
        assert select.select([output], [], [], 10)[0], "the program still holds the pipe"
        assert output.read() == b""

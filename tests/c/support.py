"""Reading, optimizing, compiling and running C text."""

import os
import subprocess
import textwrap

import pydl
from pydl.frontends import read_program
from pydl.passes.registry import run_passes


def saved(folder, text, name="input.c"):
    path = folder / name
    path.write_bytes(textwrap.dedent(text).lstrip("\n").encode())
    return path


def optimized(path, passes="lcm"):
    program = read_program(path)
    run_passes(program, passes.split(",") if passes else None)
    return program.write()


def races(path):
    """Each race as its variable and its two lines, the lower first."""
    source = pydl.load(path)
    nodes = source.program.nodes
    return {
        (variable.partition("@")[0], *sorted((nodes[write].line, nodes[other].line)))
        for write, other, variable in pydl.analyze(source, "races")["Race"]
    }


def compiled(path, *flags):
    """Without optimization, so that what runs is what the text says."""
    program = path.with_suffix("")
    command = ["gcc", "-fopenmp", "-w", *flags, path, "-o", program]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return program


def run(program, *arguments):
    """Its exit status and what it prints."""
    settings = {**os.environ, "OMP_NUM_THREADS": "2", "OMP_WAIT_POLICY": "passive"}
    result = subprocess.run(
        [program, *arguments], capture_output=True, text=True, env=settings, timeout=120
    )
    return result.returncode, result.stdout

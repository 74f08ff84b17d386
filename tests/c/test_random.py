"""Random OpenMP programs through gcc, before and after. PYDL_RANDOM_C sets the number of files."""

import os

import pytest

from tests.c.generator import random_c_program
from tests.c.support import compiled, optimized, races, run, saved
from tests.support import needs_compiler

PASSES = [None, "pcm", "reif1", "pcm,lcm,pcm", "reif2"]
SANITIZE = ("-fsanitize=undefined", "-fno-sanitize-recover")


@needs_compiler
@pytest.mark.parametrize("seed", range(int(os.environ.get("PYDL_RANDOM_C", "3"))))
def test_same_output_and_no_race(seed, tmp_path):
    before = saved(tmp_path, random_c_program(seed), "before.c")
    text = optimized(before, PASSES[seed % len(PASSES)])
    assert text != before.read_text()
    after = saved(tmp_path, text, "after.c")
    status, printed = run(compiled(before, *SANITIZE))
    assert status == 0
    assert run(compiled(after, *SANITIZE)) == (0, printed)
    assert races(after) == set()

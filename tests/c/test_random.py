"""Random OpenMP programs through gcc, before and after. PYDL_RANDOM_C multiplies their number."""

import os
import re

import pytest

import pydl
from pydl.verify import Bound
from tests.c.generator import random_c_program
from tests.c.kernels import random_kernels
from tests.c.support import compiled, optimized, races, run, saved
from tests.support import needs_compiler

ROUNDS = int(os.environ.get("PYDL_RANDOM_C", "1"))
PASSES = [None, "pcm", "reif1", "pcm,lcm,pcm", "reif2"]
SANITIZE = ("-fsanitize=undefined", "-fno-sanitize-recover")
HAZARDS = {
    "accumulated element": r"\w\[i\] \+= .*\[i \* N \+ k\]",
    "accumulated field": r"handle->sum (\+=|= handle)",
    "the same argument twice": r"\(n, (\w, )?(\w), (\w, )?\2[,)]",
    "overlapping arguments": r"\(n, .*\w \+ [12][,)]",
    "loop that runs zero times": r"\(0, 0, 0, 0\)",
    "adjacent regions": r"parallel for.*\n.*\n.*;\n#pragma omp parallel",
    "adjacent shared loops": r"omp for.*\n.*\n.*;\n#pragma omp for",
    "barrier": r"omp barrier",
    "orphaned directive": r"_part\d\(int n.*\n.*\n#pragma omp for",
    "scratch row": r"row\[i - 1\]",
}


@needs_compiler
@pytest.mark.parametrize(("seed", "passes"), list(enumerate(PASSES * ROUNDS)))
def test_same_output_and_no_race(seed, passes, tmp_path):
    before = saved(tmp_path, random_c_program(seed, functions=3), "before.c")
    text = optimized(before, passes)
    assert text != before.read_text() or passes is None  # which leaves scalars to the compiler
    after = saved(tmp_path, text, "after.c")
    status, printed = run(compiled(before, *SANITIZE))
    assert status == 0
    assert run(compiled(after, *SANITIZE)) == (0, printed)
    assert races(after) == set()


@needs_compiler
@pytest.mark.parametrize("seed", range(2 * ROUNDS))
def test_the_default_pipeline_on_arrays(seed, tmp_path):
    before = saved(tmp_path, random_kernels(seed))
    verdict = pydl.verify(before, pydl.optimize(before))
    assert verdict.ok, verdict
    # Either would mean that the generator is at fault, and that less was checked.
    assert Bound.VARIES not in verdict.bounds and "program before" not in str(verdict), verdict


def test_the_programs_that_always_run_have_every_hazard():
    text = random_kernels(0) + random_kernels(1)
    assert [name for name, pattern in HAZARDS.items() if not re.search(pattern, text)] == []

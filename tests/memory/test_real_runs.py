"""Whatever a run shows, the analyses have predicted, and they do not predict everything."""

from collections import Counter

from tests.memory.oracle import check_integers, check_pointers
from tests.memory.pointer_programs import FEATURES
from tests.support import needs_compiler

pytestmark = needs_compiler


def test_pointers_calls_and_writes(tmp_path):
    total = sum(
        (check_pointers(seed, tmp_path, "bitset") for seed in range(len(FEATURES))), Counter()
    )
    for what in ("holds", "writes", "calls"):
        assert total[what] > 10
        assert total[f"{what} ruled out"] > total[f"{what} unseen"] / 4


def test_intervals(tmp_path):
    total = sum((check_integers(seed, tmp_path, "bitset") for seed in range(3)), Counter())
    assert total["reads"] > 20
    assert total["narrow reads"] > total["reads"] / 4

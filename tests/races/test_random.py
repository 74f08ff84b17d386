"""Random regions with arrays, calls and locks: no false alarm, and no race called free."""

import os
from collections import defaultdict

import pytest

import pydl
from tests.races.oracle import PRELUDE, random_region

REGIONS = 40  # in one file


@pytest.mark.parametrize("batch", range(int(os.environ.get("PYDL_RANDOM_C", "1"))))
def test_against_the_oracle(batch, tmp_path):
    regions = {seed: random_region(seed) for seed in range(batch * REGIONS, (batch + 1) * REGIONS)}
    path = tmp_path / "regions.c"
    path.write_text(PRELUDE + "".join(text for text, _ in regions.values()))
    results = pydl.analyze(path, "races", only="finding.Pair,finding.Verdict")
    certain, possible = defaultdict(set), defaultdict(set)
    for _, op, name, reason, *_ in results["finding.Pair"]:
        (possible if reason else certain)[op.partition("#")[0]].add(name)
    for seed, (text, racing) in regions.items():
        found = certain[f"region{seed}"]
        assert found <= racing <= found | possible[f"region{seed}"], text
    verdicts = [verdict for _, verdict in results["finding.Verdict"]]
    assert len(verdicts) == REGIONS
    assert verdicts.count("possible") <= 0.2 * REGIONS
    assert min(verdicts.count("race"), verdicts.count("free")) >= 0.15 * REGIONS

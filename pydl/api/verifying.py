"""Check that a rewrite keeps its guarantees."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from pydl.api.arguments import Names, Rules, passes_with_rules
from pydl.api.inputs import Input
from pydl.api.loading import Source, as_input
from pydl.api.optimizing import Optimized
from pydl.support.errors import PydlError

if TYPE_CHECKING:
    from pydl.verify import RandomVerdict, Verdict
    from pydl.verify.c.building import File

DEFAULT_SECONDS_OF_RUNS = 120.0  # when two versions of a C program are compared


def verify(
    before: Source,
    after: Source,
    *,
    guarantees: Iterable[int] | None = None,
    arguments: Sequence[str] = (),
    timeout: float | None = DEFAULT_SECONDS_OF_RUNS,
) -> Verdict:
    """Check the guarantees that were promised, or else all five.

    `.par` is checked over all interleavings. C is built, and run within `timeout` seconds.
    """
    from pydl.verify import GUARANTEES
    from pydl.verify import verify as verify_programs

    promised = after.guarantees if isinstance(after, Optimized) else GUARANTEES
    wanted = frozenset(promised if guarantees is None else guarantees)
    if not wanted or not wanted.issubset(GUARANTEES):
        raise PydlError(f"the guarantees are numbered from 1 to {max(GUARANTEES)}")
    first, second = as_input(before), as_input(after)
    if (first.c_file is None) != (second.c_file is None):
        raise PydlError("C can be compared only with C", second.path)
    if first.c_file is None:
        return verify_programs(first.program, second.program, wanted, arguments=arguments)
    from pydl.verify.c.building import File, replacing
    from pydl.verify.c.comparison import compare

    old, new = _files_of(first), _files_of(second)
    if isinstance(after, Optimized):
        new = [File(path, content, Path(f"{path} (optimized)")) for path, content, _ in new]
    return compare(old, replacing(old, new), first.options, wanted, arguments, timeout)


def verify_random(
    count: int, passes: Names | None = None, *, rules: Rules | None = None, seed: int = 0
) -> RandomVerdict:
    """Optimize and verify random programs, and shrink the first on which a guarantee breaks."""
    from pydl.api.campaign import campaign_of

    if count < 1:
        raise PydlError("the count of programs must be at least 1")
    return campaign_of(*passes_with_rules(passes, rules)).run(range(seed, seed + count))


def _files_of(source: Input) -> list[File]:
    from pydl.verify.c.building import files_at

    with source.as_files():
        return files_at(source.program_files)

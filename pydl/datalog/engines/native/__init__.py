"""The native engine: a C runtime in a child process, and generated C for the joins that matter.

    evaluation   sends facts and strata, and plans each join when the runtime asks for it
    assembly     a planned join as instructions, with `expressions` and `code`
    toolchain    builds and caches the runtime, and the C that `code` generates for a hot join
    session      the child process; `exchange` takes values there and back, `results` the rows

The runtime interprets a join's instructions at first, so that cheap rules cost no compile time.
"""

from __future__ import annotations

from pydl.datalog.core import Relation, Relations
from pydl.datalog.ruleset import RuleSet


def solve(
    rules: RuleSet, facts: Relations, outputs: tuple[str, ...], timeout: float | None
) -> dict[str, Relation]:
    """Derive `outputs` from `facts`. The timeout is that of the current watch."""
    from pydl.datalog.engines.native.evaluation import Evaluation

    return Evaluation(rules, outputs).run(facts)

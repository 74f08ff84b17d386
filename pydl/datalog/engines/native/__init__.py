"""The native engine: a C runtime in a child process, and generated C for the joins that matter.

    evaluation   one run: facts in, `strata` in turn, `results` out
    programs     the cached `schedule` of a rule file, and its assembled joins
    planning     makes those from the shared plan, with `assembly`, `shapes`, `expressions`, `code`
    toolchain    builds the runtime, and the C that `code` generates for a hot join
    session      the child process; `stores`, `exchange`, `calls` and `linking` number what it holds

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

"""Hands the verifier its optimizer, so that the verifier knows nothing of passes or rules."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from pydl.datalog import RuleSet
from pydl.passes.registry import guarantees_of, run_passes
from pydl.program.graph import Program
from pydl.verify import Campaign

_ENGINE_TIMEOUT = 300.0


@dataclass(frozen=True)
class _Optimizer:
    passes: Sequence[str] | None
    rules: RuleSet | None
    engine: str
    timeout: float

    def __call__(self, program: Program) -> str:
        run_passes(program, self.passes, rules=self.rules, engine=self.engine, timeout=self.timeout)
        return program.write()


def campaign_of(
    passes: Sequence[str] | None,
    rules: RuleSet | None = None,
    engine: str = "auto",
    timeout: float = _ENGINE_TIMEOUT,
) -> Campaign:
    return Campaign(_Optimizer(passes, rules, engine, timeout), guarantees_of(passes, rules))

"""Follows the plan that rules/pipeline/default.dl derives for a program."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from pydl.datalog import evaluate, load_rules
from pydl.datalog.rulebook import RULES_DIR
from pydl.passes.catalog import find_pass
from pydl.passes.log import Changes, Step
from pydl.passes.runner import Runner
from pydl.program.code import Kind
from pydl.program.graph import Program
from pydl.program.sections import by_sections, is_long
from pydl.program.statements import Opaque

_TOP = "default"


class Plan(NamedTuple):
    members: dict[str, list[str]]  # of each group, in order
    rounds: dict[str, int]
    in_sections: set[str]
    variants: dict[str, tuple[str, str]]  # the pass and its option

    def passes(self, name: str = _TOP) -> Iterator[str]:
        if name != _TOP and name not in self.members:
            yield self.variants.get(name, (name,))[0]
        for member in self.members.get(name, ()):
            yield from self.passes(member)


@cache
def plan_for(language: str, traits: frozenset[str]) -> Plan:
    rules = load_rules(RULES_DIR / "pipeline" / "default.dl", [RULES_DIR])
    facts = {"Language": [(language,)], "Has": [(trait,) for trait in traits]}
    derived = evaluate(rules, facts, engine="bitset")
    members = defaultdict(list)
    for group, _, member in sorted(derived["Runs"]):
        members[str(group)].append(str(member))
    return Plan(
        dict(members),
        {str(group): int(str(rounds)) for group, rounds in derived["Rounds"]},
        {str(group) for (group,) in derived["InSections"]},
        {str(name): (str(base), str(option)) for name, base, option in derived["Variant"]},
    )


def run_pipeline(program: Program, runner: Runner) -> list[Step]:
    """One step for each pass, with the sum of what it did."""
    parts = program.parts or [program]
    steps = (node.statement for part in parts for node in part.nodes.values())
    traits = {step.op.partition(" ")[0] for step in steps if isinstance(step, Opaque)}
    traits.update("length" for part in parts if is_long(part))
    if program.source.language == "C":
        traits.update(trait for part in parts for trait in _traits_of_tree(part))
    plan = plan_for(program.source.language, frozenset(traits))
    pipeline = _Pipeline(plan, runner)
    pipeline.group(_TOP, program, set())
    return [Step(name, changes) for name, changes in pipeline.totals.items()]


def _traits_of_tree(program: Program) -> Iterator[str]:
    bodies = (function.body for function in program.source.unit(program).functions.values())
    pending = [(body, False) for body in bodies if body]
    while pending:
        op, in_loop = pending.pop()
        pending += ((part, in_loop or op.kind is Kind.LOOP) for part in op.operands)
        if op.kind is Kind.LOOP:
            yield "loop"
        elif op.kind is Kind.DIRECTIVE:
            yield from (f"omp {op.words[0]}{where}" for where in ("", " in a loop" * in_loop))
        elif op.kind is Kind.BLOCK:
            pairs = pairwise(part.words[:1] for part in op.operands)
            yield from (f"omp {a[0]} twice in a row" for a, b in pairs if a and a == b)


class _Pipeline:
    def __init__(self, plan: Plan, runner: Runner) -> None:
        self.plan, self.runner = plan, runner
        self.totals = {name: Changes() for name in plan.passes()}

    def group(self, name: str, program: Program, settled: set[str]) -> None:
        """`settled` holds the passes that have seen the program as it is. They are skipped."""
        for member in self.plan.members.get(name, []) * self.plan.rounds.get(name, 1):
            if member in self.plan.in_sections:
                for part in program.parts or [program]:
                    by_sections(part, lambda section: self.group(member, section, set()))  # noqa: B023
                settled.clear()
            elif member in self.plan.members:
                self.group(member, program, settled)
            elif member not in settled:
                base, *options = self.plan.variants.get(member, (member,))
                if changes := self.runner.run(find_pass(base), program, options):
                    self.totals[base] += changes
                    settled.clear()
                settled.add(member)

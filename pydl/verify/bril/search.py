"""Compares two Bril programs run by run."""

from __future__ import annotations

import random
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from pydl.frontends.bril.literals import value_of
from pydl.program.graph import Program
from pydl.program.statements import Const, operands_of
from pydl.support.errors import PydlError
from pydl.verify.bril.interpreter import Execution, Interpreter
from pydl.verify.bril.values import read_argument
from pydl.verify.par.guarantees import cost_findings
from pydl.verify.par.scenarios import integer_pickers
from pydl.verify.par.search import SPARE_SHARE, SPARE_VALUATIONS, Limits
from pydl.verify.results import Ending
from pydl.verify.verdict import Bound, Verdict, Violation, quoted

_SAMPLES = {
    "int": tuple("0123456789"),
    "bool": ("true", "false"),
    "float": ("0.0", "-0.0", "1.0", "-2.5", "0.1", "7.0", "42.0", "1e300"),
    "char": ("a", "z", "A", "0", "é"),
}
_GIVEN_STEPS = 25  # times the effort of one run, for arguments that the user or the file gives
_DRAWN_SHARE = 10  # drawn arguments often make a run endless, and get this part of it
_SLACK = 20  # so many times slower, a run counts as endless


def argument_lists(
    interpreter: Interpreter, arguments: Sequence[str], limits: Limits, spare: int = 0
) -> dict[tuple[str, ...], int]:
    """Each with its step limit: those given, else those of an `ARGS:` comment and drawn ones."""
    types = list(interpreter.parameters.values())
    if arguments or not types:
        return {tuple(arguments): limits.effort_each * _GIVEN_STEPS}
    if any(type.startswith("ptr") for type in types):
        raise PydlError("@main cannot be run, for it takes a pointer", interpreter.program.path)
    lists = {}
    if comment := re.search(r"#\s*ARGS:(.*)", interpreter.program.source.text):
        words = tuple(comment[1].split())
        if len(words) == len(types) and None not in map(read_argument, words, types):
            lists[words] = limits.effort_each
    rng = random.Random(0)
    samples = _samples(interpreter)
    for pick in islice(integer_pickers(map(int, samples["int"]), rng), limits.valuations + spare):
        words = tuple(str(pick()) if t == "int" else rng.choice(samples[t]) for t in types)
        lists.setdefault(words, limits.effort_each // _DRAWN_SHARE)
    return lists


def _samples(interpreter: Interpreter) -> dict[str, list[str]]:
    """By type, some usual values and the program's own literals."""
    samples = {type: set(words) for type, words in _SAMPLES.items()}
    for node in interpreter.nodes:
        for atom in operands_of(node.statement):
            if isinstance(atom, Const):
                samples[atom.type].add(str(value_of(atom)) if atom.type == "char" else atom.text)
    return {type: sorted(words) for type, words in samples.items()}


def search(
    programs: tuple[Program, Program],
    guarantees: frozenset[int],
    arguments: Sequence[str],
    limits: Limits,
) -> Verdict:
    first, second = map(Interpreter, programs)
    if list(first.parameters.values()) != list(second.parameters.values()):
        raise PydlError("the two programs' @main take different parameters", programs[1].path)
    same_calls = len(first.calls) == len(second.calls)
    violations: dict[int, Violation] = {}
    bounds = set()
    effort = tried = 0
    for words, max_steps in argument_lists(first, arguments, limits, SPARE_VALUATIONS).items():
        if effort > limits.effort // (1 if tried <= limits.valuations else SPARE_SHARE):
            break
        before = first.execute(words, max_steps)
        if before.run.ending is Ending.CUT:
            bounds.add(Bound.STEPS)
        else:
            max_steps = max(before.steps * _SLACK, limits.effort_each // _DRAWN_SHARE)
        after = second.execute(words, max_steps)
        if before.run.ending is Ending.CUT and after.run.ending is Ending.TRAPPED:
            before = first.execute(words, max(max_steps, after.steps * _SLACK))
        effort, tried = effort + before.steps + after.steps, tried + 1
        inputs = dict(zip(first.parameters, words, strict=True))
        for number, message in _differences(before, after, same_calls):
            if number in guarantees:
                violations.setdefault(number, Violation(number, message, inputs))
    found = tuple(violations[number] for number in sorted(violations))
    return Verdict(guarantees, found, frozenset(bounds), tried)


def _differences(
    before: Execution, after: Execution, same_calls: bool
) -> Iterator[tuple[int, str]]:
    old, new = before.run, after.run
    pairs = enumerate(zip(old.output, new.output, strict=False))
    shorter = min(old, new, key=lambda run: len(run.output))
    line = next((index for index, (a, b) in pairs if a != b), len(shorter.output))
    if line < len(shorter.output) or (
        old.output != new.output and shorter.ending is not Ending.CUT
    ):
        was, now = (quoted(run.output[line : line + 1]) for run in (old, new))
        yield 1, f"line {line + 1} of the output is {was} before, and {now} after"
    elif new.ending is Ending.CUT and old.ending is not Ending.CUT:
        yield 1, f"the program before ends in {before.steps:,} steps, but {new.reason}"
    if new.ending is Ending.TRAPPED:
        if old.ending is not Ending.TRAPPED:
            does = "is still running" if old.ending is Ending.CUT else "does not trap"
            yield 5, f"{new.reason}; the program before {does}"
        elif len(new.output) < len(old.output) or (same_calls and after.calls < before.calls):
            yield 5, f"{new.reason}; the program before prints or calls more before it traps"
    elif old.ending is Ending.FINISHED:
        for finding in cost_findings(old.cost, new.cost):
            yield finding.guarantee, finding.message

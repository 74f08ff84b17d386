"""The driver's heavy work: `python -m benchmarks.speed.worker TASK ARGUMENT...`"""

from __future__ import annotations

import gc
import random
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.speed.handwritten import SOLVERS
from benchmarks.speed.problems import PROBLEMS
from benchmarks.speed.workloads import Workload, shuffled
from pydl.datalog import RuleSet, evaluate
from pydl.datalog.rulebook import open_rules
from pydl.facts.derive import QUADRATIC
from pydl.facts.export import ProgramFacts
from pydl.facts.store.directory import FactDirectory
from pydl.frontends.par import parse

_ROUNDS = 5
_SECONDS_FOR_ROUNDS = 10


def write(shape: str, statements: str, terms: str, path: str) -> None:
    Path(path).write_text(Workload(shape, int(statements), int(terms)).text(), encoding="utf-8")


def export(program: str, directory: str, *shuffle: str) -> None:
    """A compact fact directory, with the inputs of safety.dl and pcm.dl."""
    exported = ProgramFacts(parse(Path(program).read_text(encoding="utf-8")))
    rules = open_rules("pcm")
    facts = {name: exported[name] for name in _compact_inputs(rules)}
    if shuffle:
        facts = shuffled(facts, rules.declarations, random.Random(1))
    Path(directory).mkdir()
    for name, rows in facts.items():  # pydl's own writer would sort them
        text = "".join("\t".join(map(str, row)) + "\n" for row in rows)
        Path(directory, f"{name}.facts").write_text(text, encoding="utf-8")


def problem(name: str, folder: str, checkout: str, scale: str) -> None:
    """Write the facts of a general problem, and print the path of its rules."""
    Path(folder).mkdir()
    print(PROBLEMS[name].prepare(Path(folder), Path(checkout), float(scale)), end="")


def _compact_inputs(rules: RuleSet) -> list[str]:
    return [name for name in rules.inputs if name not in QUADRATIC]


def solve(rules_name: str, *directories: str) -> None:
    """Print the least CPU time of the bitset engine, and by hand, for each directory.

    The solvers take turns, so that a slow spell of the machine hits all alike.
    """
    rules = open_rules(rules_name)
    solvers: list[Callable[[], object]] = []
    for directory in directories:
        stored = FactDirectory(Path(directory), rules)
        facts = {name: stored[name] for name in _compact_inputs(rules)}
        solvers += (
            partial(evaluate, rules, facts, engine="bitset"),
            partial(SOLVERS[rules_name], facts),
        )
    solvers[0]()  # compiles the rules
    rounds: list[list[float]] = []
    while len(rounds) < _ROUNDS and sum(map(sum, rounds)) < _SECONDS_FOR_ROUNDS:
        rounds.append(list(map(_cpu_time, solvers)))
    print(*map(min, zip(*rounds, strict=True)))


def _cpu_time(solver: Callable[[], object]) -> float:
    started = time.process_time()
    solver()
    return time.process_time() - started


if __name__ == "__main__":
    gc.disable()
    tasks: dict[str, Callable[..., None]] = {
        task.__name__: task for task in (write, export, problem, solve)
    }
    tasks[sys.argv[1]](*sys.argv[2:])

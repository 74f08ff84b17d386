"""What the passes that move whole assignments share: rounds, insertions and removals."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable

from pydl.facts.export.runs import assignment_names, runs
from pydl.passes.decisions import Decisions
from pydl.passes.solver import Changes, Solver
from pydl.program.edits import remove
from pydl.program.graph import Program
from pydl.program.sections import by_sections
from pydl.program.statements import Assign
from pydl.support.errors import PydlError

# Each round of the shipped rules shortens some path, but a chain of assignments can take a round
# for each link. So the rounds on a section visit a bounded number of nodes in all.
MAX_NODE_VISITS = 1_000_000
MIN_ROUNDS = 10
# Edited rules may go on for ever.
MAX_ROUNDS_OF_EDITED_RULES = 100

Round = Callable[[Program, Solver], Changes]


def until_stable(name: str, run: Round, program: Program, solver: Solver) -> Changes:
    """Repeat a round on each section of the program."""
    return sum(by_sections(program, lambda part: repeated(name, run, part, solver)), Changes())


def repeated(name: str, run: Round, program: Program, solver: Solver) -> Changes:
    """Repeat a round of the pass called `name` until it changes nothing."""
    total = Changes()
    edited = name in solver.overrides
    rounds = max(MIN_ROUNDS, MAX_NODE_VISITS // (len(program.nodes) or 1))
    for _ in range(MAX_ROUNDS_OF_EDITED_RULES if edited else rounds):
        if not (changes := +run(program, solver)):
            return total
        total += changes
    if edited:
        raise PydlError(
            f"the rules still change the program after {MAX_ROUNDS_OF_EDITED_RULES} rounds",
            solver.rules(name).path,
            hint=f"{name} repeats until its rules derive no edit; move only what gains by it",
        )
    return total


def moved_code(decisions: Decisions, into: str) -> dict[str, list[Assign]]:
    """The code for each place, from into(node, place) and Insert(place, assignment).

    The nodes keep their order of execution. What Insert adds commutes with all else.
    """
    facts = decisions.facts
    code: defaultdict[str, list[Assign]] = defaultdict(list)
    if rows := decisions.relations[into]:
        in_order = (node.name for run in facts.memo(runs).values() for node in run)
        rank = {name: position for position, name in enumerate(in_order)}
        for name, place in sorted(rows, key=lambda row: (row[1], rank.get(str(row[0]), 0))):
            code[decisions.place(into, place).name].append(decisions.assignment(into, name))
    if rows := decisions.relations["Insert"]:
        names = facts.memo(assignment_names)
        rank = {name: position for position, name in enumerate(names.values())}
        statements = list(names)
        for place, name in sorted(rows, key=lambda row: (row[0], rank.get(str(row[1]), 0))):
            if name not in rank:
                raise decisions.refusal("Insert", name, "is no assignment of the program")
            code[decisions.place("Insert", place).name].append(statements[rank[str(name)]])
    return code


def remove_all(program: Program, names: Iterable[str]) -> None:
    for name in sorted(names):
        remove(program, name)

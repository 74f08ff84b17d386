"""The relations of rules/schema/runs.dl."""

from __future__ import annotations

from collections import Counter, defaultdict
from typing import NamedTuple

from pydl.datalog.core import Row
from pydl.facts.export import Exporter, ProgramFacts, unique_names
from pydl.program.graph import Node, Program
from pydl.program.statements import Assign, Opaque, reads_of, writes_of


def runs(facts: ProgramFacts) -> dict[str, list[Node]]:
    """The nodes of each run, in order of execution."""
    program = facts.program
    alone = _frame(program)
    ways_in = Counter(successor for node in facts.nodes for successor in node.successors)
    following = {
        node.name: successor
        for node in facts.nodes
        if len(node.successors) == 1
        and ways_in[successor := node.successors[0]] == 1
        and node.name not in alone
        and successor not in alone
    }
    inner = set(following.values())
    found = {node.name: [node] for node in facts.nodes if node.name not in inner}
    for name, run in found.items():
        while name in following:
            name = following[name]
            run.append(program.nodes[name])
    return found


def _frame(program: Program) -> set[str]:
    return {
        *(name for f in program.functions.values() for name in (f.start, f.end)),
        *(name for par in program.pars.values() for name in (par.begin, par.join)),
        *(name for c in program.components.values() for name in (c.entry, c.exit)),
    }


def _run_steps(facts: ProgramFacts) -> dict[Row, None]:
    program = facts.program
    forks_and_exits = {*program.pars, *(c.exit for c in program.components.values())}
    return dict.fromkeys(
        (name, successor)
        for name, run in facts.memo(runs).items()
        if name not in forks_and_exits
        for successor in run[-1].successors
    )


def assignment_names(facts: ProgramFacts) -> dict[Assign, str]:
    statements = (node.statement for node in facts.steps)
    names = unique_names(s for s in statements if isinstance(s, Assign))
    return {assignment: name.replace(" := ", ":=", 1) for assignment, name in names.items()}


def _spelled(node: Node) -> tuple[Row, tuple[str, object]] | None:
    step = node.statement
    if not isinstance(step, Assign):
        return None
    name = f"{step.target}:={step.value}"
    return (node.name, name), (name, step.value)


def _assigns(facts: ProgramFacts) -> list[Row]:
    spelled = list(filter(None, facts.of_steps(_spelled)))
    distinct = {assignment for _, assignment in spelled}
    if len(dict(distinct)) == len(distinct):  # as nearly always, each spelling has one meaning
        return [row for row, _ in spelled]
    names = facts.memo(assignment_names)
    return [(n.name, names[n.statement]) for n in facts.steps if isinstance(n.statement, Assign)]


class _Accesses(NamedTuple):
    dependences: dict[Row, None]
    exposed: dict[Row, None]
    writing_runs: Counter[str]


def _accesses(facts: ProgramFacts) -> _Accesses:
    found = _Accesses({}, {}, Counter())
    touched = dict(zip(facts.steps, facts.of_steps(_touched), strict=True))
    for run in facts.memo(runs).values():
        writer: dict[str, str] = {}
        readers: defaultdict[str, list[str]] = defaultdict(list)
        for node in run:
            if node not in touched:
                continue
            reads, writes = touched[node]
            for variable in reads:
                readers[variable].append(node.name)
                if variable in writer:
                    found.dependences[writer[variable], node.name, "flow"] = None
                else:
                    found.exposed[node.name, variable] = None
            for variable in writes:
                for reader in readers.pop(variable, ()):
                    if reader != node.name:
                        found.dependences[reader, node.name, "anti"] = None
                if writer.get(variable, node.name) != node.name:
                    found.dependences[writer[variable], node.name, "output"] = None
                writer[variable] = node.name
        found.writing_runs.update(writer.keys())
    return found


def _run_local(facts: ProgramFacts) -> list[Row]:
    accesses = facts.memo(_accesses)
    exposed = {variable for _, variable in accesses.exposed}
    return [(v,) for v, count in accesses.writing_runs.items() if count == 1 and v not in exposed]


def _touched(node: Node) -> tuple[list[str], list[str]]:
    step = node.statement
    unsure = sorted(step.may_write) if isinstance(step, Opaque) else []
    return reads_of(step) + unsure, writes_of(step)


EXPORTS: dict[str, Exporter] = {
    "Assigns": _assigns,
    "InRun": lambda facts: [(n.name, name) for name, run in facts.memo(runs).items() for n in run],
    "RunStep": _run_steps,
    "Dependence": lambda facts: facts.memo(_accesses).dependences,
    "UpwardExposed": lambda facts: facts.memo(_accesses).exposed,
    "RunLocal": _run_local,
}

"""The relations of rules/schema/constants.dl."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from pydl.datalog.core import Row
from pydl.facts.export import Exporter, ProgramFacts, unique_names
from pydl.program.statements import Assign, Branch, Const, Term, Value, reads_of, writes_of

TRUE, FALSE = Const("true", "bool"), Const("false", "bool")


class Definition(NamedTuple):
    variable: str
    origin: Const | str  # a literal, or the node of any other assignment

    def __str__(self) -> str:
        return f"{self.variable}{'=' if isinstance(self.origin, Const) else '@'}{self.origin}"


def literal_of(value: Value) -> Const | None:
    atom = value.args[0] if isinstance(value, Term) and value.op == "const" else value
    return atom if isinstance(atom, Const) else None


def _established(facts: ProgramFacts) -> list[tuple[str, Definition]]:
    program = facts.program
    found = []
    for node in facts.nodes:
        step = node.statement
        if isinstance(step, Assign):
            found.append((node.name, Definition(step.target, literal_of(step.value) or node.name)))
        elif isinstance(step, Branch) and isinstance(step.value, str):
            is_boolean = program.functions[node.function].types.get(step.value) == "bool"
            for arm, truth in zip(node.successors, (TRUE, FALSE), strict=False):
                if is_boolean and step.value not in writes_of(program.nodes[arm].statement):
                    found.append((arm, Definition(step.value, truth)))
    return found


def definition_names(facts: ProgramFacts) -> dict[Definition, str]:
    return unique_names(definition for _, definition in facts.memo(_established))


def _establishes(facts: ProgramFacts) -> list[Row]:
    names = facts.memo(definition_names)
    return [(node, found.variable, names[found]) for node, found in facts.memo(_established)]


def _defined_from(facts: ProgramFacts) -> Iterator[Row]:
    for (_, origin), name in facts.memo(definition_names).items():
        if isinstance(origin, str) and (reads := reads_of(facts.program.nodes[origin].statement)):
            yield name, reads[0], reads[-1]


EXPORTS: dict[str, Exporter] = {"Establishes": _establishes, "DefinedFrom": _defined_from}

"""The relations of rules/schema/copies.dl."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from pydl.datalog.core import Row
from pydl.facts.export import Exporter, ProgramFacts, unique_names
from pydl.program.statements import Assign, Opaque, target_of, writes_of


class _Copy(NamedTuple):
    function: str
    target: str
    source: str

    def __str__(self) -> str:
        return f"{self.target}:={self.source}"


def _by_node(facts: ProgramFacts) -> dict[str, _Copy]:
    functions = facts.program.functions
    return {
        node.name: _Copy(functions[node.function].start, step.target, step.value)
        for node in facts.steps
        if isinstance(step := node.statement, Assign) and isinstance(step.value, str)
    }


def _names(facts: ProgramFacts) -> dict[_Copy, str]:
    copies = facts.memo(_by_node).values()
    return unique_names(copies, lambda copy: f"{copy}@{copy.function}")


def _copies(facts: ProgramFacts) -> list[Row]:
    names = facts.memo(_names)
    return [(node, names[copy]) for node, copy in facts.memo(_by_node).items()]


def _write_in_function(facts: ProgramFacts) -> list[Row]:
    functions = facts.program.functions
    return [(n.name, functions[n.function].start) for n in facts.steps if writes_of(n.statement)]


def _temporary(facts: ProgramFacts) -> Iterable[Row]:
    functions = facts.program.functions
    return dict.fromkeys(
        (function.start, variable)
        for node in facts.steps
        if (variable := target_of(node.statement))
        in (function := functions[node.function]).temporaries
    )


def _unnamed(facts: ProgramFacts) -> list[Row]:
    return [
        (node.name, variable)
        for node in facts.steps
        if isinstance(node.statement, Opaque)
        for variable in sorted(node.statement.may_read | node.statement.may_write)
    ]


EXPORTS: dict[str, Exporter] = {
    "Copies": _copies,
    "CopyOf": lambda facts: [(name, *copy) for copy, name in facts.memo(_names).items()],
    "WriteInFunction": _write_in_function,
    "Parameter": lambda facts: [
        (f.start, variable) for f in facts.program.functions.values() for variable in f.parameters
    ],
    "Temporary": _temporary,
    "Unnamed": _unnamed,
}

"""Reading what a rule file derived about nodes."""

from __future__ import annotations

from collections.abc import Sequence

from pydl.datalog.core import Relations, Value
from pydl.facts.export import ProgramFacts
from pydl.passes.solver import Solver
from pydl.program.graph import Node, Program
from pydl.program.statements import Assign
from pydl.support.errors import PydlError


class Decisions:
    """One solve. A row that no edit corresponds to is refused, naming the rule file."""

    def __init__(self, name: str, program: Program, solver: Solver, outputs: Sequence[str]) -> None:
        self.facts = ProgramFacts(program)
        self.origin = solver.rules(name).path
        self.relations: Relations = solver.solve(name, self.facts, outputs)

    def refusal(self, relation: str, value: Value, fault: str) -> PydlError:
        return PydlError(f"the rules derive {relation} for {value}, which {fault}", self.origin)

    def node(self, relation: str, name: Value) -> Node:
        node = self.facts.program.nodes.get(str(name))
        if node is None:
            raise self.refusal(relation, name, "is no node")
        return node

    def place(self, relation: str, name: Value) -> Node:
        """A node that has room for code."""
        node = self.node(relation, name)
        if node.sealed:
            raise self.refusal(relation, name, "is Sealed")
        return node

    def assignment(self, relation: str, name: Value) -> Assign:
        statement = self.node(relation, name).statement
        if not isinstance(statement, Assign):
            raise self.refusal(relation, name, "is no assignment")
        return statement

    def assignment_nodes(self, relation: str) -> set[str]:
        names = sorted(str(name) for (name,) in self.relations[relation])
        for name in names:
            self.assignment(relation, name)
        return set(names)

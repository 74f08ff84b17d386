"""The relations of rules/schema/products.dl."""

from __future__ import annotations

from collections.abc import Iterator

from pydl.datalog.core import Row
from pydl.facts.export import Exporter, ProgramFacts
from pydl.program.graph import Node
from pydl.program.statements import Assign, Const, Term, operands_of, term_of


def _integer_terms(facts: ProgramFacts, *operators: str) -> Iterator[tuple[Node, Term]]:
    for node in facts.nodes:
        term = term_of(node.statement)
        binary = term and term.op in operators and len(term.args) == 2
        if term and binary and term.type == "int" and not term.traps:
            yield node, term


def _multiplies(facts: ProgramFacts) -> list[Row]:
    return [(node.name, *map(str, term.args)) for node, term in _integer_terms(facts, "*")]


def _advances(facts: ProgramFacts) -> Iterator[Row]:
    for node, term in _integer_terms(facts, "+", "-"):
        if isinstance(node.statement, Assign):
            variable, (left, right) = node.statement.target, term.args
            if left == variable:
                yield node.name, variable, 1 if term.op == "+" else -1, str(right)
            elif right == variable and term.op == "+":
                yield node.name, variable, 1, str(left)


def _sets_literal(facts: ProgramFacts) -> Iterator[Row]:
    for node in facts.nodes:
        if isinstance(node.statement, Assign):
            value = node.statement.value
            if isinstance(value, Term) and value.op == "const":
                value = value.args[0]
            if isinstance(value, Const) and value.type == "int":
                yield node.name, node.statement.target, value.text


EXPORTS: dict[str, Exporter] = {
    "Multiplies": _multiplies,
    "Advances": _advances,
    "SetsLiteral": _sets_literal,
    "LiteralOperand": lambda facts: dict.fromkeys(
        (node.name, atom.text)
        for node in facts.nodes
        for atom in operands_of(node.statement)
        if isinstance(atom, Const) and atom.type == "int"
    ),
}

"""The relations of rules/schema/steps.dl."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

from pydl.datalog.core import Row
from pydl.facts.export import Exporter, ProgramFacts
from pydl.program.graph import Node
from pydl.program.inlining import callee_of
from pydl.program.statements import Assign, Branch, Const, Opaque, Term, operands_of, term_of


def _operators(arity: int) -> Exporter:
    def rows(node: Node) -> list[Row]:
        term = term_of(node.statement)
        fits = term and len(term.args) == arity and term.op != "const"
        return [(node.name, term.op, *map(str, term.args))] if term and fits else []

    return lambda facts: facts.rows_of_steps(rows)


def _plain(node: Node) -> list[Row]:
    step = node.statement
    value = step.value if isinstance(step, Assign | Branch) else None
    if isinstance(step, Opaque) and step.copies:
        value = step.args[0]
    is_atom = value is not None and (not isinstance(value, Term) or value.op == "const")
    return [(node.name, str(value))] if is_atom else []


def _operands(node: Node) -> list[Row]:
    return [(node.name, index, str(atom)) for index, atom in enumerate(operands_of(node.statement))]


def _literals(node: Node) -> list[Const]:
    return [atom for atom in operands_of(node.statement) if isinstance(atom, Const)]


def _does(facts: ProgramFacts) -> list[Row]:
    return [
        (node.name, step.op.partition(" ")[0] if isinstance(step, Opaque) else "branch")
        for node in facts.steps
        if isinstance(step := node.statement, Opaque | Branch)
    ]


def _typed(facts: ProgramFacts) -> Iterator[Row]:
    functions = facts.program.functions
    for node in facts.steps:
        step = node.statement
        value = step.target if isinstance(step, Opaque) else getattr(step, "value", None)
        if value is not None:
            types = functions[node.function].types
            if (type := types.get(value, "int") if isinstance(value, str) else value.type) != "int":
                yield node.name, type


def _numbers(facts: ProgramFacts) -> Iterator[Row]:
    for literal in dict.fromkeys(chain.from_iterable(facts.of_steps(_literals))):
        if literal.type == "bool":
            yield literal.text, int(literal.text == "true")
        elif literal.type == "int" and facts.program.source.language != "C":
            yield literal.text, int(literal.text)


def _fetches(facts: ProgramFacts) -> Iterator[Row]:
    for node in facts.steps:
        step = node.statement
        if isinstance(step, Opaque) and step.target and step.op.startswith(("load", "call")):
            yield node.name, str(step).removeprefix(f"{step.target} := ")


def _stores(facts: ProgramFacts) -> Iterator[Row]:
    """C's stores do not name what they store."""
    for node in facts.steps if facts.program.source.language != "C" else ():
        if isinstance(step := node.statement, Opaque) and step.op == "store":
            where, value = step.args
            arrays = (f"{array}[{where}]" for array in step.may_write)
            yield node.name, next(arrays, f"load {where}"), str(value)


EXPORTS: dict[str, Exporter] = {
    "step.In": lambda facts: [
        (node.name, facts.program.functions[node.function].start) for node in facts.steps
    ],
    "step.Computes": lambda facts: facts["Comp"],
    "step.Calls": lambda facts: [
        (node.name, callee.start)
        for node in facts.steps
        if (callee := callee_of(facts.program, node))
    ],
    "step.Fetch": _fetches,
    "step.Stores": _stores,
    "step.Binary": _operators(2),
    "step.Unary": _operators(1),
    "step.Plain": lambda facts: facts.rows_of_steps(_plain),
    "step.Does": _does,
    "step.Operand": lambda facts: facts.rows_of_steps(_operands),
    "step.Typed": _typed,
    "step.Number": _numbers,
}

"""Constant propagation and folding."""

from __future__ import annotations

from collections import defaultdict
from functools import partial

from pydl.facts.export.constants import Definition, definition_names, literal_of
from pydl.passes.assignments import remove_all, until_stable
from pydl.passes.decisions import Decisions
from pydl.passes.folding import as_value, is_exact, number_of, simplify
from pydl.passes.solver import Changes, Solver
from pydl.program import control
from pydl.program.graph import Edit, Node, Program
from pydl.program.statements import (
    Assign,
    Atom,
    Branch,
    Const,
    Statement,
    integer_term,
    term_of,
    with_operands,
    with_value,
)

Known = dict[str, Const]  # by variable


def constprop(program: Program, solver: Solver, *, keep_copies: bool = False) -> Changes:
    """Where a literal takes an instruction, `keep_copies` leaves alone what lcm has shared."""
    run = partial(_round, keep_copies=keep_copies)
    changes = until_stable("constprop", run, program, solver)
    while Edit.CONTROL in program.source.edits and (decided := _decide_branches(program)):
        changes["branches decided"] += decided
        changes += until_stable("constprop", run, program, solver)
    return changes


def _round(program: Program, solver: Solver, keep_copies: bool) -> Changes:
    decisions = Decisions("constprop", program, solver, ["Sees", "Spent"])
    spent = decisions.assignment_nodes("Spent")
    known = _evaluate(decisions)
    changes = Changes()
    for node in decisions.facts.nodes:
        constants = known.get(node.name, {})
        step = node.statement
        if (value := _simplified(program, step, constants)) is not None:
            node.statement = with_value(step, as_value(program, value))
            changes["operators folded"] += 1
        elif constants and (program.source.literal_operands or isinstance(step, Branch)):
            node.statement = _with_literals(step, constants)
            changes["reads replaced"] += len(constants)
        elif isinstance(step, Assign) and step.value in constants and not keep_copies:
            node.statement = with_value(step, as_value(program, constants[str(step.value)]))
            changes["reads replaced"] += 1
    remove_all(program, spent)
    return changes + Changes({"temporaries removed": len(spent)})


def _decide_branches(program: Program) -> int:
    outcomes = {
        name: bool(number_of(node.statement.value))
        for name, node in program.nodes.items()
        if isinstance(node.statement, Branch) and isinstance(node.statement.value, Const)
    }
    for name, outcome in outcomes.items():
        control.decide(program, name, outcome)
    if outcomes:
        control.settle(program)
    return len(outcomes)


def _evaluate(decisions: Decisions) -> dict[str, Known]:
    """The constants that each node reads, by evaluating each definition once its operands are."""
    program = decisions.facts.program
    definitions = {name: found for found, name in decisions.facts.memo(definition_names).items()}
    readers: defaultdict[Definition, list[Node]] = defaultdict(list)
    for node, name in sorted(decisions.relations["Sees"]):
        if name not in definitions:
            raise decisions.refusal("Sees", name, "is no definition")
        readers[definitions[str(name)]].append(decisions.node("Sees", node))
    known: defaultdict[str, Known] = defaultdict(dict)
    pending = list(readers)
    while pending:
        definition = pending.pop()
        variable, origin = definition
        value = origin if isinstance(origin, Const) else _value(program, origin, known[origin])
        if value is None or not is_exact(program, value):
            continue
        for reader in readers.pop(definition, ()):
            known[reader.name][variable] = value
            if isinstance(reader.statement, Assign):
                pending.append(Definition(reader.statement.target, reader.name))
    return known


def _value(program: Program, name: str, known: Known) -> Const | None:
    step = program.nodes[name].statement
    assert isinstance(step, Assign)
    value = step.value if isinstance(step.value, str) else _simplified(program, step, known)
    return known.get(value) if isinstance(value, str) else value


def _simplified(program: Program, step: Statement, known: Known) -> Atom | None:
    term = term_of(step)
    value = None if term is None or literal_of(term) else simplify(term, known)
    return None if isinstance(value, Const) and not is_exact(program, value) else value


def _with_literals(step: Statement, known: Known) -> Statement:
    """A division by a literal may have ceased to be a trap."""
    new = with_operands(step, known)
    term = term_of(new)
    return with_value(new, integer_term(term.op, *term.args)) if term and term.traps else new

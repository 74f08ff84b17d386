"""Takes out of the flow graph what mod/ref rules out.

A front end gives each call, load and store the worst case. rules/lib/memory/graph.dl says what each
may really do, and this module shrinks the statements to that.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from functools import cache
from typing import TypeGuard

from pydl.datalog import Relations, RuleSet, evaluate, load_rules
from pydl.datalog.rulebook import RULES_DIR
from pydl.program.graph import Node, Program
from pydl.program.statements import Opaque, Statement, term_of

_RESULTS = ("graph.Known", "graph.Named", "graph.Mod", "graph.Use", "graph.Quiet")


def narrow(
    program: Program, facts: Relations, rules: RuleSet | None = None, timeout: float | None = None
) -> None:
    """Do it once, and only if it can matter. `rules` stand in for graph.dl if they include it."""
    if not program.worst_case:
        return
    program.worst_case = False
    if not _can_gain(program):
        return
    if rules is None or _RESULTS[0] not in rules.declarations:
        rules = _shipped()
    found = evaluate(rules, facts, outputs=_RESULTS, timeout=timeout)
    named, written, read = (_by_node(found, name) for name in _RESULTS[1:4])
    quiet = {node for (node,) in found["graph.Quiet"]}
    originals = _originals(program)
    for (name,) in found["graph.Known"]:
        node = program.nodes[str(name)]
        step = node.statement
        if _is_access(step):
            step = replace(
                step,
                may_read=step.may_read - (named[name] - read[name]),
                may_write=step.may_write - (named[name] - written[name]),
            )
            if name in quiet:
                step = replace(step, effect=False, may_not_return=False)
            node.statement = originals.get(node.name, node).statement = step
    for part in program.parts:
        part.worst_case = False


def _is_access(step: Statement) -> TypeGuard[Opaque]:
    """Any other step may be the worst case for a reason that the rules do not see."""
    return (
        isinstance(step, Opaque)
        and step.op.partition(" ")[0] in ("call", "load", "store")
        and not step.synchronizes
    )


def _can_gain(program: Program) -> bool:
    """A step that lists no variable holds back only the terms that may trap."""
    if program.source.language == "par":
        return False  # it has neither calls nor pointers
    calling, trapping = set(), set()
    for node in program.nodes.values():
        step = node.statement
        if _is_access(step):
            if step.may_read or step.may_write:
                return True
            if step.may_not_return:
                calling.add(node.function)
        elif (term := term_of(step)) and term.traps:
            trapping.add(node.function)
    return not calling.isdisjoint(trapping)


def _by_node(found: Relations, relation: str) -> defaultdict[object, set[object]]:
    variables: defaultdict[object, set[object]] = defaultdict(set)
    for node, variable, *_ in found[relation]:
        variables[node].add(variable)
    return variables


def _originals(program: Program) -> dict[str, Node]:
    """The nodes of a linked program are copies, in the order of its files."""
    nodes = [node for part in program.parts for node in part.nodes.values()]
    return dict(zip(program.nodes, nodes, strict=True)) if nodes else {}


@cache
def _shipped() -> RuleSet:
    return load_rules(RULES_DIR / "lib" / "memory" / "graph.dl", [RULES_DIR])

"""Code motion: Insert, Replace and OwnTemp become temporaries in the program."""

from __future__ import annotations

from collections import defaultdict

from pydl.datalog.core import Relation, Relations
from pydl.facts.export import ProgramFacts
from pydl.passes.solver import Changes
from pydl.program.edits import insert_at_entry, new_temporary
from pydl.program.graph import Node
from pydl.program.statements import Assign, term_of, with_value
from pydl.support.errors import PydlError


def apply_motion(facts: ProgramFacts, decisions: Relations, origin: str | None = None) -> Changes:
    """Apply Insert(node, term), Replace(node, term) and, if present, OwnTemp(component, term).

    A term has one temporary in each function, and one more in each component that OwnTemp names.
    `origin` is the rule file to blame for an edit that cannot be made.
    """
    program = facts.program
    inserts = _by_node(facts, "Insert", decisions["Insert"], origin)
    replaces = _by_node(facts, "Replace", decisions["Replace"], origin)
    own = set(decisions.get("OwnTemp", ()))
    temporaries: dict[tuple[str, str | None, str], str] = {}

    def temporary(node: Node, term: str) -> str:
        component = node.component
        while component is not None and (component, term) not in own:
            component = program.enclosing(component)
        key = (node.function, component, term)
        if key not in temporaries:
            temporaries[key] = new_temporary(
                program, node.function, facts.terms[term].type, component
            )
        return temporaries[key]

    rank = {term: index for index, term in enumerate(facts.terms)}
    for node in facts.nodes:
        if node.name in inserts:
            terms = sorted(inserts[node.name], key=rank.__getitem__)
            code = [Assign(temporary(node, term), facts.terms[term]) for term in terms]
            insert_at_entry(program, node.name, code)
        for term in replaces.get(node.name, ()):
            node.statement = with_value(node.statement, temporary(node, term))
    return Changes(
        {
            "computations inserted": sum(map(len, inserts.values())),
            "computations replaced": len(replaces),
        }
    )


def _by_node(
    facts: ProgramFacts, name: str, relation: Relation, origin: str | None
) -> dict[str, list[str]]:
    """Refuses rows that no edit corresponds to, before anything is changed."""
    terms_at: dict[str, list[str]] = defaultdict(list)
    for node_name, term in sorted({(str(node), str(term)) for node, term in relation}):
        node = facts.program.nodes.get(node_name)
        if node is None or term not in facts.terms:
            fault = "the program has no such " + ("term" if node else "node")
        elif name == "Insert" and node.sealed:
            fault = "the node is Sealed: the source has no room for code there"
        elif name == "Replace" and term_of(node.statement) != facts.terms[term]:
            fault = "the node does not compute that term"
        else:
            terms_at[node_name].append(term)
            continue
        raise PydlError(f"the rules derive {name}({node_name}, {term}), but {fault}", origin)
    return terms_at

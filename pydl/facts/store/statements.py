"""Check what a fact directory says of statements, and derive what its author left out."""

from __future__ import annotations

import re
from collections import Counter

from pydl.datalog.core import Value
from pydl.facts.derive import killed_terms, variables
from pydl.facts.store.stored import Stored

_DIVISION = re.compile(r"[/%](?!\s*-?0*[1-9][0-9]*$)|^div\(")


def complete_statements(facts: Stored) -> None:
    _complete_terms(facts)
    if "IsVariable" in facts:
        facts.check_members("Variable", _variables_in_use(facts), "IsVariable.facts")
    _check_implies(facts, "Def", "Mod")
    _check_implies(facts, "Sync", "Effect")
    if "Mod" in facts and "Operand" in facts and "Transp" in facts:
        _check_transparency(facts)
    _check_forks_are_skips(facts)
    if "IsVariable" not in facts and "Mod" in facts and "Use" in facts:
        facts.derive("IsVariable", variables(facts))


def derive_modifications(facts: Stored) -> None:
    """Mod and Operand from Transp. Each term gets one operand, which stands for all it has."""
    transparent = set(facts["Transp"])
    operands = [(term, f"operand of {term}") for (term,) in facts["IsTerm"]]
    facts.derive("Operand", operands)
    facts.derive(
        "Mod",
        [(n, v) for (n,) in facts["IsNode"] for t, v in operands if (n, t) not in transparent],
    )


def _complete_terms(facts: Stored) -> None:
    if "IsTerm" in facts:
        facts.check_members("Term", {term for (term,) in facts["IsTerm"]}, "IsTerm.facts")
    elif "Comp" in facts:
        _check_spellings(facts)
        named = (row[1:] for name in ("Comp", "Transp") for row in facts.rows(name))
        facts.derive("IsTerm", dict.fromkeys([*named, *(r[:1] for r in facts.rows("Operand"))]))
    if "Traps" not in facts and "IsTerm" in facts:
        facts.derive("Traps", [row for row in facts["IsTerm"] if _DIVISION.search(str(row[0]))])


def _check_spellings(facts: Stored) -> None:
    """Without IsTerm, a term that is spelled in two ways would pass for two terms."""
    for name, column in (("Transp", 1), ("Operand", 0)):
        listed = {row[column] for row in facts.rows(name)}
        bare = {"".join(str(term).split()): term for term in listed}
        for row in facts["Comp"]:
            if row[1] not in listed and (other := bare.get("".join(str(row[1]).split()))):
                message = f"the term {row[1]} is spelled {other} in {name}.facts"
                raise facts.error("Comp", row, message, "spell a term the same in every file")


def _variables_in_use(facts: Stored) -> set[Value]:
    # A private variable that no reachable node mentions does no harm.
    return {row[0] for name in ("IsVariable", "Private") for row in facts.rows(name)}


def _check_implies(facts: Stored, narrow: str, wide: str) -> None:
    if wide in facts and (extra := set(facts.rows(narrow)).difference(facts[wide])):
        row = next(row for row in facts[narrow] if row in extra)
        raise facts.error(narrow, row, f"contradicts {wide}.facts, which must have this row too")


def _check_transparency(facts: Stored) -> None:
    hint = "keep either Transp.facts or Mod.facts with Operand.facts, and pydl derives the other"
    killed = killed_terms(facts)
    for row in facts["Transp"]:
        if row[1] in killed.get(row[0], ()):
            message = f"contradicts Mod.facts, where {row[0]} modifies an operand of {row[1]}"
            raise facts.error("Transp", row, message, hint)
    listed = Counter(node for node, _ in facts["Transp"])
    terms = [term for (term,) in facts["IsTerm"]]
    for (node,) in facts["IsNode"]:
        if listed[node] + len(killed.get(node, ())) < len(terms):
            known = killed[node].union(t for n, t in facts["Transp"] if n == node)
            term = next(term for term in terms if term not in known)
            message = f"Transp.facts lacks {node} with {term}, which contradicts Mod.facts"
            if facts.require("IsNode").lines:
                raise facts.error("IsNode", (node,), message, hint)
            raise facts.error("Edge", next(e for e in facts["Edge"] if node in e), message, hint)


def _check_forks_are_skips(facts: Stored) -> None:
    hint = "a par's begin and join do nothing: give the statement a node of its own"
    frame = {node for row in facts["Par"] for node in row}
    for name in ("Comp", "Mod", "Use", "Effect"):
        for row in facts.rows(name):
            if row[0] in frame:
                raise facts.error(name, row, f"{row[0]} begins or joins a par", hint)
    if "Transp" in facts and "IsTerm" in facts:
        listed = Counter(node for node, _ in facts["Transp"] if node in frame)
        for par in facts["Par"]:
            node = min(par, key=listed.__getitem__)
            if listed[node] < len(facts["IsTerm"]):
                known = {term for n, term in facts["Transp"] if n == node}
                term = next(term for (term,) in facts["IsTerm"] if term not in known)
                message = (
                    f"Transp.facts lacks {node} with the term {term}, although {node} begins or"
                    " joins a par, and so modifies nothing"
                )
                if all(term != other for _, other in facts["Transp"]) and "Comp" in facts:
                    for row in (row for row in facts["Comp"] if row[1] == term):
                        raise facts.error("Comp", row, message, "Transp.facts has no such term")
                raise facts.error("Par", par, message, hint)

"""Relations that follow from others, for programs and fact directories alike."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

from pydl.datalog.core import Relation, Relations, Row, Value
from pydl.support.errors import PydlError
from pydl.support.limits import MAX_DERIVED_ROWS

QUADRATIC = ("Transp", "ItlvgPred")


def grouped(relation: Relation, key: int = 0, value: int = 1) -> defaultdict[Value, list[Value]]:
    groups: defaultdict[Value, list[Value]] = defaultdict(list)
    for row in relation:
        groups[row[key]].append(row[value])
    return groups


def back_edges(facts: Relations) -> Iterator[Row]:
    # Sorted, so that the result does not hang on the order of a file's rows.
    successors = grouped(sorted(facts["Edge"]))
    on_stack: dict[Value, bool] = {}
    for (root,) in [*facts["Start"], *facts["IsNode"]]:
        if root in on_stack:
            continue
        on_stack[root] = True
        stack = [(root, iter(successors[root]))]
        while stack:
            node, remaining = stack[-1]
            for successor in remaining:
                if successor not in on_stack:
                    on_stack[successor] = True
                    stack.append((successor, iter(successors[successor])))
                    break
                if on_stack[successor]:
                    yield node, successor
            else:
                on_stack[stack.pop()[0]] = False


def component_chain(facts: Relations) -> Iterator[Row]:
    for components in grouped(facts["Component"]).values():
        yield from pairwise(components)


def interleaving_predecessors(facts: Relations) -> Iterator[Row]:
    innermost = {node: component for node, component in facts["InComponent"]}
    par_of = {entry: par for par, entry, _ in facts["Component"]}
    members: defaultdict[Value, list[Value]] = defaultdict(list)
    for node in innermost:
        component = innermost.get(node)
        while component is not None:
            members[component].append(node)
            component = innermost.get(par_of[component])
    replicated = {component for (component,) in facts["Replicated"]}
    pars = grouped(facts["Component"]).values()
    count = sum(len(members[c]) ** 2 for c in replicated)
    for components in pars:
        sizes = [len(members[c]) for c in components]
        count += sum(sizes) ** 2 - sum(size**2 for size in sizes)
    _check_size("ItlvgPred", count)
    rows = (
        (node, other)
        for components in pars
        for mine in components
        for theirs in components
        if mine != theirs or mine in replicated
        for node in members[mine]
        for other in members[theirs]
    )
    return iter(dict.fromkeys(rows)) if replicated else rows


def killed_terms(facts: Relations) -> defaultdict[Value, set[Value]]:
    """For each node, the terms that lose an operand there."""
    terms_of = grouped(facts["Operand"], key=1, value=0)
    killed: defaultdict[Value, set[Value]] = defaultdict(set)
    for node, variable in facts["Mod"]:
        killed[node].update(terms_of.get(variable, ()))
    return killed


def transparency(facts: Relations) -> Iterator[Row]:
    _check_size("Transp", len(facts["IsNode"]) * len(facts["IsTerm"]))
    killed = killed_terms(facts)
    for (node,) in facts["IsNode"]:
        lost = killed.get(node, ())
        yield from ((node, term) for (term,) in facts["IsTerm"] if term not in lost)


def variables(facts: Relations) -> Iterable[Row]:
    return dict.fromkeys((row[1],) for name in ("Mod", "Use") for row in facts[name])


def _check_size(name: str, rows: int) -> None:
    if rows > MAX_DERIVED_ROWS:
        raise PydlError(
            f"{name} would have {rows:,} rows, and the limit is {MAX_DERIVED_ROWS:,}",
            hint="export with --compact, and use rules that read the nesting and Mod",
        )


DERIVATIONS: dict[str, Callable[[Relations], Iterable[Row]]] = {
    "BackEdge": back_edges,
    "NextComponent": component_chain,
    "ItlvgPred": interleaving_predecessors,
    "Transp": transparency,
    "IsVariable": variables,
}

"""Hoist, as rules/reif1.dl and rules/reif2.dl define it, in almost linear time.

The relations that need no dominators are linear as rules, and are taken from there.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property

from pydl.datalog.core import Relation, Relations, Row
from pydl.passes.reif.cycles import c1, c2, dominator_disjoint_points
from pydl.passes.reif.niche import NICHE_SUFFIX, with_niches
from pydl.passes.reif.points import birth_points, first_post_dominated, safe_points
from pydl.program.dominators import FlowGraph

# With their namespaces, unless that is the formulation's own.
FROM_RULES = {
    "Sequential": "dominance",
    "Crowded": "dominance",
    "Text": "",
    "Renews": "",
    "Safe": "",
}

Points = dict[int, int]  # from loc(t) to a node on its dominator chain


class Inputs:
    """The facts and the relations FROM_RULES, indexed by their first columns."""

    def __init__(self, facts: Relations, derived: Relations) -> None:
        self.edges = _grouped(derived["Sequential"])
        self.crowded = _members(derived["Crowded"])
        self.text = {str(node): str(term) for node, term in derived["Text"]}
        self.renews = _grouped(derived["Renews"])
        self.safe = _grouped(derived["Safe"])
        self.operands = _grouped(facts["Operand"])
        self.dangerous = _members(facts["Traps"])
        self.ends = _members(facts["End"])
        self.sealed = _members(facts["Sealed"])
        self.component = {str(node): str(inner) for node, inner in facts["InComponent"]}
        # From a component's entry and from a join, the way up leads to the par's begin.
        self.fork = {str(row[1]): str(row[0]) for row in (*facts["Par"], *facts["Component"])}


class Chains:
    """The points of the text expressions in one function."""

    def __init__(self, inputs: Inputs, start: str) -> None:
        self.inputs = inputs
        self.graph, self.niches = with_niches(
            FlowGraph(start, inputs.edges), lambda name: name not in inputs.crowded
        )
        self.text = {
            node: inputs.text[name]
            for node, name in enumerate(self.graph.names)
            if name in inputs.text
        }

    @cached_property
    def birthpt(self) -> Points:
        inputs, names = self.inputs, self.graph.names
        operands = {x: inputs.operands.get(term, ()) for x, term in self.text.items()}
        renews = {n: inputs.renews[name] for n, name in enumerate(names) if name in inputs.renews}
        return birth_points(self.graph, operands, renews)

    @cached_property
    def safept(self) -> Points:
        inputs, names = self.inputs, self.graph.names

        def safe(node: int) -> list[tuple[str, str | None]]:
            name = names[node].removesuffix(NICHE_SUFFIX)
            return [(term, inputs.component.get(name)) for term in inputs.safe.get(name, ())]

        births = {x: w for x, w in self.birthpt.items() if self.text[x] in inputs.dangerous}
        return self.birthpt | safe_points(
            self.graph, births, lambda x: (self.text[x], inputs.component.get(names[x])), safe
        )

    def first_of_m1(self) -> Points:
        """C2(SAFEPT(t), loc(t)). The graph must be reducible."""
        queries = [(w, x) for x, w in self.safept.items()]
        answers = c2(self.graph, dominator_disjoint_points(self.graph), queries)
        return {x: point for (_, x), point in answers.items()}

    def first_of_m2(self) -> Points:
        """C2 from the later of HPT(t) and SAFEPT(t), as C1 in the reverse graph (Theorem 5.4.2)."""
        graph = self.graph
        reverse = graph.reverse(name for name in graph.names if name in self.inputs.ends)
        h = first_post_dominated(graph, reverse)
        mirrored = [reverse.number[name] for name in graph.names]
        queries = {x: (mirrored[x], mirrored[max(w, h[x])]) for x, w in self.safept.items()}
        answers = c1(reverse, queries.values())
        return {x: graph.number[reverse.names[answers[query]]] for x, query in queries.items()}

    def hoists(self, first_of_m: Points) -> Iterator[Row]:
        graph, inputs = self.graph, self.inputs
        movept = c1(graph, [(w, x) for x, w in first_of_m.items()])
        targets = {(w, x): point for (w, x), point in movept.items() if point != x}
        sealed = {node for node, name in enumerate(graph.names) if name in inputs.sealed}
        if not sealed.isdisjoint(targets.values()):
            above = [
                graph.number[inputs.fork[name]] if name in inputs.fork else dominator
                for name, dominator in zip(graph.names, graph.idom, strict=True)
            ]
            targets = c1(graph, targets, sealed, above)
        for (w, x), target in targets.items():
            if target >= w and target not in sealed:
                name = graph.names[target]
                for place in self.niches.get(name, [name]):
                    yield graph.names[x], self.text[x], place


def _grouped(relation: Relation) -> Mapping[str, list[str]]:
    groups = defaultdict(list)
    for key, value in relation:
        groups[str(key)].append(str(value))
    return groups


def _members(relation: Relation) -> set[str]:
    return {str(member) for (member,) in relation}

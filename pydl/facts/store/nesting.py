"""Check the par nesting of a fact directory, and derive what its author left out.

Each of Par, Component and ItlvgPred is enough, with the edges, to tell the whole nesting.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from pydl.datalog.core import Row, Value
from pydl.facts.derive import component_chain, grouped, interleaving_predecessors
from pydl.facts.store.stored import Stored
from pydl.support.limits import MAX_NESTING

_DERIVE_IT = "remove {}.facts, and pydl derives it"


def complete_nesting(facts: Stored) -> None:
    nesting = _Nesting(facts)
    if "Par" not in facts:
        nesting.derive_pars()
    nesting.check_pars()
    if "InComponent" not in facts:
        facts.derive("InComponent", nesting.members())
    if "Component" not in facts:
        facts.derive("Component", nesting.components())
    nesting.check_components()
    nesting.check_edges()
    nesting.check_depth()
    if "NextComponent" in facts:
        nesting.check_chain()
    else:
        facts.derive("NextComponent", component_chain(facts))
    if "Replicated" not in facts:
        nesting.derive_replicated()
    if "ItlvgPred" in facts:
        _check_interleavings(facts)


class _Nesting:
    def __init__(self, facts: Stored) -> None:
        self.facts = facts
        self.edges = set(facts["Edge"])
        self.joins: dict[Value, Value] = {}
        self.innermost: dict[Value, Value] = {}

    @cached_property
    def successors(self) -> dict[Value, list[Value]]:
        return grouped(self.facts["Edge"])

    @cached_property
    def predecessors(self) -> dict[Value, list[Value]]:
        return grouped(self.facts["Edge"], key=1, value=0)

    def derive_pars(self) -> None:
        facts = self.facts
        if "Component" in facts:
            pars = ((p, j) for p, _, exit in facts["Component"] for j in self.successors[exit][:1])
            facts.derive("Par", dict(pars).items())
        elif "ItlvgPred" in facts:
            facts.derive("Par", self.pars_from_interleavings())
        elif any(facts.rows(name) for name in ("InComponent", "NextComponent", "Replicated")):
            raise facts.folder.missing("Par")
        else:
            facts.assume_empty("Par")

    def pars_from_interleavings(self) -> Iterator[Row]:
        """A par begins where a node gains parallel nodes, and joins where it loses them."""
        beside = set(self.facts["ItlvgPred"])
        for begin, (first, *others) in list(self.successors.items()):
            sibling = others[0] if others else first
            if (first, sibling) not in beside or (begin, sibling) in beside:
                continue
            pending, seen = [first], {first}
            while pending and (node := pending.pop(), sibling) in beside:
                fresh = set(self.successors[node]) - seen
                seen |= fresh
                pending += sorted(fresh, key=str)
            if (node, sibling) not in beside:
                yield begin, node

    def check_pars(self) -> None:
        begins: dict[Value, Value] = {}
        for row in self.facts["Par"]:
            begin, join = row
            if begin in self.joins or join in begins or begin == join:
                message = "contradicts an earlier row: each par has a begin and a join of its own"
                raise self.facts.error("Par", row, message)
            self.joins[begin], begins[join] = join, begin

    def members(self) -> Iterator[Row]:
        """Walk each component from its entry, stepping over the pars inside it."""
        found = {entry: entry for begin in self.joins for entry in self.successors[begin]}
        found |= {exit: entry for _, entry, exit in self.facts.rows("Component")}
        for begin, join in self.joins.items():
            for entry in self.successors[begin]:
                pending = [entry]
                while pending:
                    node = pending.pop()
                    inner = self.joins.get(node)
                    for following in self.successors[node] if inner is None else [inner]:
                        if following != join and following not in found:
                            found[following] = entry
                            pending.append(following)
        return iter(found.items())

    def components(self) -> Iterator[Row]:
        innermost = {node: component for node, component in self.facts["InComponent"]}
        for begin, join in self.joins.items():
            exits = {innermost.get(exit): exit for exit in self.predecessors[join]}
            for entry in self.successors[begin]:
                if entry not in exits:
                    message = f"the component that begins at {entry} has no edge to the join {join}"
                    raise self.facts.error("Edge", (begin, entry), message)
                yield begin, entry, exits[entry]

    def check_components(self) -> None:
        facts = self.facts
        entries = {entry for _, entry, _ in facts["Component"]}
        for row in facts["InComponent"]:
            node, component = row
            if component not in entries:
                raise facts.error("InComponent", row, f"{component} is the entry of no component")
            if self.innermost.setdefault(node, component) != component:
                message = f"contradicts an earlier row, which puts {node} in {self.innermost[node]}"
                raise facts.error("InComponent", row, message, "list the innermost one alone")
        seen = set()
        for row in facts["Component"]:
            if fault := "is listed twice" if row[1] in seen else self.fault_of(*row):
                raise facts.error("Component", row, f"the component {row[1]} {fault}")
            seen.add(row[1])
        pars = {par for par, _, _ in facts["Component"]}
        for begin, join in self.joins.items():
            if begin not in pars:
                raise facts.error("Par", (begin, join), f"the par {begin} has no component")
            if self.innermost.get(begin) != self.innermost.get(join):
                message = f"{begin} and its join {join} lie in different components"
                raise facts.error("Par", (begin, join), message)
        for row in facts.rows("Replicated"):
            if row[0] not in entries:
                raise facts.error("Replicated", row, f"{row[0]} is the entry of no component")

    def fault_of(self, par: Value, entry: Value, exit: Value) -> str | None:
        if par not in self.joins:
            return f"belongs to {par}, which begins no par"
        if (par, entry) not in self.edges:
            return f"has no edge from {par} to its entry"
        if (exit, self.joins[par]) not in self.edges:
            return f"has no edge from its exit {exit} to the join {self.joins[par]}"
        if self.innermost.get(entry) != entry or self.innermost.get(exit) != entry:
            return "must hold its own entry and exit, which contradicts InComponent"
        return None

    def check_edges(self) -> None:
        frame: set[Row] = set()
        for par, entry, exit in self.facts["Component"]:
            frame |= {(par, entry), (exit, self.joins[par])}
        forks_and_exits, entries_and_joins = (
            {edge[0] for edge in frame},
            {edge[1] for edge in frame},
        )
        for edge in self.facts["Edge"]:
            origin, to = edge
            inside, into = self.innermost.get(origin), self.innermost.get(to)
            if edge in frame:
                continue
            if into is not None and into != inside:
                message = f"jumps into the component {into}"
            elif into != inside:
                message = f"jumps out of the component {inside}"
            elif origin in forks_and_exits or to in entries_and_joins:
                message = "touches a par's begin, join, entry or exit from the wrong side"
            else:
                continue
            hint = "a begin leads to the entries alone, and the exits alone lead to the join"
            raise self.facts.error("Edge", edge, f"the edge {origin} -> {to} {message}", hint)

    def check_depth(self) -> None:
        inner = grouped([(self.innermost.get(p, ""), c) for p, c, _ in self.facts["Component"]])
        level, reached = inner[""], set[Value]()
        for _ in range(MAX_NESTING):
            reached.update(level)
            level = [component for outer in level for component in inner.get(outer, ())]
        for row in self.facts["Component"]:
            if row[1] not in reached:
                message = (
                    f"{row[1]} lies inside itself, or deeper than the limit of {MAX_NESTING:,}"
                )
                raise self.facts.error("Component", row, message)

    def check_chain(self) -> None:
        facts, hint = self.facts, _DERIVE_IT.format("NextComponent")
        par_of = {entry: par for par, entry, _ in facts["Component"]}
        following: dict[Value, Value] = {}
        for row in facts["NextComponent"]:
            one, other = row
            if one in following or one not in par_of or par_of[one] != par_of.get(other):
                message = "contradicts Component: this is no link in a chain of siblings"
                raise facts.error("NextComponent", row, message, hint)
            following[one] = other
        linked = set(following.values())
        for par, components in grouped(facts["Component"]).items():
            chain = [component for component in components if component not in linked][:1]
            while chain and chain[-1] in following and len(chain) <= len(components):
                chain.append(following[chain[-1]])
            if len(chain) != len(components) or set(chain) != set(components):
                message = f"NextComponent does not chain the components of {par}"
                raise facts.error("Par", (par, self.joins[par]), message, hint)

    def derive_replicated(self) -> None:
        facts = self.facts
        if "ItlvgPred" in facts:
            beside = set(facts["ItlvgPred"])
            copied = [
                c for p, c, _ in facts["Component"] if (c, c) in beside and (p, p) not in beside
            ]
            facts.derive("Replicated", [(component,) for component in copied])
        elif facts["Component"]:
            facts.assume_empty("Replicated")
        else:
            facts.derive("Replicated", ())


def _check_interleavings(facts: Stored) -> None:
    hint = _DERIVE_IT.format("ItlvgPred")
    implied = set(interleaving_predecessors(facts))
    for row in facts["ItlvgPred"]:
        if row not in implied:
            message = f"contradicts the par nesting: {row[0]} and {row[1]} are not parallel"
            raise facts.error("ItlvgPred", row, message, hint)
    if lacking := implied.difference(facts["ItlvgPred"]):
        node, other = min(lacking)
        message = f"contradicts ItlvgPred.facts, which lacks the parallel nodes {node} and {other}"
        if facts.require("InComponent").lines:
            row = next(row for row in facts["InComponent"] if row[0] == node)
            raise facts.error("InComponent", row, message, hint)
        raise facts.error("Edge", next(e for e in facts["Edge"] if node in e), message, hint)

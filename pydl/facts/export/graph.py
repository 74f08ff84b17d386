"""The relations of rules/schema/graph.dl that are not derived from others."""

from __future__ import annotations

from collections.abc import Iterator

from pydl.facts.export import Exporter, ProgramFacts
from pydl.program.graph import Component, Par


def _pars(facts: ProgramFacts) -> list[Par]:
    pars = facts.program.pars
    return [pars[node.name] for node in facts.nodes if node.name in pars]


def _components(facts: ProgramFacts) -> Iterator[Component]:
    for par in facts.memo(_pars):
        yield from (facts.program.components[entry] for entry in par.components)


EXPORTS: dict[str, Exporter] = {
    "IsNode": lambda facts: [(node.name,) for node in facts.nodes],
    "Edge": lambda facts: [(node.name, to) for node in facts.nodes for to in node.successors],
    "Start": lambda facts: [(f.start,) for f in facts.program.functions.values()],
    "End": lambda facts: [(f.end,) for f in facts.program.functions.values()],
    "Sealed": lambda facts: [(node.name,) for node in facts.nodes if node.sealed],
    "Par": lambda facts: [(par.begin, par.join) for par in facts.memo(_pars)],
    "Component": lambda facts: [(c.par, c.entry, c.exit) for c in _components(facts)],
    "InComponent": lambda facts: [(n.name, n.component) for n in facts.nodes if n.component],
    "Replicated": lambda facts: [(c.entry,) for c in _components(facts) if c.replicated],
}

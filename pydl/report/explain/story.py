"""An explanation in the program's terms: the path, or the statements, that decide a tuple."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from pydl.datalog import Relations, Row, RuleSet, Value
from pydl.datalog.derivations.derivation import Refutation
from pydl.datalog.derivations.matching import Claim
from pydl.report.explain.outline import Outline, Step, Thread
from pydl.report.explain.words import about, spell_claim, spell_obstacle
from pydl.report.spelling import spell_value

# Columns that hold a node as the name of something larger.
_REGIONS = ("par", "component", "upTo")


class Scene(NamedTuple):
    """Nodes in the order of execution, each with what it contributes, if anything."""

    heading: str
    nodes: list[tuple[Value, str]]


class Story:
    def __init__(self, rules: RuleSet, facts: Relations, outline: Outline) -> None:
        self._rules = rules
        self._facts = facts
        self._threads = outline.threads
        self._is_partial = outline.is_cut_short
        self._query = outline.threads[0][0].claim

    def scenes(self) -> list[Scene]:
        if self._node(self._query) is None or self._query.relation in self._rules.inputs:
            return []
        if scenes := self._route(self._threads[0]):
            return scenes
        blocking = [
            [Step(lead)]
            for thread in self._threads
            for step in thread
            if isinstance(step.reason, Refutation)
            for lead in step.leads[1:]
        ]
        endings = [
            thread
            for thread in (*self._threads, *blocking)
            if thread[-1].claim.holds and thread[-1].claim.relation in self._rules.inputs
        ]
        causes = dict(filter(None, map(self._cause, endings)))
        heading = "It rests on these, among others:" if self._is_partial else "It rests on:"
        return [Scene(heading, list(causes.items()))] if causes else []

    def _route(self, thread: Thread) -> list[Scene]:
        """The path along which the main thread runs, and the parallel statement at its end."""
        cause = self._cause(thread)
        if cause is None or any(map(_covers_many_paths, thread)):
            return []
        visited = [node for step in thread if (node := self._node(step.claim)) is not None]
        nodes = [visited[0], *(node for before, node in pairwise(visited) if node != before)]
        if len(nodes) == 1:
            is_all = len(self._threads) == 1 and not self._query.holds
            return [Scene("It fails at the node itself:", [cause])] if is_all else []
        is_parallel = self._are_parallel(nodes[-2], nodes[-1])
        path = nodes[:-1] if is_parallel else nodes
        if not self._is_path(path):
            path.reverse()
            if not self._is_path(path):
                return []
        rows = [cause if node == cause[0] else (node, "") for node in path]
        holds = self._query.holds
        if not is_parallel:
            return [Scene("It follows from this path:" if holds else "This path breaks it:", rows)]
        heading = f"{'It follows from a' if holds else 'A'} parallel statement"
        beside = "It can run at any time beside" + " this path" * (len(path) > 1)
        return [
            Scene(f"{heading}{'' if holds else ' breaks it'}:", [cause]),
            Scene(f"{beside}:", rows),
        ]

    def _cause(self, thread: Thread) -> tuple[Value, str] | None:
        """The node at which a thread ends, and the plainest thing that it says of that node."""
        last = thread[-1].claim
        node = self._node(last)
        if node is None:
            return None
        items = set(self._query.row) - {self._node(self._query)}
        fitting = [
            claim
            for claim, *_ in thread[1:][-2:]
            if self._node(claim) == node and items.issubset(claim.row)
        ]
        claim = fitting[-1] if fitting else last
        if not claim.holds:
            return node, spell_obstacle(claim)
        meaning = about(self._rules, claim).removesuffix(".")
        return node, meaning if spell_value(node) in meaning.split() else spell_claim(claim)

    def _node(self, claim: Claim) -> Value | None:
        columns = self._rules.declarations[claim.relation].columns
        for column, value in zip(columns, claim.row, strict=True):
            if column.type == "Node" and column.name not in _REGIONS:
                return value
        return None

    def _is_path(self, nodes: Sequence[Value]) -> bool:
        """A step from a fork to its join passes through the whole par."""
        return all(step in self._steps for step in pairwise(nodes))

    @cached_property
    def _steps(self) -> set[Row]:
        return {*self._facts.get("Edge", ()), *self._facts.get("Par", ())}

    def _are_parallel(self, node: Value, other: Value) -> bool:
        if "ItlvgPred" in self._facts:
            return (node, other) in self._facts["ItlvgPred"]
        ours, theirs = self._components(node), self._components(other)
        replicated = {row[0] for row in self._facts.get("Replicated", ())}
        is_step = self._is_path([node, other]) or self._is_path([other, node])
        return any(
            component != theirs[par] or (component in replicated and not is_step)
            for par, component in ours.items()
            if par in theirs
        )

    def _components(self, node: Value) -> dict[Value, Value]:
        """For each par around the node, the component that holds it."""
        inside = {row[0]: row[1] for row in self._facts.get("InComponent", ()) if len(row) > 1}
        pars = {row[1]: row[0] for row in self._facts.get("Component", ()) if len(row) > 1}
        around: dict[Value, Value] = {}
        while inside.get(node) in pars and pars[inside[node]] not in around:
            around[pars[inside[node]]] = inside[node]
            node = pars[inside[node]]
        return around


def _covers_many_paths(step: Step) -> bool:
    reason = step.reason
    return isinstance(reason, Refutation) and any(one.is_recursive for one in reason.failures)

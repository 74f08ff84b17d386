"""Tests that pick out one thread, such as `omp_get_thread_num() == 0`."""

from __future__ import annotations

from pydl.frontends.c.lower.calls import callee_of
from pydl.frontends.c.lower.flow import Flow
from pydl.frontends.c.read.syntax import Declaration, Definition, Kind, Syntax

PRIMARY = "thread 0"
_NUMBERING = ("omp_get_thread_num", "omp_get_team_num")


class Roles:
    def __init__(self, flow: Flow, definition: Definition, nodes: list[Syntax]) -> None:
        self.flow = flow
        # Variables that may differ from thread to thread. A caller may pass its thread's number.
        self.numbers: dict[Declaration, str] = dict.fromkeys(definition.parameters, "thread")
        for node in nodes:
            if node.kind is Kind.ASSIGN or node.initialized:
                target = node.scalar if node.initialized else node.children[0].scalar
                if target and self._subject(node.children[-1]) == "thread":
                    self.numbers[target] = "thread"

    def of_condition(self, test: Syntax) -> tuple[list[str], list[str]]:
        """The roles that follow from its being true, and from its being false."""
        roles: dict[bool, list[str]] = {True: [], False: []}
        pending = [(test, True, True), (test, False, False)]
        while pending:
            node, holds, outcome = pending.pop()
            node = node.bare
            if node.kind is Kind.UNARY and node.text == "!":
                pending.append((node.children[0], not holds, outcome))
            elif node.kind is Kind.LOGICAL and holds == (node.text == "&&"):
                pending += [(child, holds, outcome) for child in node.children]
            elif node.kind is Kind.BINARY and node.text == ("==" if holds else "!="):
                left, right = node.children
                roles[outcome] += self.of_case(left, right) or self.of_case(right, left)
            elif not holds and (subject := self._subject(node)):
                roles[outcome].append(f"{subject} 0")
        return roles[True], roles[False]

    def of_case(self, subject: Syntax, value: Syntax) -> list[str]:
        spelled = self.flow.unit.tokens.all[value.first : value.last + 1]
        name = self._subject(subject)
        return [f"{name} {' '.join(''.join(t.text for t in spelled).split())}"] if name else []

    def take(self, roles: list[str], token: int) -> None:
        self._record(self.flow.ordering.acquires, roles, token)

    def drop(self, roles: list[str], token: int) -> None:
        self._record(self.flow.ordering.releases, roles, token)

    def _record(self, relation: list[tuple[str, str]], roles: list[str], token: int) -> None:
        if roles and self.flow.current is not None:
            node = self.flow.mark(token)
            relation += [(node, role) for role in roles]
            self.flow.ordering.role += roles

    def _subject(self, node: Syntax) -> str | None:
        node = node.bare
        if node.kind is Kind.CALL and callee_of(node) in _NUMBERING:
            return "thread"
        if not node.scalar or node.scalar not in self.numbers:
            return None
        variables = self.flow.variables
        variable = variables.current.get(node.scalar)
        shared = variable is not None and variable.level < variables.team_level
        return None if shared else self.numbers[node.scalar]

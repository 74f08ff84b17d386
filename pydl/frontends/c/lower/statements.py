"""Statements to nodes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from pydl.frontends.c.lower.constructs import Constructs
from pydl.frontends.c.lower.expressions import Edges, Expressions
from pydl.frontends.c.lower.flow import Flow
from pydl.frontends.c.lower.operands import Beside
from pydl.frontends.c.lower.roles import Roles
from pydl.frontends.c.lower.tasks import Tasks
from pydl.frontends.c.lower.variables import Scope, crossed
from pydl.frontends.c.openmp.loops import header_of, starts_true
from pydl.frontends.c.read.syntax import Kind, Syntax
from pydl.frontends.c.read.tokens import Origin, words_of
from pydl.program.statements import Opaque
from pydl.support.trampoline import Recursive

_STRAIGHT = (Kind.EXPRESSION, Kind.DECLARATIONS, Kind.EMPTY, Kind.BLOCK, Kind.END, Kind.UNSEEN)


@dataclass
class _Target:
    """Where `break` or `continue` leads."""

    scope: Scope
    edges: list[str] = field(default_factory=list)


class _Switch(NamedTuple):
    branch: str
    scope: Scope
    subject: Syntax
    unmatched: list[str]  # the edge for other values, until `default` takes it
    roles: list[str]


class Statements:
    def __init__(
        self, flow: Flow, roles: Roles, defined: frozenset[str], unsettled: set[str]
    ) -> None:
        self.flow, self.variables, self.roles = flow, flow.variables, roles
        self.expressions = Expressions(flow, self.block, defined, unsettled)
        self.constructs = Constructs(flow, roles, self.block)
        self.tasks = Tasks(self.constructs, self.sequence)
        self.breaks: list[_Target] = []
        self.continues: list[_Target] = []
        self.switches: list[_Switch] = []
        self.labels: dict[str, tuple[str, Scope]] = {}
        self.dispatching: list[str] = []  # the edges that leave a computed goto
        self.gotos: list[tuple[str, Scope, str, list[str]]] = []

    def link_gotos(self, nodes: list[Syntax]) -> None:
        taken = {n.children[0].text: n for n in nodes if n.kind is Kind.LABEL_ADDRESS}
        if self.dispatching and taken:
            node = next(n for n in nodes if n.kind is Kind.COMPUTED_GOTO)
            self.flow.returns += self.flow.leave(nodes[0].last)
            self.flow.meet(self.dispatching, node.first)
            self.go_to_any(list(taken), node)
        for label, scope, jump, edges in self.gotos:
            landing, inner = self.labels[label]
            step = Opaque("goto", may_write=crossed(scope, inner), effect=False)
            self.flow.program.nodes[jump].statement = step
            self.flow.link(edges, landing)

    @contextmanager
    def scope(self, node: Syntax) -> Iterator[None]:
        outer = self.variables.scope
        yield
        if self.flow.current is not None:
            self.flow.forget(crossed(self.variables.scope, outer), node.last)
        self.variables.leave(outer)

    def block(self, node: Syntax) -> Recursive[None]:
        with self.flow.freeze(not node.plain), self.scope(node):
            yield self.sequence(node, 0, len(node.children))

    def sequence(self, block: Syntax, index: int, stop: int) -> Recursive[None]:
        flow = self.flow
        while index < stop:
            node = block.children[index]
            if not node.plain:
                self.note_macro(node)
            with flow.freeze(not node.plain):
                flow.room(None if block.fixed or node in self.tasks.joins else node)
                if node.directive and node.directive.constructs == ("task",):
                    index = yield self.tasks.lower(block, index)
                else:
                    yield _HANDLERS.get(node.kind, Statements.unknown)(self, node)
                    index += 1
            flow.end_statement()

    def note_macro(self, node: Syntax) -> None:
        unit = self.flow.unit
        uses = (
            t for t in range(node.first, node.last + 1) if unit.tokens[t].origin is Origin.MACRO
        )
        if node.kind not in _STRAIGHT and (token := next(uses, None)) is not None:
            name = words_of(unit.tokens[token].text)[0]
            if not unit.macros.is_from_system(name):
                self.flow.note(token, f"the macro {name} hides control flow: it is left as it is")

    # ---- Straight code ----

    def expression(self, node: Syntax) -> Recursive[None]:
        yield self.expressions.discard(node.children[0])

    def end(self, node: Syntax) -> Recursive[None]:
        if self.flow.current is not None and node.parent and node.parent.parent:
            self.flow.mark(node.first)
        yield from ()

    def nothing(self, node: Syntax) -> Recursive[None]:
        with self.flow.freeze():
            for child in node.children:
                yield self.block(child)

    def unseen(self, node: Syntax) -> Recursive[None]:
        self.flow.worst_case("unseen", node.first)
        if self.flow.unit.tokens[node.first].origin is Origin.SKIPPED:
            self.flow.note(node.first, "these flags leave code out: nothing moves across it")
        yield from ()

    def unknown(self, node: Syntax) -> Recursive[None]:
        what = "inline assembly" if node.kind is Kind.ASSEMBLY else "this statement"
        self.flow.note(node.first, f"{what} is not modelled: nothing moves across it")
        self.flow.happens(node)
        self.flow.worst_case(what, node.first)
        yield self.expressions.perhaps(node.children)
        if labels := [n.children[0].text for n in node.children if n.kind is Kind.LABEL_ADDRESS]:
            self.go_to_any(labels, node, falls_through=True)

    def pragma(self, node: Syntax) -> Recursive[None]:
        yield self.constructs.lower(node)

    def declarations(self, node: Syntax) -> Recursive[None]:
        for declarator in node.children:
            yield self.declarator(declarator)

    def declarator(self, node: Syntax) -> Recursive[None]:
        flow, expressions, declaration = self.flow, self.expressions, node.declaration
        for child in node.children[: len(node.children) - node.initialized]:
            if child.kind in (Kind.OTHER_DECLARATOR, Kind.DECLARATOR):
                yield self.declarator(child)
            else:
                yield expressions.perhaps([child])
        variable = self.variables.declare(node.text, declaration)
        if variable is not None:
            flow.own(variable)
            self.constructs.sharing.declared(variable.declaration)
        if declaration is None or declaration.static or not node.initialized:
            flow.forget([variable.name] if variable else (), node.first, "declare")
            return
        source, shapes = node.children[-1], flow.unit.tokens.shapes
        plain = shapes[source.first - 1] == "=" and shapes[source.last + 1] in (",", ";")
        with flow.freeze(not plain):
            if flow.place is None and declaration.type.is_number and source.type.is_number:
                flow.room(None if source.kind is Kind.AGGREGATE else source)
            value = yield expressions.value(source, Beside(frozenset({declaration})))
        flow.happens(node)
        if variable is None:
            expressions.use(value, node)
        else:
            expressions.assign(variable.name, value, node.first)

    # ---- Branches ----

    def if_(self, node: Syntax) -> Recursive[None]:
        flow = self.flow
        test, *arms = node.children
        edges, roles = (yield self.expressions.condition(test)), self.roles.of_condition(test)
        ends = []
        for arm, taken, held in zip(arms, edges, roles, strict=True):
            flow.meet(taken, min(arm.first, arm.last))
            self.roles.take(held, min(arm.first, arm.last))
            yield self.block(arm)
            ends.append(flow.leave(arm.last))
        flow.meet(ends[0] + ends[1], node.last)
        if all(ends):
            self.roles.drop(roles[0] + roles[1], node.last)

    def switch(self, node: Syntax) -> Recursive[None]:
        flow = self.flow
        subject, body = node.children
        yield self.expressions.discard(subject)
        (default,) = flow.fork(node.first, 1)
        (branch,) = flow.program.nodes[default].predecessors
        switch = _Switch(branch, self.variables.scope, subject, [default], [])
        self.switches.append(switch)
        self.breaks.append(_Target(self.variables.scope))
        yield self.block(body)
        self.switches.pop()
        flow.meet([*switch.unmatched, *self.breaks.pop().edges, *flow.leave(node.last)], node.last)
        self.roles.drop(switch.roles, node.last)

    def case(self, node: Syntax) -> Recursive[None]:
        flow, switch = self.flow, self.switches[-1]
        flow.place = None  # a note on falling through must stay next to the label
        edges = flow.leave(node.first)
        if node.kind is Kind.DEFAULT:
            flow.meet([switch.unmatched.pop()], node.first)
        else:
            flow.current = switch.branch
            flow.mark(node.first)
            roles = self.roles.of_case(switch.subject, node.children[0])
            self.roles.take(roles, node.first)
            switch.roles.extend(roles)
        flow.forget(crossed(switch.scope, self.variables.scope), node.first)
        flow.meet(edges + flow.leave(node.first), node.first)
        yield from ()

    def label(self, node: Syntax) -> Recursive[None]:
        landing = self.flow.junction(self.flow.leave(node.first), node.first)
        self.labels[node.text] = landing, self.variables.scope
        yield from ()

    def goto(self, node: Syntax) -> Recursive[None]:
        self.go_to(node.children[0].text, node)
        yield from ()

    def go_to(self, label: str, node: Syntax) -> None:
        jump = self.flow.add(Opaque("goto"), node.first)
        self.gotos.append((label, self.variables.scope, jump, self.flow.leave(node.first)))

    def go_to_any(self, labels: list[str], node: Syntax, falls_through: bool = False) -> None:
        edges = self.flow.fork(node.first, len(labels) + falls_through)
        for label, edge in zip(labels, edges, strict=False):
            self.flow.meet([edge], node.first)
            self.go_to(label, node)
        self.flow.meet(edges[len(labels) :], node.first)

    def computed_goto(self, node: Syntax) -> Recursive[None]:
        """All of them share one dispatch, or their edges would be quadratic."""
        yield self.expressions.discard(node.children[0])
        self.dispatching += self.flow.leave(node.first)

    def jump(self, node: Syntax) -> Recursive[None]:
        target = (self.breaks if node.kind is Kind.BREAK else self.continues)[-1]
        self.flow.mark(node.first)
        self.flow.forget(crossed(self.variables.scope, target.scope), node.first)
        target.edges += self.flow.leave(node.first)
        yield from ()

    def return_(self, node: Syntax) -> Recursive[None]:
        values = yield self.expressions.operands(node.children, Beside())
        self.flow.happens(node)
        self.flow.add(Opaque("return", values[0].reads if values else ()), node.first)
        self.flow.returns += self.flow.leave(node.first)

    # ---- Loops ----

    def while_(self, node: Syntax) -> Recursive[None]:
        test, body = node.children if node.kind is Kind.WHILE else node.children[::-1]
        yield self.loop(node, test, [], body, tests_first=node.kind is Kind.WHILE)

    def for_(self, node: Syntax) -> Recursive[None]:
        flow, header = self.flow, header_of(node)
        with self.scope(node):
            with flow.freeze(node.fixed):
                if header.start is not None and header.start.kind is Kind.DECLARATIONS:
                    yield self.declarations(header.start)
                elif header.start is not None:
                    yield self.expressions.discard(header.start)
            steps = [header.step] if header.step else []
            entered = starts_true(header) and node not in self.constructs.divided
            yield self.loop(node, header.test, steps, node.children[-1], not entered)

    def loop(
        self,
        node: Syntax,
        test: Syntax | None,
        steps: list[Syntax],
        body: Syntax,
        tests_first: bool,
    ) -> Recursive[None]:
        flow = self.flow
        flow.mark(node.first)
        head = flow.junction(flow.leave(node.first), node.first)
        self.breaks.append(_Target(self.variables.scope))
        self.continues.append(_Target(self.variables.scope))
        done: list[str] = []
        if tests_first:
            again, done = yield self.test(node, test)
            flow.meet(again, body.first)
        yield self.block(body)
        flow.meet([*flow.leave(body.last), *self.continues.pop().edges], body.last)
        with flow.freeze(node.fixed):
            for step in steps:
                flow.room(step)
                yield self.expressions.discard(step)
        flow.place = None
        if not tests_first:
            again, done = yield self.test(node, test)
            flow.meet(again, body.last)
        repeat = flow.leave(body.last)
        flow.link(repeat, head)
        flow.meet([*done, *self.breaks.pop().edges], node.last)
        if repeat and flow.current is not None:
            flow.ordering.loop_exit.append((repeat[0], flow.current))

    def test(self, loop: Syntax, test: Syntax | None) -> Recursive[Edges]:
        flow = self.flow
        if test is None:
            return flow.leave(loop.first), []
        # A macro that stands for the test alone may have another value under other flags.
        literal = flow.unit.tokens.shapes[test.first] != "#" or test.first == loop.first
        if test.kind is Kind.NUMBER and literal and test.value is not None:
            edges = flow.leave(test.first)
            return (edges, []) if test.value else ([], edges)
        with flow.freeze(loop.fixed):
            flow.room(test)
            both: Edges = yield self.expressions.condition(test)
        return both


_HANDLERS: dict[Kind, Callable[[Statements, Syntax], Recursive[None]]] = {
    Kind.EXPRESSION: Statements.expression,
    Kind.DECLARATIONS: Statements.declarations,
    Kind.BLOCK: Statements.block,
    Kind.END: Statements.end,
    **dict.fromkeys((Kind.EMPTY, Kind.ATTRIBUTED), Statements.nothing),
    Kind.UNSEEN: Statements.unseen,
    Kind.PRAGMA: Statements.pragma,
    Kind.IF: Statements.if_,
    Kind.SWITCH: Statements.switch,
    **dict.fromkeys((Kind.CASE, Kind.DEFAULT), Statements.case),
    Kind.LABEL: Statements.label,
    Kind.GOTO: Statements.goto,
    Kind.COMPUTED_GOTO: Statements.computed_goto,
    **dict.fromkeys((Kind.BREAK, Kind.CONTINUE), Statements.jump),
    Kind.RETURN: Statements.return_,
    **dict.fromkeys((Kind.WHILE, Kind.DO), Statements.while_),
    Kind.FOR: Statements.for_,
}

"""The control flow of one thread through a tree of operations, for every language.

Its points are the operations that act, and marks such as `f#7.end`. Operands are taken from left
to right, although C leaves their order open.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from pydl.program.code import Kind, Op
from pydl.support import trampoline
from pydl.support.trampoline import Recursive

Points = list[str]

_ACTING = frozenset(
    Kind(name)
    for name in "load store update call allocate primitive unknown".split()  # noqa: SIM905
)
# A thread may pass by the statement of these constructs.
_OPTIONAL = frozenset({"single", "master", "masked", "section"})


@dataclass
class Flow:
    edges: list[tuple[str, str]] = field(default_factory=list)
    conditions: list[tuple[str, str, str]] = field(default_factory=list)  # value, true, false
    ends: list[tuple[str, str]] = field(default_factory=list)
    heads: list[tuple[str, str]] = field(default_factory=list)
    marks: dict[str, str] = field(default_factory=dict)  # each with the operation that it marks

    def add_function(self, body: Op, names: Mapping[Op, str]) -> None:
        _Walker(self, names).function(body)


class _Walker:
    """Each method takes the points that control comes from, and gives those that it leaves from."""

    def __init__(self, flow: Flow, names: Mapping[Op, str]) -> None:
        self.flow, self.names = flow, names
        self.returns: Points = []
        self.breaks: list[Points] = []
        self.continues: list[Points] = []
        self.cases: list[list[Op]] = []
        self.labels: dict[str, str] = {}
        self.gotos: list[Op] = []

    def function(self, body: Op) -> None:
        last = trampoline.run(self.in_order(body, self.step(body, [])))
        self.end(body, last + self.returns)
        for goto in self.gotos:
            # A computed jump may go to any label: a static initializer may hold its address.
            for label in self.labels if goto.operands else [goto.text]:
                self.flow.edges.append((self.names[goto], self.labels[label]))

    def step(self, op: Op, before: Points) -> Points:
        return self.link(before, self.names[op])

    def link(self, before: Points, point: str) -> Points:
        self.flow.edges.extend((source, point) for source in before)
        return [point]

    def mark(self, op: Op, what: str, before: Points) -> Points:
        point = f"{self.names[op]}.{what}"
        self.flow.marks[point] = self.names[op]
        return self.link(before, point)

    def end(self, op: Op, before: Points) -> Points:
        after = self.mark(op, "end", before)
        self.flow.ends.append((self.names[op], after[0]))
        return after

    def visit(self, op: Op, before: Points) -> Recursive[Points]:
        return _VISITORS.get(op.kind, _Walker.in_order)(self, op, before)

    def in_order(self, op: Op, before: Points) -> Recursive[Points]:
        for operand in op.operands:
            if operand.kind is not Kind.VARIABLE and operand.kind is not Kind.LITERAL:
                before = yield self.visit(operand, before)
        return self.step(op, before) if op.kind in _ACTING else before

    def test(self, op: Op, before: Points) -> Recursive[tuple[Points, Points]]:
        """Where control goes on if the value is not zero, and where if it is."""
        if op.kind is Kind.SKIP:
            return before, []
        if op.kind is Kind.UNARY and op.text == "!":
            false, true = yield self.test(op.operands[0], before)
        elif op.kind is Kind.LOGICAL:
            true, false = yield self.test(op.operands[0], before)
            more_true, more_false = yield self.test(
                op.operands[1], true if op.text == "&&" else false
            )
            true = more_true if op.text == "&&" else true + more_true
            false = false + more_false if op.text == "&&" else more_false
        else:
            after = yield self.visit(op, before)
            if op.kind not in _ACTING:
                after = self.step(op, after)
            true = self.mark(op, "true", after if op.value != 0 else [])
            false = self.mark(op, "false", after if not op.value else [])
            self.flow.conditions.append((self.names[op], true[0], false[0]))
        return true, false

    def logical(self, op: Op, before: Points) -> Recursive[Points]:
        true, false = yield self.test(op, before)
        return self.end(op, true + false)

    def choice(self, op: Op, before: Points) -> Recursive[Points]:
        if op.kind is Kind.IF:
            before = self.step(op, before)
        true, false = yield self.test(op.operands[0], before)
        first = yield self.visit(op.operands[1], true)
        second = yield self.visit(op.operands[2], false)
        return self.end(op, first + second)

    def loop(self, op: Op, before: Points) -> Recursive[Points]:
        start, test, step, body = op.operands
        head = self.mark(op, "head", (yield self.visit(start, self.step(op, before))))
        self.flow.heads.append((self.names[op], head[0]))
        again, done = (head, []) if op.text == "do" else (yield self.test(test, head))
        self.breaks.append([])
        self.continues.append([])
        again = yield self.visit(body, again)
        again, broken = again + self.continues.pop(), self.breaks.pop()
        again = yield self.visit(step, again)
        if op.text == "do":
            again, done = yield self.test(test, again)
        self.link(again, head[0])
        return self.end(op, done + broken)

    def switch(self, op: Op, before: Points) -> Recursive[Points]:
        before = yield self.visit(op.operands[0], self.step(op, before))
        chosen = self.mark(op, "choice", before)
        self.breaks.append([])
        self.cases.append([])
        last = yield self.visit(op.operands[1], [])
        cases = self.cases.pop()
        for case in cases:
            self.step(case, chosen)
        unmatched = chosen if all(case.operands for case in cases) else []
        return self.end(op, last + self.breaks.pop() + unmatched)

    def simple(self, op: Op, before: Points) -> Recursive[Points]:
        """Labels and jumps."""
        here = self.step(op, (yield self.in_order(op, before)))
        match op.kind:
            case Kind.CASE:
                self.cases[-1].append(op)
                return here
            case Kind.LABEL:
                self.labels[op.text] = here[0]
                return here
            case Kind.GOTO:
                self.gotos.append(op)
            case Kind.BREAK:
                self.breaks[-1] += here
            case Kind.CONTINUE:
                self.continues[-1] += here
            case _:
                self.returns += here
        return []

    def declare(self, op: Op, before: Points) -> Recursive[Points]:
        return self.in_order(op, self.step(op, before))

    def par(self, op: Op, before: Points) -> Recursive[Points]:
        fork, ends = self.step(op, before), []
        for component in op.operands:
            ends += yield self.visit(component, fork)
        return self.end(op, ends)

    def directive(self, op: Op, before: Points) -> Recursive[Points]:
        for clause in op.operands[:-1]:
            before = yield self.visit(clause, before)
        begin = self.step(op, before)
        last = yield self.visit(op.operands[-1], begin)
        return self.end(op, last + begin if op.words[0] in _OPTIONAL and last != begin else last)


_JUMPS = (Kind.CASE, Kind.LABEL, Kind.GOTO, Kind.BREAK, Kind.CONTINUE, Kind.RETURN)
_VISITORS: dict[Kind, Callable[[_Walker, Op, Points], Recursive[Points]]] = {
    Kind.LOGICAL: _Walker.logical,
    Kind.CONDITIONAL: _Walker.choice,
    Kind.IF: _Walker.choice,
    Kind.LOOP: _Walker.loop,
    Kind.SWITCH: _Walker.switch,
    Kind.DECLARE: _Walker.declare,
    Kind.PAR: _Walker.par,
    Kind.DIRECTIVE: _Walker.directive,
    **dict.fromkeys(_JUMPS, _Walker.simple),
}

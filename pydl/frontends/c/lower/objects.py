"""The expressions that touch memory or have effects: loads, stores and calls."""

from __future__ import annotations

from collections.abc import Callable

from pydl.frontends.c.lower.calls import add_atomic, add_call, evaluates_arguments
from pydl.frontends.c.lower.effects import LVALUES, is_direct
from pydl.frontends.c.lower.flow import Flow, Reach
from pydl.frontends.c.lower.operands import (
    Beside,
    Operands,
    Value,
    reads_of,
    variables_among,
)
from pydl.frontends.c.read.initializers import Filled, resolve
from pydl.frontends.c.read.syntax import (
    Category,
    Kind,
    Syntax,
)
from pydl.program.statements import Opaque
from pydl.support.trampoline import Recursive


class Objects(Operands):
    def __init__(
        self, flow: Flow, lower_block: Callable[[Syntax], Recursive[None]], defined: frozenset[str]
    ) -> None:
        super().__init__(flow)
        self.lower_block = lower_block
        self.defined = defined  # the file's functions

    # ---- Objects ----

    def locate(self, node: Syntax, beside: Beside) -> Recursive[Value]:
        """Evaluate an lvalue as far as its address."""
        with self.flow.freeze(not self.is_plain(node)):
            if node.kind is Kind.PARENS:
                value: Value = yield self.locate(node.children[0], beside)
            elif node.kind is Kind.MEMBER and node.children[0].type.category is Category.OTHER:
                value = yield self.locate(node.children[0], beside)
            elif node.kind in LVALUES:
                value = Value(reads_of((yield self.operands(node.children, beside))))
            else:
                value = yield self.value(node, beside)
        return Value(value.reads)

    def load(self, node: Syntax, beside: Beside) -> Recursive[Value]:
        value: Value = yield self.locate(node, beside)
        step = Opaque("load", variables_among(value.reads), effect=node.type.volatile)
        if node.type.category is Category.ARRAY:
            return value
        self.flow.happens(node)
        if node.type.volatile:
            add_atomic(self.flow, node.first, step)
        elif is_direct(node):
            return value
        else:
            self.flow.reach(step, node.first, Reach.LOAD, pure=True)
        return Value()

    def address(self, node: Syntax, beside: Beside) -> Recursive[Value]:
        value: Value = yield self.locate(node.children[0], beside)
        return value

    def assignment(self, node: Syntax, beside: Beside) -> Recursive[Value]:
        target, *sources = node.children
        if declaration := target.scalar:
            name = self.variables.current[declaration].name
            value = (yield self.value(sources[0], beside)) if sources else Value()
            self.flow.happens(node)
            if node.text == "=":
                self.assign(name, value, node.first)
            else:
                self.flow.add(
                    Opaque(node.text, (name, *value.reads), name, effect=False), node.first
                )
            return Value()
        others = self.unsequenced(node.children, beside)
        values = [(yield self.locate(target, others[0]))]
        if sources:
            values.append((yield self.value(sources[0], others[1])))
        self.flow.happens(node)
        step = Opaque("store", variables_among(reads_of(values)))
        if target.type.volatile:
            add_atomic(self.flow, node.first, step)
        elif is_direct(target):
            self.flow.add(step, node.first)
        else:
            self.flow.reach(step, node.first, Reach.STORE if node.text == "=" else Reach.MEMORY)
        return Value()

    def assign(self, name: str, value: Value, token: int) -> None:
        flow = self.flow
        if value.node is not None and value.node == flow.current:
            flow.retarget(name, token)
        else:
            source = value.reads[0] if value.exact and not value.casts else None
            named = flow.variables.named
            types = {named[v].declaration.type.name if v in named else "" for v in (name, source)}
            copies = len(types) == 1 and "" not in types
            flow.add(Opaque("set", value.reads, name, effect=False, copies=copies), token)

    # ---- Effects ----

    def call(self, node: Syntax, beside: Beside) -> Recursive[Value]:
        with self.flow.freeze(not evaluates_arguments(node)):
            values = yield self.operands(node.children, beside)
        add_call(self.flow, node, variables_among(reads_of(values)), self.defined)
        return Value()

    def statements(self, node: Syntax, beside: Beside) -> Recursive[Value]:
        with self.flow.freeze():
            yield self.lower_block(node.children[0])
        return Value()

    def size(self, node: Syntax, beside: Beside) -> Recursive[Value]:
        yield self.perhaps([child for child in node.children if child.writes or child.acts])
        return Value()

    def unknown(self, node: Syntax, beside: Beside) -> Recursive[Value]:
        yield self.perhaps(node.children)
        self.flow.note(node.first, "an expression that is not modelled counts as synchronization")
        self.flow.happens(node)
        add_atomic(self.flow, node.first, Opaque("unknown", may_not_return=True))
        return Value()

    def drops_values(self, braces: Syntax) -> bool:
        """Whether the list has a value that is overridden or in excess, and so may not run."""
        if braces.parent and braces.parent.kind in (Kind.AGGREGATE, Kind.DESIGNATED):
            return False
        filled = resolve(braces, braces.type.full, self.flow.types, self.flow.unit.text)
        kept = filled.values() if isinstance(filled, Filled) else [filled]
        pending, written = [braces], 0
        while pending:
            node = pending.pop()
            if node.kind in (Kind.AGGREGATE, Kind.DESIGNATED):
                pending += node.children if node.kind is Kind.AGGREGATE else node.children[-1:]
            else:
                written += 1
        return written > len(kept)

    def other(self, node: Syntax, beside: Beside) -> Recursive[Value]:
        children = node.children
        if node.kind is Kind.COMPOUND:  # behind its type
            yield self.perhaps(children[:-1])
            children = children[-1:]
        if node.kind is Kind.AGGREGATE and not self.flow.frozen and self.drops_values(node):
            yield self.perhaps(children)
            return Value()
        return Value(reads_of((yield self.operands(children, beside))))

"""Expressions to nodes.

C leaves the order of operands open, so a term is one only if nothing beside it in the expression
can change it, and there is room for code only where the order is fixed.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from pydl.frontends.c.lower.calls import add_atomic, add_call, evaluates_arguments
from pydl.frontends.c.lower.effects import LVALUES, is_direct
from pydl.frontends.c.lower.flow import Flow, Reach
from pydl.frontends.c.lower.terms import OPERATORS, can_trap, is_floating, with_casts
from pydl.frontends.c.read.initializers import Filled, resolve
from pydl.frontends.c.read.syntax import (
    INT,
    Category,
    CType,
    Declaration,
    Kind,
    Syntax,
    spelled_type,
)
from pydl.frontends.c.read.tokens import Origin, comments_of
from pydl.frontends.c.read.written import own_tokens
from pydl.program.statements import Assign, Atom, Const, Opaque, Term
from pydl.support.trampoline import Recursive

Edges = tuple[list[str], list[str]]  # taken if true, and if false

_FIXED_TOKENS = {
    Kind.PARENS: ["(", ")"],
    Kind.SUBSCRIPT: ["[", "]"],
    Kind.CONDITIONAL: ["?", ":"],
    Kind.IMPLICIT: [],
}
_LISTING = (Kind.AGGREGATE, Kind.DESIGNATED, Kind.COMPOUND)
_PLACE_DEPENDENT = frozenset({"__LINE__", "__COUNTER__"})
_MAX_CONSTANT_TOKENS = 40


class Value(NamedTuple):
    """What has been read for a value, and has no node yet. If `exact`, the value is that atom."""

    reads: tuple[Atom, ...] = ()
    exact: bool = False
    node: str | None = None  # the term that computes it
    casts: str = ""  # between integer types, in front of the atom


class Beside(NamedTuple):
    """What the operands that are not sequenced with an expression do."""

    writes: frozenset[Declaration] = frozenset()
    acts: bool = False
    busy: bool = False  # they do anything but read


ALONE = Beside()


class Expressions:
    def __init__(
        self,
        flow: Flow,
        lower_block: Callable[[Syntax], Recursive[None]],
        defined: frozenset[str],
        unsettled: set[str],
    ) -> None:
        self.flow, self.variables, self.tokens = flow, flow.variables, flow.unit.tokens
        self.lower_block = lower_block
        self.defined = defined  # the file's functions
        self.unsettled = unsettled | _PLACE_DEPENDENT  # macros that change within the function

    def discard(self, node: Syntax, beside: Beside = ALONE) -> Recursive[None]:
        self.use((yield self.value(node, beside)), node)

    def use(self, value: Value, node: Syntax) -> None:
        if reads := _variables(value.reads):
            self.flow.add(Opaque("use", reads, effect=False), node.first, pure=True)

    def condition(self, node: Syntax, beside: Beside = ALONE) -> Recursive[Edges]:
        flow = self.flow
        with flow.freeze(not self.is_plain(node)):
            if node.kind is Kind.PARENS or (node.kind is Kind.UNARY and node.text == "!"):
                true, false = yield self.condition(node.children[0], beside)
                return (true, false) if node.kind is Kind.PARENS else (false, true)
            if node.kind is Kind.LOGICAL:
                left, right = node.children
                true, false = yield self.condition(left, beside)
                flow.meet(true if node.text == "&&" else false, right.first)
                self.room(right, beside)
                also_true, also_false = yield self.condition(right, beside)
                if node.text == "&&":
                    return also_true, false + also_false
                return true + also_true, also_false
        yield self.discard(node, beside)
        if flow.current is None:
            return [], []
        taken, other = flow.fork(node.first)
        return [taken], [other]

    def room(self, node: Syntax, beside: Beside) -> None:
        self.flow.room(None if beside.busy else node)

    def value(self, node: Syntax, beside: Beside = ALONE) -> Recursive[Value]:
        while node.kind is Kind.IMPLICIT:
            node = node.children[0]
        if node.constant:
            return self.constant(node)
        if node.kind is Kind.VARIABLE and node.scalar:
            return self.variable(node, node.scalar, beside)
        with self.flow.freeze(not self.is_plain(node)):
            result: Value = yield _HANDLERS.get(node.kind, Expressions.other)(self, node, beside)
        return result

    def is_plain(self, node: Syntax) -> bool:
        """Whether the node's own tokens are written out, so that its children's are theirs."""
        if self.flow.frozen or not node.children:
            return True
        own, kind = own_tokens(node, self.tokens), node.kind
        if own is None or kind in _FIXED_TOKENS:
            return own is not None and own == _FIXED_TOKENS[kind]
        if kind is Kind.CALL:
            return own == ["(", *[","] * (len(node.children) - 2), ")"]
        if kind is Kind.CAST:
            return self.tokens.shapes[node.first] == "(" and own[-1:] == [")"]
        if kind is Kind.MEMBER:
            return own[:1] in (["."], ["->"])
        if kind in _LISTING:
            return bool(own) and "#" not in own
        return own == [node.text]

    # ---- Atoms ----

    def constant(self, node: Syntax) -> Value:
        spelled = self.tokens.all[node.first : node.last + 1]
        if self.flow.frozen or not node.type.is_number or len(spelled) > _MAX_CONSTANT_TOKENS:
            return Value()
        if not node.folds:
            return Value()  # like 1 / 0, which must stay behind its guard
        if self.flow.unit.origins.span(node.start, node.end) is None:
            return Value()  # it is only a part of what a macro stands for
        macros = [token.text for token in spelled if token.origin is not Origin.CODE]
        if not all(map(str.isidentifier, macros)):
            return Value()
        if not self.unsettled.isdisjoint(self.flow.unit.macros.reach(t.text for t in spelled)):
            return Value()
        text = self.spelling(node) or " ".join(token.text for token in spelled)
        return Value((Const(text, node.type.name or INT),), exact=True)

    def variable(self, node: Syntax, declaration: Declaration, beside: Beside) -> Value:
        variable = self.variables.current[declaration]
        self.flow.happens(node)
        exact = (
            node.first == node.last
            and self.tokens.shapes[node.first] == declaration.name
            and declaration.name not in self.unsettled
            and declaration.type.is_number
            and declaration not in beside.writes
            and not (beside.acts and declaration.escapes and not declaration.type.const)
            and variable.level >= self.variables.task_level
        )
        return Value((variable.name,), exact)

    def spelling(self, node: Syntax) -> str | None:
        """The node's text, if it fits on a line anywhere."""
        text = self.tokens.between(node.first, node.last)
        odd = "\n" in text or "\r" in text or ("/" in text and comments_of(text))
        return None if odd else text

    # ---- Operators ----

    def operands(self, nodes: list[Syntax], beside: Beside) -> Recursive[list[Value]]:
        """Evaluate operands whose order is open."""
        values = []
        for node, others in zip(nodes, self.unsequenced(nodes, beside), strict=True):
            values.append((yield self.value(node, others)))
        return values

    def unsequenced(self, nodes: list[Syntax], beside: Beside) -> list[Beside]:
        busy = [node for node in nodes if node.acts or node.writes or node.computes]
        acting = [node for node in busy if node.acts]
        writing = [node for node in busy if node.writes]
        if acting and any(node.computes and acting != [node] for node in busy):
            # A trap in one operand must not overtake the effect of another.
            self.flow.add(Opaque("unsequenced"), nodes[0].first)
        return [
            Beside(
                beside.writes.union(*(other.writes for other in writing if other is not node)),
                beside.acts or any(other is not node for other in acting[:2]),
                beside.busy or any(other is not node for other in busy[:2]),
            )
            for node in nodes
        ]

    def parens(self, node: Syntax, beside: Beside) -> Recursive[Value]:
        value: Value = yield self.value(node.children[0], beside)
        return value._replace(exact=False) if self.flow.frozen else value

    def operator(self, node: Syntax, beside: Beside) -> Recursive[Value]:
        flow, cast = self.flow, node.kind is Kind.CAST
        if cast:
            yield self.perhaps(node.children[:-1])
        inner = node.children[-1:] if cast else node.children
        values: list[Value] = yield self.operands(inner, beside)
        reads = _reads(values)
        if (
            flow.frozen
            or not self.can_spell(node.type)
            or not (cast or node.text in OPERATORS)
            or not all(value.exact for value in values)
            or (flow.unit.sets_rounding and any(map(is_floating, [node, *inner])))
        ):
            return Value(reads)
        op = f"({spelled_type(node.type.name)})" if cast else node.text
        if cast and not any(map(is_floating, [node, *inner])):
            return values[0]._replace(casts=op + values[0].casts)
        traps = can_trap(node, node.text in "/%" and self.is_positive_literal(inner[-1]))
        term = with_casts(Term(op, reads, node.type.name, traps), [v.casts for v in values])
        part = f"@{len(flow.layout.parts) + 1}"
        name = flow.add(Assign(part, term), node.first, pure=True)
        flow.own(part)
        flow.layout.sites[name] = flow.layout.parts[part] = node
        flow.function.types[part] = term.type
        flow.function.temporaries.add(part)
        flow.function.parts.update({value.node: name for value in values if value.node})
        if not (cast or any(value.node or value.casts for value in values)) and (
            text := self.spelling(node)
        ):
            flow.layout.spellings.setdefault(term, text)
        return Value((part,), exact=True, node=name)

    def can_spell(self, type_: CType) -> bool:
        """After `#define int long`, a temporary could not be declared an `int`."""
        words = spelled_type(type_.name).split()
        return bool(words) and not any(word in self.flow.unit.macros for word in words)

    def is_positive_literal(self, node: Syntax) -> bool:
        written = node.bare.kind is Kind.NUMBER and self.tokens.shapes[node.bare.first] != "#"
        return written and (node.value or 0) > 0

    def logical(self, node: Syntax, beside: Beside) -> Recursive[Value]:
        true, false = yield self.condition(node, beside)
        self.flow.meet(true + false, node.last)
        return Value()

    def conditional(self, node: Syntax, beside: Beside) -> Recursive[Value]:
        flow = self.flow
        test, *arms = node.children
        ends = []
        for arm, edges in zip(arms, (yield self.condition(test, beside)), strict=True):
            flow.meet(edges, arm.first)
            if node.type.is_number:  # behind a comma, 0 would no longer be a null pointer
                self.room(arm, beside)
            yield self.discard(arm, beside)
            ends += flow.leave(arm.last)
        flow.meet(ends, node.last)
        return Value()

    def comma(self, node: Syntax, beside: Beside) -> Recursive[Value]:
        left, right = node.children
        yield self.discard(left, beside)
        self.room(right, beside)
        yield self.discard(right, beside)
        self.flow.place = None
        return Value()

    # ---- Objects ----

    def locate(self, node: Syntax, beside: Beside) -> Recursive[Value]:
        """Evaluate an lvalue as far as its address."""
        with self.flow.freeze(not self.is_plain(node)):
            if node.kind is Kind.PARENS:
                value: Value = yield self.locate(node.children[0], beside)
            elif node.kind is Kind.MEMBER and node.children[0].type.category is Category.OTHER:
                value = yield self.locate(node.children[0], beside)
            elif node.kind in LVALUES:
                value = Value(_reads((yield self.operands(node.children, beside))))
            else:
                value = yield self.value(node, beside)
        return Value(value.reads)

    def load(self, node: Syntax, beside: Beside) -> Recursive[Value]:
        value: Value = yield self.locate(node, beside)
        step = Opaque("load", _variables(value.reads), effect=node.type.volatile)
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
        step = Opaque("store", _variables(_reads(values)))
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
        add_call(self.flow, node, _variables(_reads(values)), self.defined)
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

    def perhaps(self, nodes: list[Syntax]) -> Recursive[None]:
        """Operands that may or may not be evaluated."""
        for node in nodes:
            if node.kind is not Kind.NAME and not node.constant:
                with self.flow.freeze(), self.flow.optional(node):
                    yield self.discard(node)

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
        return Value(_reads((yield self.operands(children, beside))))


def _reads(values: list[Value]) -> tuple[Atom, ...]:
    if len(values) <= 2 and all(value.exact for value in values):
        return tuple(value.reads[0] for value in values)
    return _variables(tuple(atom for value in values for atom in value.reads))


def _variables(atoms: tuple[Atom, ...]) -> tuple[Atom, ...]:
    return tuple(dict.fromkeys(atom for atom in atoms if isinstance(atom, str)))


_HANDLERS: dict[Kind, Callable[[Expressions, Syntax, Beside], Recursive[Value]]] = {
    Kind.PARENS: Expressions.parens,
    **dict.fromkeys((Kind.BINARY, Kind.UNARY, Kind.CAST), Expressions.operator),
    Kind.LOGICAL: Expressions.logical,
    Kind.CONDITIONAL: Expressions.conditional,
    Kind.COMMA: Expressions.comma,
    **dict.fromkeys(LVALUES, Expressions.load),
    Kind.ADDRESS: Expressions.address,
    **dict.fromkeys((Kind.ASSIGN, Kind.STEP), Expressions.assignment),
    Kind.CALL: Expressions.call,
    Kind.STATEMENTS: Expressions.statements,
    Kind.SIZEOF: Expressions.size,
    Kind.UNKNOWN: Expressions.unknown,
}

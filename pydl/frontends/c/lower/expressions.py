"""Expressions to nodes.

C leaves the order of operands open, so a term is one only if nothing beside it in the expression
can change it, and there is room for code only where the order is fixed.
"""

from __future__ import annotations

from collections.abc import Callable

from pydl.frontends.c.lower.effects import LVALUES
from pydl.frontends.c.lower.flow import Flow
from pydl.frontends.c.lower.objects import Objects
from pydl.frontends.c.lower.operands import (
    ALONE,
    Beside,
    Value,
    reads_of,
)
from pydl.frontends.c.lower.terms import OPERATORS, can_trap, is_floating, with_casts
from pydl.frontends.c.read.syntax import (
    INT,
    CType,
    Declaration,
    Kind,
    Syntax,
    spelled_type,
)
from pydl.frontends.c.read.tokens import Origin, comments_of
from pydl.program.statements import Assign, Const, Term
from pydl.support.trampoline import Recursive

Edges = tuple[list[str], list[str]]  # taken if true, and if false

_PLACE_DEPENDENT = frozenset({"__LINE__", "__COUNTER__"})
_MAX_CONSTANT_TOKENS = 40


class Expressions(Objects):
    def __init__(
        self,
        flow: Flow,
        lower_block: Callable[[Syntax], Recursive[None]],
        defined: frozenset[str],
        unsettled: set[str],
    ) -> None:
        super().__init__(flow, lower_block, defined)
        self.unsettled = unsettled | _PLACE_DEPENDENT  # macros that change within the function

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

    def parens(self, node: Syntax, beside: Beside) -> Recursive[Value]:
        value: Value = yield self.value(node.children[0], beside)
        return value._replace(exact=False) if self.flow.frozen else value

    def operator(self, node: Syntax, beside: Beside) -> Recursive[Value]:
        flow, cast = self.flow, node.kind is Kind.CAST
        if cast:
            yield self.perhaps(node.children[:-1])
        inner = node.children[-1:] if cast else node.children
        values: list[Value] = yield self.operands(inner, beside)
        reads = reads_of(values)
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

"""Gives a function's tree the shape that everything after it expects.

Afterwards every body is a BLOCK that ends in END, even where the source has no braces or no
`else`. Labels are statements of their own, a statement includes its semicolon, and each pragma
stands over the statement that it governs.
"""

from __future__ import annotations

import re
from bisect import bisect_right

from pydl.frontends.c.openmp.directives import classify
from pydl.frontends.c.read.declarations import make_threadprivate
from pydl.frontends.c.read.syntax import LOOP_KINDS, Definition, Directive, Kind, Syntax
from pydl.frontends.c.read.unit import Unit
from pydl.support import trampoline
from pydl.support.trampoline import Recursive

LABELS = (Kind.LABEL, Kind.CASE, Kind.DEFAULT)
_COMPOUND = (Kind.IF, Kind.SWITCH, *LOOP_KINDS)
_SEMICOLON = re.compile(r"\s*;")
_COLON = re.compile(r"[^:]*:")
_STATEMENTS_IN_EXPRESSION = re.compile(r"\(\s*(\{|<%)")


def statements_of(block: Syntax) -> list[Syntax]:
    return [child for child in block.children if child.kind not in (Kind.END, Kind.EMPTY)]


def shape(definition: Definition, unit: Unit) -> None:
    trampoline.run(_Shaper(definition, unit).block(definition.body))


def unbraced(statements: list[Syntax]) -> Syntax:
    """The statements as one block."""
    if len(statements) == 1 and statements[0].kind is Kind.BLOCK:
        return statements[0]
    first, last = statements[0], statements[-1]
    block = Syntax(Kind.BLOCK, first.first, last.last, start=first.start, end=last.end)
    block.braced = False
    return _adopt(block, [*statements, _end_of(block)])


def _end_of(block: Syntax) -> Syntax:
    return Syntax(Kind.END, block.last, block.last, start=block.end - 1, end=block.end)


def _adopt(parent: Syntax, children: list[Syntax]) -> Syntax:
    parent.children = children
    for child in children:
        child.parent = parent
    return parent


class _Shaper:
    def __init__(self, definition: Definition, unit: Unit) -> None:
        self.definition, self.unit, self.text = definition, unit, unit.text

    def placed(self, node: Syntax) -> Syntax:
        token_at = self.unit.origins.token_at
        node.first, node.last = token_at(node.start), token_at(node.end - 1)
        return node

    def block(self, node: Syntax) -> Recursive[None]:
        statements = []
        for child in node.children:
            statements += yield self.statement(child)
        _adopt(node, [*self.governed(statements), _end_of(self.placed(node))])

    def statement(self, node: Syntax) -> Recursive[list[Syntax]]:
        if node.kind is Kind.IF and (directive := self.unit.source.probes.get(node.start)):
            rest = (yield self.statement(node.children[2])) if len(node.children) > 2 else []
            return [self.pragma(node, directive), *rest]
        if node.kind in LABELS:
            inner = node.children.pop()
            colon = _COLON.match(self.text, node.children[-1].end if node.children else node.start)
            node.end = colon.end() if colon else node.end
            absent = inner.kind is Kind.EMPTY and self.text[inner.start] != ";"
            return [self.placed(node), *([] if absent else (yield self.statement(inner)))]
        if node.kind is Kind.BLOCK:
            yield self.block(node)
            return [node]
        if node.is_expression:
            node = _adopt(Syntax(Kind.EXPRESSION, 0, 0, start=node.start, end=node.end), [node])
        yield self.parts(node)
        return [node]

    def parts(self, node: Syntax) -> Recursive[None]:
        count = len(node.children)
        bodies = {Kind.IF: range(1, count), Kind.DO: range(1), Kind.ATTRIBUTED: range(count)}.get(
            node.kind, range(count - 1, count) if node.kind in _COMPOUND else ()
        )
        for index, child in enumerate(node.children):
            if index in bodies:
                body = unbraced(self.governed((yield self.statement(child))))
                node.children[index], body.parent = body, node
            elif _STATEMENTS_IN_EXPRESSION.search(self.text, self.placed(child).start, child.end):
                yield self.inner_blocks(child)
        if bodies and node.kind is not Kind.DO:
            node.end = node.children[-1].end
        elif node.kind not in (Kind.DECLARATIONS, Kind.EMPTY) and (
            semicolon := _SEMICOLON.match(self.text, node.end)
        ):
            node.end = semicolon.end()
        self.placed(node)
        if node.kind is Kind.IF and count == 2:
            absent = Syntax(Kind.BLOCK, node.last + 1, node.last, parent=node, braced=False)
            absent.start = absent.end = node.end
            node.children.append(_adopt(absent, [_end_of(absent)]))

    def inner_blocks(self, expression: Syntax) -> Recursive[None]:
        pending = [expression]
        while pending:
            node = pending.pop()
            if node.kind is Kind.BLOCK:
                yield self.block(node)
            else:
                pending += node.children

    def pragma(self, probe: Syntax, directive: Directive) -> Syntax:
        """Hands the directive its expressions, from the statement that stood in for it."""
        row = self.unit.source.row_at(probe.start)
        node = self.placed(Syntax(Kind.PRAGMA, 0, 0, start=row.start, end=row.end))
        node.directive, directive.token = directive, node.first
        blocks = [n for n in probe.children[0].walk() if n.kind is Kind.BLOCK]
        typed = [n for block in blocks[1:] for n in block.children if n.is_expression]
        errors = [offset for offset, _ in self.unit.errors if row.start <= offset < row.end]
        for clause in directive.clauses:
            for pieces, _ in clause.expressions:
                words = [directive.spans[piece] for piece in pieces if isinstance(piece, int)]
                start, end = (words[0][0], words[-1][1]) if words else (0, 0)
                found = next((n for n in typed if n.start == start), None)
                spoilt = bisect_right(errors, end + 1) > bisect_right(errors, start - 1)
                if found is not None:
                    found.parent = node
                    trampoline.run(self.inner_blocks(found))
                clause.typed.append(None if spoilt else found)
        classify(directive)
        if directive.constructs == ("threadprivate",):
            for declaration in directive.listed("threadprivate"):
                make_threadprivate(declaration)
        return node

    def governed(self, statements: list[Syntax]) -> list[Syntax]:
        """Puts the statement behind a pragma under it."""
        done: list[Syntax] = []  # backwards
        for node in reversed(statements):
            if (directive := node.directive) and not directive.standalone:
                count = 0
                while count < len(done) and _is_prefix(done[-1 - count]):
                    count += 1
                taken = done[: -2 - count : -1] if count < len(done) else []
                if taken and taken[-1].kind is not Kind.DECLARATIONS:
                    del done[-1 - count :]
                    node.end, node.last = taken[-1].end, taken[-1].last
                    _adopt(node, [unbraced(taken)])
                if directive.constructs and not (node.children and taken[0].kind not in LABELS):
                    reason = f"no plain statement follows #pragma {directive.title}"
                    self.definition.fix(node.first, reason)
            done.append(node)
        return done[::-1]


def _is_prefix(node: Syntax) -> bool:
    return node.kind in LABELS or (node.directive is not None and node.directive.standalone)

"""Gives a function's tree the shape that lowering and writing expect, and finds the macros in it.

Afterwards every body is a BLOCK that ends in END, even where the source has no braces or no
`else`. Labels are statements of their own, and pragmas stand in the tree.
"""

from __future__ import annotations

from pydl.frontends.c.openmp.directives import Directive, parse_pragma
from pydl.frontends.c.read.syntax import LOOP_KINDS, Definition, Kind, NotModelled, Syntax
from pydl.frontends.c.read.tokens import Origin, Tokens, words_of
from pydl.frontends.c.read.unit import Unit
from pydl.support import trampoline
from pydl.support.trampoline import Recursive

LABELS = (Kind.LABEL, Kind.CASE, Kind.DEFAULT)
_COMPOUND = (Kind.IF, Kind.SWITCH, *LOOP_KINDS)
_SIMPLE = (Kind.GOTO, Kind.BREAK, Kind.CONTINUE, Kind.RETURN, Kind.ASSEMBLY, Kind.EXPRESSION)
_CLOSED = (Kind.DECLARATIONS, Kind.EMPTY, Kind.ATTRIBUTED)
_OWN_TOKENS = {
    Kind.IF: (["if", "(", ")"], ["if", "(", ")", "else"]),
    Kind.SWITCH: (["switch", "(", ")"],),
    Kind.WHILE: (["while", "(", ")"],),
    Kind.DO: (["do", "while", "(", ")", ";"],),
    Kind.FOR: (["for", "(", ";", ";", ")"], ["for", "(", ";", ")"]),
    Kind.RETURN: (["return", ";"],),
    Kind.BREAK: (["break", ";"],),
    Kind.CONTINUE: (["continue", ";"],),
    Kind.GOTO: (["goto", ";"],),
    Kind.EXPRESSION: ([";"],),
}
_JUMPING_WORDS = {"goto", "break", "continue", "case", "default", "pragma", "_Pragma"}
_OPENMP_GUARD = {"#", "if", "ifdef", "defined", "(", ")", "_OPENMP", "endif"}


def own_tokens(node: Syntax, tokens: Tokens) -> list[str] | None:
    """The node's tokens outside its children. None if children share one, which a macro does."""
    own: list[str] = []
    position = node.first
    for child in node.children:
        if child.first < position:
            return None
        own += tokens.shapes[position : child.first]
        position = child.last + 1
    return own + tokens.shapes[position : node.last + 1] if position <= node.last + 1 else None


def statements_of(block: Syntax) -> list[Syntax]:
    return [child for child in block.children if child.kind not in (Kind.END, Kind.EMPTY)]


def shape(definition: Definition, unit: Unit) -> None:
    """Raises NotModelled."""
    shaper = _Shaper(definition, unit)
    trampoline.run(shaper.block(definition.body))
    if shaper.lines:
        raise NotModelled(min(shaper.lines), "a directive stands inside a statement")
    for node in definition.body.walk():
        for child in node.children:
            child.parent = node


class _Shaper:
    def __init__(self, definition: Definition, unit: Unit) -> None:
        self.definition = definition
        self.tokens = unit.tokens
        self.macros = unit.macros
        body = definition.body
        # The preprocessor lines that are not yet in the tree.
        self.lines = {i for i in range(body.first, body.last) if self.tokens[i].is_line}

    def block(self, node: Syntax) -> Recursive[Syntax]:
        shapes = self.tokens.shapes
        node.plain = shapes[node.first] == "{" and shapes[node.last] == "}"
        statements = []
        for child in node.children:
            statements += yield self.statement(child)
        statements += self.standalone(self.take_lines_before(node.last))
        node.children = self.filled([*statements, Syntax(Kind.END, node.last, node.last)], node)
        return node

    def body(self, statements: list[Syntax]) -> Syntax:
        if len(statements) == 1 and statements[0].kind is Kind.BLOCK:
            return statements[0]
        if statements[0].kind is Kind.UNSEEN:
            raise NotModelled(statements[0].first, "a directive stands inside a statement")
        first, last = statements[0].first, statements[-1].last
        block = Syntax(Kind.BLOCK, first, last, braced=False)
        block.children = [*self.filled(statements, block), Syntax(Kind.END, last, last)]
        return block

    def filled(self, statements: list[Syntax], block: Syntax) -> list[Syntax]:
        """Marks statements that share a macro, and accounts for macros that expand to nothing."""
        filled: list[Syntax] = []
        position = block.first + block.braced
        for statement in statements:
            if statement.first > position:
                filled.append(Syntax(Kind.UNSEEN, position, statement.first - 1))
            elif statement.first < position:
                statement.plain = False
                if filled:
                    filled[-1].plain = False
            filled.append(statement)
            position = max(position, statement.last + 1)
        return filled

    def statement(self, node: Syntax) -> Recursive[list[Syntax]]:
        lines = self.take_lines_before(node.first)
        if node.kind in LABELS:
            inner = node.children.pop()
            colon = (node.children[-1].last if node.children else node.first) + 1
            node.plain = self.tokens.shapes[colon] == ":"
            node.last = colon if node.plain else inner.first
            return [*self.standalone(lines), node, *(yield self.statement(inner))]
        if node.kind is Kind.ATTRIBUTED and len(node.children) == 1:
            # clang hangs a loop under its own loop pragmas, and a null statement under attributes.
            lines += self.take_lines_before(node.children[0].first)
            if self.tokens[node.first].is_line:
                node = node.children[0]
        if node.kind is Kind.BLOCK:
            yield self.block(node)
        else:
            if node.is_expression:
                node = Syntax(Kind.EXPRESSION, node.first, node.last, [node])
            yield self.parts(node)
        return self.governed(lines, node)

    def parts(self, node: Syntax) -> Recursive[None]:
        count = len(node.children)
        bodies = {Kind.IF: range(1, count), Kind.DO: range(1), Kind.ATTRIBUTED: range(count)}.get(
            node.kind, range(count - 1, count) if node.kind in _COMPOUND else ()
        )
        for index, child in enumerate(node.children):
            if index in bodies:
                node.children[index] = self.body((yield self.statement(child)))
            else:
                yield self.inner_blocks(child)
        if node.kind in _SIMPLE or node.kind is Kind.DO:
            node.last += self.tokens.shapes[node.last + 1] == ";"
        elif node.kind in _COMPOUND:
            node.last = node.children[-1].last
        if node.kind in _OWN_TOKENS:
            node.plain = own_tokens(node, self.tokens) in _OWN_TOKENS[node.kind]
        else:
            node.plain = self.tokens.shapes[node.last] == ";"
        if node.kind is Kind.IF and count == 2:
            end = Syntax(Kind.END, node.last, node.last)
            node.children.append(Syntax(Kind.BLOCK, node.last + 1, node.last, [end], braced=False))

    def inner_blocks(self, expression: Syntax) -> Recursive[None]:
        pending = [expression]
        while pending:
            node = pending.pop()
            if node.kind is Kind.BLOCK:
                yield self.block(node)
            else:
                pending += node.children

    def take_lines_before(self, token: int) -> list[int]:
        first = token
        while first - 1 in self.lines:
            first -= 1
        self.lines.difference_update(range(first, token))
        return list(range(first, token))

    def pragma(self, line: int) -> Directive | None:
        words = words_of(self.tokens[line].text)
        if self.tokens[line].origin is Origin.SKIPPED or "pragma" not in words[1:3]:
            return None
        directive = parse_pragma(line, words[words.index("pragma") + 1 :], self.macros)
        if directive.leaps:
            raise NotModelled(line, f"#pragma {directive.title} is not modelled")
        return directive

    def governed(self, lines: list[int], statement: Syntax) -> list[Syntax]:
        """The statement under the pragmas that govern it, after the lines that stand alone."""
        pragmas = [self.pragma(line) for line in lines]
        governing = [d for d in pragmas if d and not d.standalone and not d.ignored]
        if not governing or statement.kind is Kind.DECLARATIONS:
            return [*self.standalone(lines), statement]
        first = lines.index(governing[0].token)
        others = [line for line, d in zip(lines, pragmas, strict=True) if d is None]
        guarded = bool(others) and others[-1] > lines[first]
        if guarded:
            if not self.only_guard_openmp(others) or others != [lines[first] - 1, lines[first] + 1]:
                raise NotModelled(others[-1], "a directive parts a pragma from its statement")
            first -= 1
        statements = [statement]
        for directive in reversed([d for d in pragmas[first:] if d and not d.ignored]):
            line = directive.token
            node = Syntax(Kind.PRAGMA, line, line, directive=directive)
            if directive.standalone:
                statements.insert(0, node)
                continue
            node.children = [self.body(statements)]
            node.last = statement.last
            statements = [node]
        statements[0].first = lines[first]
        return [*self.standalone(lines[:first]), *statements]

    def only_guard_openmp(self, lines: list[int]) -> bool:
        """Whether the lines are `#ifdef _OPENMP` and `#endif`."""
        words = [words_of(self.tokens[line].text) for line in lines]
        return (
            len(lines) == 2
            and "_OPENMP" in words[0]
            and words[1] == ["#", "endif"]
            and _OPENMP_GUARD.issuperset(words[0])
        )

    def standalone(self, lines: list[int]) -> list[Syntax]:
        statements = []
        for line in lines:
            directive = self.pragma(line)
            if directive is None:
                self.check_left_out(line)
                self.definition.irregular = True
                statements.append(Syntax(Kind.UNSEEN, line, line))
            elif directive.ignored:
                statements.append(Syntax(Kind.EMPTY, line, line))
            elif directive.constructs and not directive.standalone:
                raise NotModelled(line, f"no plain statement follows #pragma {directive.title}")
            else:
                statements.append(Syntax(Kind.PRAGMA, line, line, directive=directive))
        return statements

    def check_left_out(self, line: int) -> None:
        """Code that other flags would compile must be whole statements that fall through."""
        token = self.tokens[line]
        if token.origin is not Origin.SKIPPED:
            return
        inner = Tokens(token.text, (), ()).all
        if words_of(inner[0].text) == ["#", "if", "0"]:
            return
        code = [t.text for t in inner if not t.is_line]
        whole = not code or (
            code[0] != "else" and code[-1] in (";", "}") and code.count("{") == code.count("}")
        )
        if not whole or not _JUMPING_WORDS.isdisjoint(words_of(token.text)):
            raise NotModelled(line, "under other flags its control flow would differ")

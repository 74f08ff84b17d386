"""Holds a function's tree against its text: where macros stand, and what #if leaves out."""

from __future__ import annotations

from pydl.frontends.c.openmp.directives import parse_pragma
from pydl.frontends.c.read.syntax import Definition, Kind, Syntax
from pydl.frontends.c.read.tokens import Origin, Tokens, words_of
from pydl.frontends.c.read.unit import Unit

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
_LAST_TOKENS = dict.fromkeys((Kind.LABEL, Kind.CASE, Kind.DEFAULT), ":")
_JUMPING_WORDS = {"goto", "break", "continue", "case", "default", "pragma", "_Pragma"}
_OPENMP_GUARD = {"#", "if", "ifdef", "defined", "(", ")", "_OPENMP"}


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


def place_on_tokens(nodes: list[Syntax], unit: Unit) -> None:
    """Statements have their tokens from the start. Only the flow graph needs those of the rest."""
    token_at = unit.origins.token_at
    for node in nodes:
        if not node.last:
            node.first = token_at(node.start)
            node.last = max(node.first, token_at(node.end - 1))


def check_lines(definition: Definition, unit: Unit, blocks: list[Syntax]) -> None:
    """Gives what the preprocessor drops a place in the tree, or else fixes the function."""
    tokens, body = unit.tokens, definition.body
    lines = {i for i in range(body.first, body.last) if tokens.shapes[i] == "#"}
    lines = {line for line in lines if tokens[line].is_line}
    for block in reversed(blocks):
        for node in block.children:
            if node.directive:
                lines -= _take_pragma(node, tokens)
    gaps = [(block, _gaps(block)) for block in blocks if block.braced]
    between = {index for _, found in gaps for index in found}
    for line in sorted(lines):
        if _is_harmless(tokens, line):
            continue
        definition.irregular = True
        if tokens[line].origin is Origin.SKIPPED and not _falls_through(tokens[line].text):
            definition.fix(line, "under other flags its control flow would differ")
        elif line not in between:
            definition.fix(line, "a directive stands inside a statement")
    if definition.fixed:
        return
    for block, found in gaps:
        added = [
            Syntax(Kind.EMPTY if _is_harmless(tokens, i) else Kind.UNSEEN, i, i, parent=block)
            for i in found
        ]
        if added:
            block.children = sorted([*block.children, *added], key=lambda node: node.first)


def mark_macros(blocks: list[Syntax], tokens: Tokens) -> None:
    """A statement is not plain if a macro gives its own tokens, or joins it to another."""
    shapes = tokens.shapes
    for block in blocks:
        if block.braced and (shapes[block.first], shapes[block.last]) != ("{", "}"):
            block.plain = False
        position, previous = block.first + block.braced, None
        for node in block.children if block.braced else block.children[:-1]:
            if node.kind in _OWN_TOKENS:
                node.plain = own_tokens(node, tokens) in _OWN_TOKENS[node.kind]
            elif node.start < node.end and node.kind not in (Kind.BLOCK, Kind.PRAGMA, Kind.END):
                node.plain = shapes[node.last] == _LAST_TOKENS.get(node.kind, ";")
            if node.first < position:
                node.plain = False
                if previous:
                    previous.plain = False
            position, previous = max(position, node.last + 1), node


def _gaps(block: Syntax) -> list[int]:
    """The tokens between its statements: directives, and macros that expand to nothing."""
    found: list[int] = []
    position = block.first + 1
    for node in block.children:
        found += range(position, node.first)
        position = max(position, node.last + 1)
    return found


def _take_pragma(node: Syntax, tokens: Tokens) -> set[int]:
    """Its line, and the `#ifdef _OPENMP` and `#endif` around it, which then count as its own."""
    line = node.first
    before, after = words_of(tokens[line - 1].text), words_of(tokens[line + 1].text)
    guarded = "_OPENMP" in before and _OPENMP_GUARD.issuperset(before) and after == ["#", "endif"]
    if not (guarded and node.children and tokens[line - 1].is_line):
        return {line}
    outer: Syntax | None = node
    while outer is not None and outer.first == line:
        outer.first, outer = line - 1, outer.parent
    return {line - 1, line, line + 1}


def _is_harmless(tokens: Tokens, index: int) -> bool:
    token = tokens[index]
    words = words_of(token.text) if token.origin is Origin.DIRECTIVE else []
    if words[1:2] == ["line"]:
        return len(words) == 3 and words[2].isdigit()  # an edit keeps the numbers that are used
    return words[1:2] == ["pragma"] and parse_pragma(" ".join(words[:4])).ignored


def _falls_through(left_out: str) -> bool:
    """Code that other flags would compile must be whole statements without jumps."""
    inner = Tokens(left_out).all
    if words_of(inner[0].text) == ["#", "if", "0"]:
        return True
    code = [token.text for token in inner if not token.is_line]
    whole = not code or (
        code[0] != "else" and code[-1] in (";", "}") and code.count("{") == code.count("}")
    )
    return whole and _JUMPING_WORDS.isdisjoint(words_of(left_out))

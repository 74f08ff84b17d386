"""Why a function as a whole must stay as it is."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import takewhile

from pydl.frontends.c.lower.calls import callee_of
from pydl.frontends.c.read.syntax import INT, LOOP_KINDS, Definition, Kind, NotModelled, Syntax
from pydl.frontends.c.read.tokens import Origin, words_of
from pydl.frontends.c.read.unit import Unit

_FOREIGN_WORDS = {"_Pragma": "it uses _Pragma", "__label__": "it has local labels"}
_INFERRING = {"__auto_type", "typeof", "__typeof", "__typeof__", "typeof_unqual"}
_LEAVING = (Kind.BREAK, Kind.CONTINUE)


def spread_misreadings(definitions: list[Definition], unit: Unit) -> None:
    """An error of clang's outside all bodies may have spoilt a type that any of them uses."""
    bodies = [range(each.body.first, each.body.last + 1) for each in definitions]
    for token, message in unit.misread:
        if not any(token in body for body in bodies if token is not None):
            place = "a header" if token is None else f"line {unit.tokens.position(token)[0]}"
            for definition in definitions:
                definition.obstacle = f"clang cannot read {place}: {message}"
            return


def check(definition: Definition, unit: Unit, words: set[str]) -> None:
    """Raises NotModelled. `words` are all that the body and its macros mention."""
    body = definition.body
    if definition.obstacle:
        raise NotModelled(definition.first, definition.obstacle)
    for token, message in unit.misread:
        if token is not None and body.first <= token <= body.last:
            raise NotModelled(token, f"clang cannot read it: {message}")
    _check_words(body, unit, words)
    cleans_up = not words.isdisjoint({"cleanup", "__cleanup__"})
    infers = not words.isdisjoint(_INFERRING)
    for node in body.walk():
        if node.kind is Kind.COMPUTED_GOTO:
            raise NotModelled(node.first, "it jumps to a computed label")
        if node.kind is Kind.ASSEMBLY and "goto" in _mentioned(unit, node.first, node.last):
            raise NotModelled(node.first, "its inline assembly jumps")
        if cleans_up and node.declaration and node.declaration.has_attributes:
            raise NotModelled(node.first, "a variable has a cleanup function")
        if (
            node.kind is Kind.OTHER_DECLARATOR
            and node.text
            and any(outer.is_expression for outer in _up_to_block(node))
        ):
            raise NotModelled(node.first, f"an expression declares {node.text}")
        if infers and _may_mistype(node):
            raise NotModelled(node.first, f"a type may follow from {callee_of(node)}")
        if node.kind in _LEAVING and _lies_in_loop_header(node):
            # gcc and clang take it to different loops.
            raise NotModelled(node.first, "a jump stands in the header of a loop")


def _check_words(body: Syntax, unit: Unit, words: set[str]) -> None:
    foreign = dict(_FOREIGN_WORDS)
    if "directive" in words:
        foreign |= dict.fromkeys(("omp", "__omp__"), "it has OpenMP in attributes")
    foreign = {word: reason for word, reason in foreign.items() if word in words}
    for index in range(body.first, body.last + 1):
        token = unit.tokens[index]
        if token.origin is Origin.DIRECTIVE and "include" in words_of(token.text)[:2]:
            raise NotModelled(index, "it includes a file")
        if foreign and token.origin is not Origin.DIRECTIVE:
            for word in sorted(foreign.keys() & _mentioned(unit, index, index)):
                raise NotModelled(index, foreign[word])


def _mentioned(unit: Unit, first: int, last: int) -> set[str]:
    return unit.macros.reach(words_of(unit.tokens.between(first, last)))


def _up_to_block(node: Syntax) -> Iterator[Syntax]:
    return takewhile(lambda outer: outer.kind is not Kind.BLOCK, node.ancestors())


def _may_mistype(node: Syntax) -> bool:
    """To clang, a built-in that only gcc has returns an int. That matters in a declaration."""
    return (
        node.kind is Kind.CALL
        and node.type.name == INT
        and callee_of(node).startswith("__builtin_")
        and any(outer.kind is Kind.DECLARATIONS for outer in node.ancestors())
    )


def _lies_in_loop_header(jump: Syntax) -> bool:
    inner = jump
    for node in jump.ancestors():
        if node.kind in LOOP_KINDS:
            return inner is not node.children[0 if node.kind is Kind.DO else -1]
        inner = node
    return False

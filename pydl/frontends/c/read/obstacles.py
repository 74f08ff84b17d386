"""Why the text of a function must stay as it is."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator
from itertools import takewhile

from pydl.frontends.c.openmp.sections import unclear_section
from pydl.frontends.c.read.file import File
from pydl.frontends.c.read.syntax import LOOP_KINDS, Definition, Kind, Obstacle, Syntax
from pydl.frontends.c.read.tokens import Origin
from pydl.frontends.c.read.unit import Unit
from pydl.frontends.c.read.written import check_lines, mark_macros
from pydl.support.errors import PydlError

_IN_ATTRIBUTES = re.compile(r"\[\s*\[\s*(?:using\s+)?(?:__)?omp(?:__)?\s*:")
_ENUMERATION = re.compile(r"\benum\b[^;{}=]*?\{")
_LEAVING = (Kind.BREAK, Kind.CONTINUE)
_CASES = (Kind.CASE, Kind.DEFAULT)
_TARGETS: dict[Kind, tuple[Kind, ...]] = {
    Kind.RETURN: (),
    Kind.BREAK: (*LOOP_KINDS, Kind.SWITCH),
    Kind.CONTINUE: LOOP_KINDS,
    **dict.fromkeys(_CASES, (Kind.SWITCH,)),
}
_OF_INTEREST = frozenset(
    {Kind.BLOCK, Kind.PRAGMA, Kind.COMPUTED_GOTO, Kind.LABEL_ADDRESS, Kind.LABEL, Kind.GOTO}
    | {Kind.DECLARATOR, Kind.OTHER_DECLARATOR, *_TARGETS}
)


def find_obstacles(file: File) -> None:
    unit = file.unit
    doubt = _spread_errors(file) or unit.doubt
    for definition in file.definitions:
        nodes = [n for n in definition.body.walk_with_clauses() if n.kind in _OF_INTEREST]
        if any(node.directive for node in nodes):
            _check_jumps(nodes, unit)
        if not definition.in_main_file:
            definition.fixed = Obstacle(0, "it is defined in an included file")
            continue
        if doubt:
            definition.fix(definition.first, doubt)
        _check_text(definition, unit, nodes)
        for node in nodes:
            if reason := _reason(node, unit):
                definition.fix(unit.origins.token_at(node.start), reason)
            if node.kind in _LEAVING and _lies_in_loop_header(node):
                # gcc and clang take it to different loops.
                reason = "a jump stands in the header of a loop"
                definition.obstacle = definition.fixed = Obstacle(node.first, reason)
        blocks = [node for node in nodes if node.kind is Kind.BLOCK]
        check_lines(definition, unit, blocks)
        mark_macros(blocks, unit.tokens)
        for node in nodes:
            divides = node.directive and node.children and "sections" in node.directive.constructs
            if divides and (unclear := unclear_section(node)):
                definition.fix(unclear.first, "it is not clear where a section begins or ends")


def _spread_errors(file: File) -> str | None:
    """An error of clang's outside all bodies may have spoilt a type that any of them uses."""
    unit, doubt = file.unit, None
    definitions = sorted(file.definitions, key=lambda each: each.body.start)
    starts = [each.body.start for each in definitions]
    for offset, message in unit.errors:
        index = bisect_right(starts, offset) - 1
        if unit.source.row_at(offset).pragma:
            continue
        if index >= 0 and offset < definitions[index].body.end:
            found = definitions[index]
            obstacle = Obstacle(unit.origins.token_at(offset), f"clang cannot read it: {message}")
            found.obstacle = found.fixed = found.obstacle or obstacle
            found.misread = True
        elif unit.is_own(offset) and doubt is None:
            row = unit.source.row_at(offset)
            place = f"line {row.line}" if row.file.main else "a header"
            doubt = f"clang cannot read {place}: {message}"
    return doubt


def _check_text(definition: Definition, unit: Unit, nodes: list[Syntax]) -> None:
    body, token_at = definition.body, unit.origins.token_at
    for row in unit.source.rows_between(body.start, body.end - 1):
        if not row.file.main:
            line = min(token_at(row.start) + 1, body.last)
            definition.fix(line, "it includes a file")
            break
    if found := _IN_ATTRIBUTES.search(unit.text, body.start, body.end):
        definition.fix(token_at(found.start()), "it has OpenMP in attributes")
        definition.misread = True
    # libclang shows no declaration that stands in an attribute or an alignment.
    declared = {node.start for node in nodes if node.kind is Kind.OTHER_DECLARATOR}
    for found in _ENUMERATION.finditer(unit.text, body.start, body.end):
        if found.start() not in declared:
            definition.fix(token_at(found.start()), "it declares an enumeration in passing")


def _reason(node: Syntax, unit: Unit) -> str | None:
    if node.kind is Kind.COMPUTED_GOTO:
        return "it jumps to a computed label"
    if node.kind is Kind.LABEL_ADDRESS:
        in_assembly = node.parent is not None and node.parent.kind is Kind.ASSEMBLY
        return "its inline assembly jumps" if in_assembly else "it jumps to a computed label"
    if node.declaration and node.declaration.cleanup:
        return "a variable has a cleanup function"
    if node.directive and unit.tokens[node.directive.token].origin is not Origin.DIRECTIVE:
        return "it uses _Pragma"
    if node.directive and node.directive.leaps:
        return f"#pragma {node.directive.title} is not modelled"
    if node.kind is Kind.OTHER_DECLARATOR:
        if unit.text.startswith("__label__", node.parent.start if node.parent else 0):
            return "it has local labels"
        if node.text and any(outer.is_expression for outer in _up_to_block(node)):
            return f"an expression declares {node.text}"
    return None


def _up_to_block(node: Syntax) -> Iterator[Syntax]:
    return takewhile(lambda outer: outer.kind is not Kind.BLOCK, node.ancestors())


def _lies_in_loop_header(jump: Syntax) -> bool:
    inner = jump
    for node in jump.ancestors():
        if node.kind in LOOP_KINDS:
            return inner is not node.children[0 if node.kind is Kind.DO else -1]
        inner = node
    return False


def _check_jumps(nodes: list[Syntax], unit: Unit) -> None:
    """libclang sees no directives, and so accepts a jump that an OpenMP compiler refuses."""

    def region(node: Syntax | None) -> Syntax | None:
        around = node.ancestors() if node else ()
        return next((n for n in around if n.directive and n.directive.understood), None)

    labels = {node.text: node for node in nodes if node.kind is Kind.LABEL}
    for node in nodes:
        if node.kind is Kind.GOTO:
            target = labels.get(node.children[0].text)
        elif node.kind in _TARGETS:
            target = next((n for n in node.ancestors() if n.kind in _TARGETS[node.kind]), None)
        else:
            continue
        if region(node) is not region(target):
            message = "a jump enters or leaves an OpenMP construct"
            raise PydlError(message, *unit.origins.position(node.start))

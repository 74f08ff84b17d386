"""A parsed file to a program: each function in turn, or the reason why it stays as it is."""

from __future__ import annotations

from dataclasses import fields
from itertools import islice

from pydl.frontends.c.lower.effects import summarize
from pydl.frontends.c.lower.flow import Flow, Layout
from pydl.frontends.c.lower.roles import Roles
from pydl.frontends.c.lower.statements import Statements
from pydl.frontends.c.lower.variables import Variables, static_names
from pydl.frontends.c.read import obstacles
from pydl.frontends.c.read.reader import Reader
from pydl.frontends.c.read.structure import shape
from pydl.frontends.c.read.syntax import (
    LOOP_KINDS,
    Declaration,
    Definition,
    Kind,
    NotModelled,
    Syntax,
)
from pydl.frontends.c.read.tokens import Origin, words_of
from pydl.frontends.c.read.unit import Unit
from pydl.program.graph import Note, Program
from pydl.support import trampoline
from pydl.support.errors import PydlError

_DECLARING = (Kind.DECLARATOR, Kind.OTHER_DECLARATOR)
_CASES = (Kind.CASE, Kind.DEFAULT)
_TARGETS: dict[Kind, tuple[Kind, ...]] = {
    Kind.RETURN: (),
    Kind.BREAK: (*LOOP_KINDS, Kind.SWITCH),
    Kind.CONTINUE: LOOP_KINDS,
    **dict.fromkeys(_CASES, (Kind.SWITCH,)),
}


def lower(unit: Unit, program: Program) -> dict[str, Layout]:
    definitions = list({each.name: each for each in Reader(unit).definitions()}.values())
    obstacles.spread_misreadings(definitions, unit)
    used = {definition: _declarations(definition) for definition in definitions}
    statics = static_names(d for declarations in used.values() for d in declarations)
    defined = frozenset(definition.name for definition in definitions)
    program.ordering.static += statics.values()
    if unit.threadprivate is None:
        reason = "a macro hides what is threadprivate: no term of a static variable moves"
        program.notes.append(Note(1, reason))
    layouts = {}
    for definition in definitions:
        sizes = [len(table) for table in _tables(program)]
        try:
            flow = Flow(program, unit, definition, Variables(statics, used[definition]))
            _lower_function(flow, definition, defined)
        except NotModelled as obstacle:
            _truncate(program, sizes)
            definition.obstacle = obstacle.reason
            flow = Flow(program, unit, definition, Variables(statics, used[definition]))
            flow.note(obstacle.token, f"{definition.name} is left as it is: {obstacle.reason}")
            flow.worst_case("not modelled", definition.body.first)
        flow.finish(definition.body.last)
        layouts[definition.name] = flow.layout
    program.notes[:] = sorted(set(program.notes))
    return layouts


def _declarations(definition: Definition) -> list[Declaration]:
    named = (node.declaration for node in definition.body.walk() if node.declaration)
    return [*definition.parameters, *named]


def _lower_function(flow: Flow, definition: Definition, defined: frozenset[str]) -> None:
    unit, body = flow.unit, definition.body
    spelled = unit.tokens.all[body.first : body.last + 1]
    words = unit.macros.reach(
        word
        for token in spelled
        for word in ([token.text] if token.origin is Origin.CODE else words_of(token.text))
    )
    flow.program.reserved |= words | {parameter.name for parameter in definition.parameters}
    obstacles.check(definition, unit, words)
    shape(definition, unit)
    nodes = list(body.walk())
    _check_jumps(nodes, unit)
    definition.irregular |= any(map(_enters_midway, nodes))
    local_names = {node.text for node in nodes if node.kind in _DECLARING}
    flow.program.reserved |= local_names
    summarize(nodes, local_names | {parameter.name for parameter in definition.parameters})
    lines = (words_of(token.text) for token in spelled if token.origin is Origin.DIRECTIVE)
    redefined = {
        word for line in lines if line[1:2] in (["define"], ["undef"]) for word in line[2:3]
    }

    parameters = (flow.variables.declare(p.name, p) for p in definition.parameters)
    flow.function.parameters = tuple(variable.name for variable in parameters if variable)
    statements = Statements(flow, Roles(flow, definition, nodes), defined, redefined)
    trampoline.run(statements.block(body))
    statements.link_gotos()


def _check_jumps(nodes: list[Syntax], unit: Unit) -> None:
    """Without -fopenmp, clang accepts a jump that an OpenMP compiler refuses."""
    regions: dict[Syntax | None, Syntax | None] = {None: None}
    for node in nodes:
        opens = node.directive is not None and node.directive.understood
        regions[node] = node if opens else regions[node.parent]
    labels = {node.text: node for node in nodes if node.kind is Kind.LABEL}
    for node in nodes:
        if node.kind is Kind.GOTO:
            target = labels.get(node.children[0].text)
        elif node.kind in _TARGETS:
            target = next((n for n in node.ancestors() if n.kind in _TARGETS[node.kind]), None)
        else:
            continue
        if regions[node] is not regions[target]:
            message = "a jump enters or leaves an OpenMP construct"
            raise PydlError(message, unit.path, *unit.tokens.position(node.first))


def _enters_midway(node: Syntax) -> bool:
    if node.kind in _CASES:
        around = node.parent.parent if node.parent else None
        return around is None or around.kind is not Kind.SWITCH
    return node.kind is Kind.LABEL


def _tables(program: Program) -> list[dict[str, object] | list[object]]:
    ordering = [getattr(program.ordering, each.name) for each in fields(program.ordering)]
    return [program.nodes, program.pars, program.components, program.notes, *ordering]  # type: ignore[list-item]


def _truncate(program: Program, sizes: list[int]) -> None:
    """Take back what was added since the sizes were noted."""
    for table, size in zip(_tables(program), sizes, strict=True):
        if isinstance(table, list):
            del table[size:]
        else:
            for key in list(islice(reversed(table), len(table) - size)):
                del table[key]

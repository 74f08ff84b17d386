"""A file's syntax trees to the flow graph, one function after the other."""

from __future__ import annotations

from pydl.frontends.c.lower.agreement import check_types
from pydl.frontends.c.lower.effects import summarize
from pydl.frontends.c.lower.flow import Flow, Layout
from pydl.frontends.c.lower.roles import Roles
from pydl.frontends.c.lower.statements import Statements
from pydl.frontends.c.lower.variables import Variables, static_names
from pydl.frontends.c.read.file import File
from pydl.frontends.c.read.syntax import Declaration, Definition, Kind, Syntax
from pydl.frontends.c.read.tokens import words_of
from pydl.frontends.c.read.written import place_on_tokens
from pydl.program.graph import Program
from pydl.support import trampoline

_DECLARING = (Kind.DECLARATOR, Kind.OTHER_DECLARATOR)
_CASES = (Kind.CASE, Kind.DEFAULT)


def lower(file: File, program: Program) -> dict[str, Layout]:
    trees = {
        definition: [
            n for root in (definition.body, *definition.sizes) for n in root.walk_with_clauses()
        ]
        for definition in file.definitions
        if definition.in_main_file
    }
    used = {definition: _prepare(definition, nodes, file) for definition, nodes in trees.items()}
    check_types(trees, file.unit)
    statics = static_names(d for declarations in used.values() for d in declarations)
    defined = frozenset(definition.name for definition in trees)
    program.ordering.static += statics.values()
    program.reserved |= file.unit.names
    layouts = {}
    for definition, nodes in trees.items():
        flow = Flow(program, file, definition, Variables(statics, used[definition]))
        if definition.obstacle:
            flow.worst_case("not modelled", definition.body.first)
        else:
            _lower_function(flow, definition, nodes, defined)
        flow.finish(definition.body.last)
        layouts[definition.name] = flow.layout
    return layouts


def _prepare(definition: Definition, nodes: list[Syntax], file: File) -> list[Declaration]:
    """Returns the variables that it mentions."""
    place_on_tokens(nodes, file.unit)
    definition.irregular |= any(map(_enters_midway, nodes))
    local_names = {node.text for node in nodes if node.kind in _DECLARING}
    summarize(nodes, local_names | {parameter.name for parameter in definition.parameters})
    return [*definition.parameters, *(node.declaration for node in nodes if node.declaration)]


def _lower_function(
    flow: Flow, definition: Definition, nodes: list[Syntax], defined: frozenset[str]
) -> None:
    body = definition.body
    lines = (words_of(t.text) for t in flow.unit.tokens.all[body.first : body.last] if t.is_line)
    redefined = {word for line in lines for word in _redefined(line)}
    parameters = (flow.variables.declare(p.name, p) for p in definition.parameters)
    flow.function.parameters = tuple(variable.name for variable in parameters if variable)
    statements = Statements(flow, Roles(flow, definition, nodes), defined, redefined)
    trampoline.run(statements.block(body))
    statements.link_gotos(nodes)


def _redefined(line: list[str]) -> list[str]:
    """The macro that the directive changes. Pasting with # may give its name too."""
    if line[1:2] in (["define"], ["undef"]):
        return [*line[2:3], "#"]
    if line[1:3] == ["pragma", "pop_macro"]:
        return [*(word.strip('"') for word in line[4:5]), "#"]
    return []


def _enters_midway(node: Syntax) -> bool:
    if node.kind in _CASES:
        around = node.parent.parent if node.parent else None
        return around is None or around.kind is not Kind.SWITCH
    return node.kind is Kind.LABEL

"""The relations of rules/schema/statements.dl that are not derived from others."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from pydl.datalog.core import Row
from pydl.facts.export import Exporter, ProgramFacts, spelled_term
from pydl.program.graph import Node
from pydl.program.statements import Opaque, Statement, reads_of, target_of, writes_of


def _comp(facts: ProgramFacts) -> list[Row]:
    names, terms = facts.term_names, zip(facts.steps, facts.of_steps(spelled_term), strict=True)
    return [(node.name, names[found[0]]) for node, found in terms if found]


def _operand(facts: ProgramFacts) -> list[Row]:
    return [(name, v) for name, term in facts.terms.items() for v in dict.fromkeys(term.variables)]


def _accesses(variables: Callable[[Statement], Iterable[str]]) -> Exporter:
    def rows(node: Node) -> list[Row]:
        return [(node.name, variable) for variable in dict.fromkeys(variables(node.statement))]

    return lambda facts: facts.rows_of_steps(rows)


def _opaque_nodes(test: Callable[[Opaque], bool]) -> Exporter:
    return lambda facts: [
        (node.name,)
        for node in facts.steps
        if isinstance(node.statement, Opaque) and test(node.statement)
    ]


def _private(facts: ProgramFacts) -> Iterator[Row]:
    program = facts.program
    reached = {entry for _, entry, _ in facts["Component"]}
    for function in program.functions.values():
        for variable, innermost in function.private.items():
            component: str | None = innermost
            while component is not None and component in reached:
                yield variable, component
                component = program.enclosing(component)


EXPORTS: dict[str, Exporter] = {
    "IsTerm": lambda facts: [(name,) for name in facts.terms],
    "Comp": _comp,
    "Operand": _operand,
    "Traps": lambda facts: [(name,) for name, term in facts.terms.items() if term.traps],
    "Mod": _accesses(writes_of),
    "Def": _accesses(lambda step: filter(None, [target_of(step)])),
    "Use": _accesses(reads_of),
    "Effect": _opaque_nodes(lambda s: s.effect or s.may_not_return or s.synchronizes),
    "Sync": _opaque_nodes(lambda s: s.synchronizes),
    "Private": _private,
}

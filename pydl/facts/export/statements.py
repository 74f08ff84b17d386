"""The relations of rules/schema/statements.dl that are not derived from others."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from pydl.datalog.core import Row
from pydl.facts.export import Exporter, ProgramFacts
from pydl.program.statements import Opaque, Statement, reads_of, target_of, term_of, writes_of


def _comp(facts: ProgramFacts) -> list[Row]:
    names = facts.term_names
    return [(node.name, names[term]) for node in facts.steps if (term := term_of(node.statement))]


def _operand(facts: ProgramFacts) -> list[Row]:
    return [(name, v) for name, term in facts.terms.items() for v in dict.fromkeys(term.variables)]


def _accesses(variables: Callable[[Statement], Iterable[str]]) -> Exporter:
    return lambda facts: dict.fromkeys(
        (node.name, variable) for node in facts.steps for variable in variables(node.statement)
    )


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
    "Def": lambda facts: [(n.name, v) for n in facts.steps if (v := target_of(n.statement))],
    "Use": _accesses(reads_of),
    "Effect": _opaque_nodes(lambda s: s.effect or s.may_not_return or s.synchronizes),
    "Sync": _opaque_nodes(lambda s: s.synchronizes),
    "Private": _private,
}

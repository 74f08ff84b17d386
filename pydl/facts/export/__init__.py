"""A program seen as relations. Each is built when it is first asked for.

Each module here serves one file of rules/schema/, with an EXPORTS table from relation to function.
"""

from __future__ import annotations

import pkgutil
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import cache, cached_property
from importlib import import_module
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeVar

from pydl.datalog.core import Relation, Row
from pydl.facts.derive import DERIVATIONS
from pydl.facts.narrowing import narrow
from pydl.program.graph import Node, Program
from pydl.program.statements import Skip, Statement, Term, term_of

if TYPE_CHECKING:
    from pydl.program.code.naming import Code

T = TypeVar("T")
Key = TypeVar("Key", bound=Hashable)


class ProgramFacts(Mapping[str, Relation]):
    """Valid until the program is edited; names already handed out keep their meaning."""

    def __init__(self, program: Program, earlier: ProgramFacts | None = None) -> None:
        """Facts from before some edits lend what they know of the statements that have stayed."""
        self.program = program
        self._known: dict[object, dict[Node, tuple[Statement, Any]]] = (
            {} if earlier is None else earlier._known
        )
        self._relations: dict[str, Relation] = {}
        self._memos: dict[object, Any] = {}

    def __getitem__(self, name: str) -> Relation:
        if name not in self._relations:
            export = _exporters().get(name) or DERIVATIONS[name]
            self._relations[name] = list(export(self))
        return self._relations[name]

    def __contains__(self, name: object) -> bool:
        return name in _exporters() or name in DERIVATIONS

    def __iter__(self) -> Iterator[str]:
        return iter(sorted({*_exporters(), *DERIVATIONS}))

    def __len__(self) -> int:
        return len({*_exporters(), *DERIVATIONS})

    def memo(self, compute: Callable[[ProgramFacts], T]) -> T:
        """A table that several exporters, or an exporter and a pass, share."""
        if compute not in self._memos:
            self._memos[compute] = compute(self)
        result: T = self._memos[compute]
        return result

    def of_steps(self, compute: Callable[[Node], T]) -> list[T]:
        """For each step, something that follows from its name and its statement alone."""
        known, results = self._known.setdefault(compute, {}), []
        for node in self.steps:
            entry = known.get(node)
            if entry is None or entry[0] is not node.statement:
                entry = known[node] = node.statement, compute(node)
            results.append(entry[1])
        return results

    def rows_of_steps(self, compute: Callable[[Node], Iterable[Row]]) -> Iterable[Row]:
        return chain.from_iterable(self.of_steps(compute))

    @cached_property
    def code(self) -> Code:
        from pydl.program.code.naming import Code

        return Code([part.source.unit(part) for part in self.program.parts or [self.program]])

    @cached_property
    def nodes(self) -> list[Node]:
        """The nodes that control can reach, with the frame of each function and reached par."""
        program = self.program
        pending = [name for f in program.functions.values() for name in (f.start, f.end)]
        reached = set(pending)
        while pending:
            name = pending.pop()
            following = program.nodes[name].successors
            if name in program.components:
                following = [*following, program.components[name].exit]
            for successor in following:
                if successor not in reached:
                    reached.add(successor)
                    pending.append(successor)
        return [node for name, node in program.nodes.items() if name in reached]

    @cached_property
    def steps(self) -> list[Node]:
        """Those that are no skips, which is about half."""
        narrow(self.program, self)
        return [node for node in self.nodes if not isinstance(node.statement, Skip)]

    @cached_property
    def term_names(self) -> dict[Term, str]:
        spelled = dict(filter(None, self.of_steps(spelled_term)))
        if len(set(spelled.values())) == len(spelled):
            return spelled
        return unique_names(spelled, lambda term: f"{term}:{term.type}")

    @cached_property
    def terms(self) -> dict[str, Term]:
        return {name: term for term, name in self.term_names.items()}


def spelled_term(node: Node) -> tuple[Term, str] | None:
    term = term_of(node.statement)
    return term and (term, str(term))


def unique_names(things: Iterable[Key], qualified: Callable[[Key], str] = str) -> dict[Key, str]:
    """Name each thing by its spelling, and tell apart different things that are spelled alike."""
    names: dict[Key, str] = {}
    taken: set[str] = set()
    for thing in dict.fromkeys(things):
        name = str(thing)
        if name in taken:
            name = qualified(thing)
        while name in taken:
            name += "'"
        taken.add(name)
        names[thing] = name
    return names


Exporter = Callable[[ProgramFacts], Iterable[Row]]


@cache
def _exporters() -> dict[str, Exporter]:
    found: dict[str, Exporter] = {}
    for module in pkgutil.iter_modules(__path__):
        found.update(import_module(f"{__name__}.{module.name}").EXPORTS)
    return found

"""Magic sets: where a rule asks a recursive relation about constants, derive only what it needs.

The call goes to a copy of the relation's stratum, whose rules are guarded by what is asked. The
original stays for other readers. All demand starts from constants, so the rules stay stratified.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from pydl.datalog.core import Atom, Constant, Declaration, Operation, Rule, Stratum, Variable
from pydl.datalog.ordering import ordered
from pydl.datalog.terms import WILDCARD, find, variables

Columns = tuple[int, ...]


class Specializer:
    """Adds the copies to `declarations`."""

    def __init__(
        self,
        strata: Sequence[Stratum],
        declarations: dict[str, Declaration],
        inputs: Collection[str],
    ) -> None:
        self._strata = strata
        self._declarations = declarations
        self._homes = {
            name: stratum
            for stratum in strata
            if _is_recursive(stratum) and not stratum.policies
            if not any(name in inputs for name in stratum.relations)
            for name in stratum.relations
        }
        self._pending: list[tuple[str, Columns]] = []

    def rules(self) -> Iterator[Rule]:
        for stratum in self._strata:
            for rule in stratum.rules:
                yield from self._ask_about_constants(rule, stratum)
        while self._pending:
            name, columns = self._pending.pop()
            for rule in self._homes[name].rules:
                if rule.head.relation == name:
                    yield from self._guard(rule, columns)

    def _ask_about_constants(self, rule: Rule, stratum: Stratum) -> Iterator[Rule]:
        body = list(rule.body)
        for position, goal in enumerate(body):
            if isinstance(goal, Atom) and self._homes.get(goal.relation, stratum) is not stratum:
                columns = _known_columns(goal, set())
                if columns:
                    body[position], question = self._copy(goal, columns)
                    yield Rule(question, (), rule.location)
        yield rule._replace(body=tuple(body))

    def _guard(self, rule: Rule, columns: Columns) -> Iterator[Rule]:
        head, guard = self._copy(rule.head, columns)
        body, earlier = list(rule.body), [_without_operations(guard)]
        for position, goal in enumerate(body):
            if not isinstance(goal, Atom) or goal.negated:
                continue
            if goal.relation in self._homes[rule.head.relation].relations:
                known = {name for atom in earlier for name in variables(atom)}
                goal, question = self._copy(goal, _known_columns(goal, known))
                body[position] = goal
                yield Rule(question, tuple(earlier), rule.location)
            earlier.append(_without_operations(goal))
        yield rule._replace(head=head, body=ordered([earlier[0], *body]))

    def _copy(self, atom: Atom, columns: Columns) -> tuple[Atom, Atom]:
        """The atom on the copy for these known columns, and the question that it puts."""
        copy = f"{atom.relation}@given{'_'.join(map(str, columns))}"
        asked = f"{copy}_asked"
        if copy not in self._declarations:
            original = self._declarations[atom.relation]
            known = tuple(original.columns[column] for column in columns)
            self._declarations[copy] = original._replace(name=copy)
            self._declarations[asked] = original._replace(name=asked, columns=known, doc="")
            self._pending.append((atom.relation, columns))
        return atom._replace(relation=copy), Atom(asked, tuple(atom.args[c] for c in columns))


def _is_recursive(stratum: Stratum) -> bool:
    return any(
        atom.relation in stratum.relations
        for rule in stratum.rules
        for atom in find(Atom, rule.body)
    )


def _known_columns(atom: Atom, known: set[str]) -> Columns:
    """A computed value is left out: asking about it could go on without end."""
    return tuple(
        column
        for column, arg in enumerate(atom.args)
        if isinstance(arg, Constant) or (isinstance(arg, Variable) and arg.name in known)
    )


def _without_operations(atom: Atom) -> Atom:
    args = (WILDCARD if isinstance(arg, Operation) else arg for arg in atom.args)
    return atom._replace(args=tuple(args))

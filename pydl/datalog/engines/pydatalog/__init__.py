"""The pyDatalog engine.

pyDatalog resolves every clause, but is never handed a recursive one: on mutually recursive
relations its scheduler does not finish. Each stratum runs in semi-naive rounds instead, and a
round asks pyDatalog what each rule derives from the rows that are new.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from pydl.datalog.core import Atom, Relation, Relations, Row, Rule, Stratum
from pydl.datalog.derivations.tables import Table
from pydl.datalog.engines.pydatalog.clauses import Query, Translator
from pydl.datalog.engines.pydatalog.session import open_session
from pydl.datalog.ruleset import RuleSet
from pydl.datalog.terms import value_of
from pydl.datalog.values.functions import UndefinedError
from pydl.support.errors import PydlError


def solve(
    rules: RuleSet, facts: Relations, outputs: tuple[str, ...], timeout: float | None
) -> dict[str, Relation]:
    for feature, place in rules.extensions:
        hint = "leave out --engine pydatalog; the default engine has it"
        raise PydlError(f"the pydatalog engine does not support {feature}", *place, hint=hint)
    tables = {name: Table(facts.get(name, ())) for name in rules.declarations}
    with open_session(timeout) as session:
        translator = Translator(session, tables)
        for stratum in rules.needed_strata(outputs):
            _Fixpoint(stratum, tables, translator).run()
    return {name: tables[name].rows.keys() for name in outputs}


class _Fixpoint:
    def __init__(
        self, stratum: Stratum, tables: Mapping[str, Table], translator: Translator
    ) -> None:
        self._rules = stratum.rules
        self._tables = tables
        self._translator = translator
        self._news = {name: Table() for name in stratum.relations}
        self._queries: dict[tuple[int, int | None], Query] = {}
        # For each relation of the stratum, the rules and the places in their bodies that read it.
        self._readers: dict[str, list[tuple[int, int | None]]] = {name: [] for name in self._news}
        for number, rule in enumerate(self._rules):
            for position, goal in enumerate(rule.body):
                if isinstance(goal, Atom) and goal.relation in self._readers:
                    self._readers[goal.relation].append((number, position))

    def run(self) -> None:
        due: list[tuple[int, int | None]] = [(number, None) for number in range(len(self._rules))]
        while due:
            derived: dict[str, list[Row]] = {}
            for number, position in due:
                rows = self._derive(number, position)
                derived.setdefault(self._rules[number].head.relation, []).extend(rows)
            due = []
            for name, candidates in derived.items():
                if fresh := self._tables[name].add(candidates):
                    self._news[name].replace(fresh)
                    due += self._readers[name]

    def _derive(self, number: int, position: int | None) -> Iterable[Row]:
        """What a rule derives from all rows, or with only the new ones for the atom at a place."""
        rule = self._rules[number]
        try:
            if not rule.body:
                return [tuple(value_of(arg, {}) for arg in rule.head.args)]
            if self._reads_nothing(rule):
                return ()
            if (number, position) not in self._queries:
                self._queries[number, position] = self._translator.query(rule, position, self._news)
            return list(self._queries[number, position]())
        except UndefinedError as error:
            raise UndefinedError(error.message, *rule.location, hint=error.hint) from None

    def _reads_nothing(self, rule: Rule) -> bool:
        return any(
            isinstance(goal, Atom) and not goal.negated and not self._tables[goal.relation].rows
            for goal in rule.body
        )

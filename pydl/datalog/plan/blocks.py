"""The strata that some outputs need, in normal form and without needless work.

Components make many relations that are empty, that copy another, or that have the same rules as
another. None of those is computed.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import NamedTuple

from pydl.datalog.core import Base, Column, Constant, Policy, Row, Stratum
from pydl.datalog.plan.clauses import Clause, Fold, Goal, Step, normalize
from pydl.datalog.plan.computed import extension
from pydl.datalog.plan.conditions import condition
from pydl.datalog.plan.extremes import as_lattice
from pydl.datalog.plan.fields import with_fields_as_columns
from pydl.datalog.ruleset import RuleSet


class Block(NamedTuple):
    """A stratum in normal form."""

    relations: tuple[str, ...]
    clauses: tuple[Clause, ...]  # those that copy input facts come first
    policies: tuple[Policy, ...] = ()
    dominated: tuple[Clause, ...] = ()  # the rules of subsumption in those policies

    def recursive_goals(self, clause: Clause) -> list[Goal]:
        return [goal for goal in clause.positives if goal.relation in self.relations]


class Plan:
    def __init__(self, rules: RuleSet, outputs: tuple[str, ...]) -> None:
        self.arities = {name: len(d.columns) for name, d in rules.declarations.items()}
        self.columns = {name: d.columns for name, d in rules.declarations.items()}
        # Flat relations without rules: inputs by their name, inline facts as a list.
        self.given: dict[str, str | list[Row]] = {n: n for n in rules.needed_inputs(outputs)}
        self.derived: set[str] = set()
        self.blocks: list[Block] = []
        self._outputs = outputs
        self._twins: dict[Hashable, tuple[str, ...]] = {}
        # The relation that stands in for another, and which of that one's columns each holds.
        self._aliases: dict[str, tuple[str, Iterable[int]]] = {}
        for stratum in rules.needed_strata(outputs):
            self._add(stratum)
        self.outputs = [self._resolved(self.whole(name)).relation for name in outputs]

    def whole(self, relation: str) -> Goal:
        return Goal(relation, tuple(f"v{column}" for column in range(self.arities[relation])))

    def _add(self, stratum: Stratum) -> None:
        relations = stratum.relations
        self.derived.update(relations)
        clauses = self._live(self._clauses(stratum))
        if not clauses:
            self.derived.difference_update(relations)
        elif stratum.policies:
            policies = tuple(map(self._cheapest, stratum.policies))
            rules = (rule for policy in policies for rule in policy.dominated)
            dominated = self._live(map(normalize, rules))
            self.blocks.append(self._with_helpers(Block(relations, clauses, policies, dominated)))
        elif not (len(relations) == len(clauses) == 1 and self._alias_copy(clauses[0])):
            bases = [tuple(c.base for c in self.columns[r]) for r in relations]
            twins = self._twins.setdefault((_anonymous(clauses, relations), *bases), relations)
            if twins is relations:
                self.blocks.append(self._with_helpers(Block(relations, clauses)))
            else:
                for relation, twin in zip(relations, twins, strict=True):
                    self._aliases[relation] = twin, range(self.arities[relation])

    def _clauses(self, stratum: Stratum) -> Iterator[Clause]:
        for relation in stratum.relations:
            if relation in self.given:
                yield self._copy_of(relation, self.given.pop(relation))
        keeps_order = any(policy.choices for policy in stratum.policies)
        inline: dict[str, list[Row]] = defaultdict(list)
        for rule in stratum.rules:
            row = tuple(arg.value for arg in rule.head.args if isinstance(arg, Constant))
            if rule.body or keeps_order or len(row) < len(rule.head.args):
                yield normalize(rule)
            else:
                inline[rule.head.relation].append(row)
        for relation, rows in inline.items():
            yield self._copy_of(relation, rows)

    def _with_helpers(self, block: Block) -> Block:
        """With relations for unconnected parts of bodies, and for fields and computed keys.

        One that is made of a growing relation lags a round behind, which a policy would show.
        """
        relations, definitions = list(block.relations), []
        barred = block.relations if block.policies else ()

        def add(definition: Clause, bases: Mapping[str, Base]) -> None:
            (name, args, _), sources = definition.head, definition.positives
            columns = dict(zip(sources[0].args, self.columns[sources[0].relation], strict=True))
            columns.update((key, Column("key", base, base)) for key, base in bases.items())
            self.columns[name], self.arities[name] = tuple(columns[arg] for arg in args), len(args)
            self.derived.add(name)
            if any(source.relation in relations for source in sources):
                relations.append(name)
                definitions.append(definition)
            else:
                self.blocks.append(Block((name,), (definition,)))

        def helped(clause: Clause) -> Clause:
            while split := condition(clause, relations, barred, self._new_name()):
                part, clause = split
                self.arities[part.head.relation] = 0  # which takes its name
                add(helped(part), {})
            clause = with_fields_as_columns(clause, relations, barred, self._new_name, add)
            while found := extension(clause, relations, barred, self._new_name()):
                add(found.definition, {found.definition.head.args[-1] or "": found.value.base})
                clause = found.user
            return clause

        clauses = [helped(clause) for clause in block.clauses]
        return block._replace(relations=tuple(relations), clauses=(*clauses, *definitions))

    def _new_name(self) -> str:
        return f"computed {len(self.arities)}"

    def _cheapest(self, policy: Policy) -> Policy:
        columns = self.columns[policy.relation]
        return as_lattice(policy, columns[-1].base) if columns else policy

    def _copy_of(self, relation: str, rows: str | list[Row]) -> Clause:
        source = f"given {len(self.arities)}"
        self.given[source] = rows
        self.arities[source], self.columns[source] = self.arities[relation], self.columns[relation]
        return Clause(self.whole(relation), (self.whole(source),))

    def _live(self, clauses: Iterable[Clause]) -> tuple[Clause, ...]:
        return tuple(
            clause._replace(body=self._simplified(clause.body))
            for clause in clauses
            if not any(map(self._is_empty, clause.positives))
        )

    def _alias_copy(self, clause: Clause) -> bool:
        """If the clause only copies a relation, perhaps with swapped columns, use that instead."""
        match clause:
            case Clause(head, [Goal(source, args, False)]) if (
                source != head.relation
                and len(args) == len(head.args)
                and set(args) == set(head.args)
                and (args == head.args or head.relation not in self._outputs)
            ):
                self._aliases[head.relation] = source, [head.args.index(name) for name in args]
                return True
        return False

    def _is_empty(self, goal: Goal) -> bool:
        return goal.relation not in self.derived and goal.relation not in self.given

    def _resolved(self, goal: Goal) -> Goal:
        if goal.relation not in self._aliases:
            return goal
        source, columns = self._aliases[goal.relation]
        return Goal(source, tuple(goal.args[column] for column in columns), goal.negated)

    def _simplified(self, body: tuple[Step, ...]) -> tuple[Step, ...]:
        steps: list[Step] = []
        for step in body:
            if isinstance(step, Fold):
                steps.append(step._replace(body=self._simplified(step.body)))
            elif not isinstance(step, Goal):
                steps.append(step)
            elif not (step.negated and self._is_empty(step)):
                steps.append(self._resolved(step))
        return tuple(steps)


def _anonymous(clauses: tuple[Clause, ...], relations: tuple[str, ...]) -> tuple[Clause, ...]:
    """The clauses with their own relations numbered, so that equal strata compare equal."""
    numbers = {relation: str(number) for number, relation in enumerate(relations)}

    def renamed(goal: Goal) -> Goal:
        return goal._replace(relation=numbers.get(goal.relation, goal.relation))

    return tuple(
        Clause(renamed(head), tuple(renamed(s) if isinstance(s, Goal) else s for s in body))
        for head, body, _ in clauses
    )

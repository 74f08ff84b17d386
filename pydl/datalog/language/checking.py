"""Check each clause of a program, and turn it into rules."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from pydl.datalog import core
from pydl.datalog.language import counters, sugar
from pydl.datalog.language import syntax as ast
from pydl.datalog.language.counters import Conjunction
from pydl.datalog.language.inference import Typing
from pydl.datalog.language.lattices import Lattice, with_meets
from pydl.datalog.language.lowering import Lowering
from pydl.datalog.language.mistakes import MistakeError
from pydl.datalog.language.normalize import conjunctions, first_unbound, grounded, is_flat
from pydl.datalog.language.program import Program
from pydl.datalog.language.subtypes import check_subtypes
from pydl.datalog.language.syntax import spelling
from pydl.datalog.ordering import CircularError, ordered
from pydl.datalog.terms import find
from pydl.support.errors import suggest


class Checker:
    """Completes the program's policies, and adds the helpers that it needs to its declarations."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._scope = program.declarations, program.functors, program.types
        self.rules: list[core.Rule] = []
        self.intricate: list[core.Rule] = []  # those with more than atoms over variables
        self._counting: list[tuple[ast.Clause, Conjunction]] = []
        for name, lattices in program.lattices.items():
            with program.mistakes:
                joins = [
                    self._join(name, *lattice) for lattice in lattices.items() if lattice[1].lub
                ]
                program.amend(name, joins=tuple(joins))
        for clause in program.clauses:
            with program.mistakes:
                for conjunction in self._conjunctions(clause):
                    self._check(clause, *conjunction)
        self._number()

    def _conjunctions(self, clause: ast.Clause) -> Iterator[Conjunction]:
        for head, goals in conjunctions(sugar.domination(clause) if clause.dominating else clause):
            if self._program.lattices:
                yield from ((head, met) for met in with_meets(goals, self._program.lattices))
            else:
                yield head, goals

    def _typing(self, head: ast.Atom, goals: list[ast.Goal]) -> Typing:
        return Typing(*self._scope, [*goals, head])

    def _check(self, clause: ast.Clause, head: ast.Atom, goals: list[ast.Goal]) -> None:
        program = self._program
        if unbound := first_unbound(head, goals, ()):
            program.mistakes.add(_unbound_error(unbound, goals))
        typing = self._typing(head, goals)
        if "legacy" not in program.pragmas:
            check_subtypes(head, goals, program.declarations, program.types)
        if unbound:
            return
        if program.source.mentions("autoinc", "$") and counters.counters_in((head, goals)):
            self._counting.append((clause, (head, counters.with_named_wildcards(goals))))
        else:
            self._lower(clause, head, goals, typing)

    def _lower(
        self, clause: ast.Clause, head: ast.Atom, goals: list[ast.Goal], typing: Typing
    ) -> None:
        at, source, lowering = clause.head.at, self._program.source, Lowering(typing)
        try:
            body = ordered(lowering.conditions(goals))
        except CircularError:
            hint = "bind their shared variables with a positive atom"
            raise MistakeError("two aggregates each need the other's value", at, hint) from None
        text = clause.text or source.clause(at)
        rule = core.Rule(lowering.atom(head), body, source.location(at), source.doc(at), text)
        if not all(isinstance(goal, ast.Atom) and is_flat(goal) for goal in (head, *goals)):
            self.intricate.append(rule)
            if any(step.function == "round" for step in find(core.Operation, rule)):
                self._program.amend(head.relation)
        if clause.dominating and head.relation == clause.head.relation:
            earlier = self._program.policies.get(head.relation, core.Policy("")).dominated
            self._program.amend(head.relation, dominated=(*earlier, rule))
        else:
            self.rules.append(rule)

    def _declare(self, helper: ast.Atom, typing: Typing) -> None:
        program, name = self._program, helper.relation
        columns = tuple(
            program.types.column(f"x{place}", typing.type_name(arg) or "")
            for place, arg in enumerate(helper.args)
        )
        place = program.source.location(helper.at)
        program.declarations[name] = core.Declaration(name, columns, "", place)

    def _join(self, relation: str, column: int, lattice: Lattice) -> core.Expression:
        at, arity = (
            self._program.declared_at[relation],
            len(self._program.declarations[relation][1]),
        )

        def row(value: ast.Term) -> ast.Atom:
            args = (value if place == column else ast.Var("_", at) for place in range(arity))
            return ast.Atom(relation, tuple(args), at)

        operands = ast.Var("a", at), ast.Var("b", at)
        bound = ast.Call(lattice.lub, operands, at)
        return Lowering(self._typing(row(bound), list(map(row, operands)))).expression(bound)

    def _number(self) -> None:
        program, sites = self._program, count()
        stride = sum(len(counters.counters_in(rule)) for _, rule in self._counting)
        for number, (clause, rule) in enumerate(self._counting):
            with program.mistakes:
                helper, typing = f"{rule[0].relation}@numbered{number}", self._typing(*rule)
                solutions, reader = counters.numbered(rule, helper, typing, sites, stride)
                self._declare(solutions[0], typing)
                program.amend(helper, numbered=True)
                for part in solutions, reader:
                    self._lower(clause, *part, self._typing(*part))


def _unbound_error(variable: ast.Var, goals: list[ast.Goal]) -> MistakeError:
    name = spelling(variable.name)
    negations = [atom for atom in find(ast.Atom, goals) if atom.negated]
    if name == "_":
        hint = "_ may only be a whole argument of an atom in a body, or a field of a pattern"
        if variable in find(ast.Var, negations):
            hint = "give the pattern a relation of its own, and negate that"
        return MistakeError("_ has no value here", variable.at, hint)
    bound = sorted(other for other in grounded(goals, ()) if "@" not in other)
    if not goals:
        hint = f'a fact holds values: write "{name}" for a symbol'
    elif name in bound:
        hint = "the value before an aggregate's colon can only use variables of its own body"
    elif any(variable is arg for atom in negations for arg in atom.args):
        hint = "a negated atom binds nothing: add a positive atom for it, or write _ for any value"
    else:
        hint = suggest(name, bound) or "use it in a positive atom of the body, or define it with ="
    return MistakeError(f"unbound variable {name}", variable.at, hint)

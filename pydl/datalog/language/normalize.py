"""Turn a rule's body into plain conjunctions, with each aggregate a goal of its own."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count, product
from math import prod
from typing import TypeVar

from pydl.datalog.language import syntax as ast
from pydl.datalog.language.mistakes import MistakeError
from pydl.datalog.language.syntax import is_wildcard, rewrite, spelling
from pydl.datalog.limits import MAX_ALTERNATIVES
from pydl.datalog.terms import find

_PAIRS = (("=", "!="), ("<", ">="), (">", "<="), ("match", "!match"), ("contains", "!contains"))
_OPPOSITE = dict(_PAIRS) | {right: left for left, right in _PAIRS}
_LEAVES = frozenset([ast.Var, ast.Const])
T = TypeVar("T")


def conjunctions(clause: ast.Clause) -> Iterator[tuple[ast.Atom, list[ast.Goal]]]:
    """One head and body for each alternative. No two aggregates share a local variable."""
    for goals in _alternatives(clause.body, False, clause.head.at):
        if is_flat(clause.head) and all(map(is_flat, goals)):
            yield clause.head, list(goals)
            continue
        scopes = _Scopes()
        extra: list[ast.Goal] = []
        head = scopes.lift(clause.head, extra)
        yield head, scopes.settle([*scopes.lift_all(goals), *extra], head, set())


def is_flat(goal: ast.Goal) -> bool:
    """Whether it has only variables and constants, as most do. Such a goal needs less work."""
    if isinstance(goal, ast.Reduction):
        return False
    terms = goal.args if isinstance(goal, ast.Atom) else (goal.left, goal.right)
    return _LEAVES.issuperset(map(type, terms))


def names_in(tree: object) -> set[str]:
    return {variable.name for variable in find(ast.Var, tree)} - {"_"}


def grounded(goals: Sequence[ast.Goal], given: Iterable[str]) -> set[str]:
    """The variables that get a value, if every aggregate has one."""
    bound = set(given)
    for goal in goals:
        if isinstance(goal, ast.Reduction):
            bound.add(goal.result.name)
        elif isinstance(goal, ast.Atom) and not goal.negated:
            bound.update(_matched(goal.args))
    equations = [
        (_matched([side]), {variable.name for variable in find(ast.Var, other)})
        for goal in goals
        if isinstance(goal, ast.Test) and goal.test in ("=", "in")
        for side, other in ((goal.left, goal.right), (goal.right, goal.left))
    ]
    while fresh := {name for names, needs in equations if needs <= bound for name in names} - bound:
        bound |= fresh
    return bound


def _alternatives(formula: ast.Formula, negated: bool, at: int) -> list[tuple[ast.Goal, ...]]:
    if isinstance(formula, ast.Not):
        return _alternatives(formula.formula, not negated, at)
    if isinstance(formula, ast.Atom):
        return [(formula._replace(negated=True) if negated else formula,)]
    if isinstance(formula, ast.Test) and (fields := _field_by_field(formula, negated)):
        return _alternatives(fields, False, at)
    if isinstance(formula, ast.Test):
        return [(formula._replace(test=_OPPOSITE[formula.test]) if negated else formula,)]
    parts = [_alternatives(part, negated, at) for part in formula.formulas]
    is_disjunction = isinstance(formula, ast.Or) != negated
    if (sum if is_disjunction else prod)([len(part) for part in parts]) > MAX_ALTERNATIVES:
        raise MistakeError(
            f"this rule has more than the limit of {MAX_ALTERNATIVES} alternatives",
            at,
            "give some of its disjunctions a relation of their own",
        )
    if is_disjunction:
        return list(chain(*parts))
    return [tuple(chain(*choice)) for choice in product(*parts)]


def _field_by_field(test: ast.Test, negated: bool) -> ast.Formula | None:
    """Two records that are both written out are equal if their fields are."""
    left, right = test.left, test.right
    if not (isinstance(left, ast.Build) and isinstance(right, ast.Build)):
        return None
    is_alike = left.constructor == right.constructor == "[]" and len(left.args) == len(right.args)
    if not is_alike or test.test != ("!=" if negated else "="):
        return None
    pairs = zip(left.args, right.args, strict=True)
    wanted = [pair for pair in pairs if not any(map(is_wildcard, pair))]
    return ast.And(tuple(ast.Test("=", *pair, test.at) for pair in wanted))


def _matched(terms: Iterable[ast.Term]) -> list[str]:
    """The variables that get their values when the terms are matched against values."""
    names = []
    for term in terms:
        if isinstance(term, ast.Var):
            if term.name != "_":
                names.append(term.name)
        elif isinstance(term, ast.Cast | ast.Build):
            names += _matched([term.term] if isinstance(term, ast.Cast) else term.args)
    return names


def _computed(term: ast.Term) -> list[ast.Term]:
    """The parts of a pattern that are not matched, but need values of their own."""
    if isinstance(term, ast.Build):
        return [part for arg in term.args for part in _computed(arg)]
    if isinstance(term, ast.Cast) and isinstance(term.term, ast.Build):
        return _computed(term.term)
    return [] if is_wildcard(term) else [term]


def _plain_variable(term: ast.Term) -> str | None:
    while isinstance(term, ast.Cast):
        term = term.term
    return term.name if isinstance(term, ast.Var) and term.name != "_" else None


def _discards_aggregate(goal: ast.Goal) -> bool:
    """`_ = min x : ...` is there only for its witnesses, and `_ = [1]` for nothing."""
    if not isinstance(goal, ast.Test) or goal.test != "=":
        return False
    sides = goal.left, goal.right
    is_free = any(
        isinstance(side, ast.Aggregation) or not names_in(side)
        for side in sides
        if not is_wildcard(side)
    )
    return is_free and any(map(is_wildcard, sides))


def _named_range(test: ast.Test) -> tuple[ast.Var, ast.Call] | None:
    for side, other in (test.left, test.right), (test.right, test.left):
        is_named = test.test == "=" and not is_wildcard(side)
        if is_named and isinstance(side, ast.Var) and isinstance(other, ast.Call):
            return (side, other) if other.function == "range" else None
    return None


def _counts_whole_rows(body: Sequence[ast.Goal]) -> bool:
    """Whether rows that differ only under a wildcard count apart.

    They do where Soufflé scans a single relation. For any other body it first collects the values
    of the named variables.
    """
    atoms = [goal for goal in body if isinstance(goal, ast.Atom) and not goal.negated]
    tests = [goal for goal in body if isinstance(goal, ast.Test)]
    if len(atoms) != 1 or any(find(ast.Reduction, body)) or any(t.test == "in" for t in tests):
        return False
    names = [variable.name for variable in find(ast.Var, atoms) if variable.name != "_"]
    for test in tests:
        left, right = _plain_variable(test.left), _plain_variable(test.right)
        if test.test == "=" and left and right:
            names = [left if name == right else name for name in names]
    return len(set(names)) == len(names)


class _Scopes:
    """Soufflé's rules for which variables an aggregate shares with the rule around it."""

    def __init__(self) -> None:
        self._numbers = count(1)

    def lift_all(self, goals: Iterable[ast.Goal]) -> list[ast.Goal]:
        lifted: list[ast.Goal] = []
        for goal in goals:
            if isinstance(goal, ast.Test) and (member := _named_range(goal)):
                values = member[1]._replace(args=self.lift(member[1].args, lifted))
                lifted.append(ast.Test("in", member[0], values, goal.at))
            elif not _discards_aggregate(goal):
                lifted.append(self.lift(goal, lifted))
            else:
                self.lift(goal, lifted)
        return lifted

    def lift(self, tree: T, goals: list[ast.Goal]) -> T:
        """Put a variable in place of each aggregation and range, and add a goal to bind it."""

        def change(node: object) -> ast.Var | None:
            if isinstance(node, ast.Call) and node.function == "range":
                member = ast.Var(self._fresh("range"), node.at)
                values = node._replace(args=self.lift(node.args, goals))
                goals.append(ast.Test("in", member, values, node.at))
                return member
            if not isinstance(node, ast.Aggregation):
                return None
            alternatives = _alternatives(node.body, False, node.at)
            if len(alternatives) > 1:
                hint = "give the disjunction a relation of its own"
                raise MistakeError("an aggregate cannot hold a disjunction", node.at, hint)
            zero = ast.Const(0, False, node.at)
            never = [ast.Test("!=", zero, zero, node.at)]
            body = self.lift_all(alternatives[0] if alternatives else never)
            target = self.lift(node.target, body)
            if node.function not in ("min", "max") and _counts_whole_rows(body):
                body = [self._name_wildcards(goal) for goal in body]
            result = ast.Var(self._fresh(node.function), node.at)
            initial = self.lift(node.initial, goals)
            goals.append(
                ast.Reduction(result, node.function, target, tuple(body), node.at, (), initial)
            )
            return result

        return rewrite(tree, change)

    def settle(self, goals: list[ast.Goal], head: object, given: set[str]) -> list[ast.Goal]:
        """Find each aggregate's outer variables, and rename its local ones."""
        position = 0
        while position < len(goals):  # grows as witnesses are bound
            goal = goals[position]
            bound = [goal]
            if isinstance(goal, ast.Reduction):
                bound = self._bind_witnesses(goal, goals, head, given)
            goals[position : position + 1] = bound
            position += bool(bound)
        return [
            self._close(goal, goals, given) if isinstance(goal, ast.Reduction) else goal
            for goal in goals
        ]

    def _bind_witnesses(
        self, goal: ast.Reduction, goals: list[ast.Goal], head: object, given: set[str]
    ) -> list[ast.Goal]:
        """A witness is bound only inside min or max: repeat the body outside, at the extreme."""
        outside = names_in(
            [head, [other for other in goals if not isinstance(other, ast.Reduction)]]
        )
        shared = self._shared(goal, goals, given)
        witnesses = (outside - grounded(goals, given)) & names_in(goal.body)
        if not witnesses:
            return [goal]
        direct = names_in([part for part in goal.body if not isinstance(part, ast.Reduction)])
        for part in goal.body:
            if isinstance(part, ast.Reduction):
                needs = names_in(part.body) - names_in(part.target)
                if names_in(part.body) & (witnesses - direct) and needs.isdisjoint(direct - shared):
                    # The witness is that of an inner aggregate, which can as well stand outside.
                    rest = tuple(other for other in goal.body if other is not part)
                    goals.append(part)
                    goals.append(goal._replace(body=rest))
                    return []
        if goal.target is None or goal.function not in ("min", "max"):
            raise MistakeError(
                f"{spelling(min(witnesses))} is bound only inside {goal.function}",
                goal.at,
                "to group by it, bind it with a positive atom outside the aggregate too",
            )
        inside = names_in([goal.target, goal.body])
        target, body = self._rename((goal.target, goal.body), inside - shared - witnesses)
        private = self._rename(goal, witnesses)
        return [private, *body, ast.Test("=", target, goal.result, goal.at)]

    def _close(self, goal: ast.Reduction, goals: list[ast.Goal], given: set[str]) -> ast.Reduction:
        shared = self._shared(goal, goals, given)
        local = names_in([goal.target, goal.body]) - shared
        target, body = self._rename((goal.target, goal.body), local)
        settled = self.settle(list(body), target, shared)
        outer = tuple(sorted(shared & names_in(settled) | names_in(goal.initial)))
        return goal._replace(target=target, body=tuple(settled), outer=outer)

    def _shared(self, goal: ast.Reduction, goals: list[ast.Goal], given: set[str]) -> set[str]:
        """A variable of the target hides an outer one of the same name."""
        bound = grounded([other for other in goals if other is not goal], given)
        return (bound & names_in(goal.body)) - names_in(goal.target)

    def _name_wildcards(self, goal: ast.Goal) -> ast.Goal:
        if not isinstance(goal, ast.Atom) or goal.negated:
            return goal

        def change(node: object) -> object:
            return self._rename(node, {"_"}) if is_wildcard(node) else None

        return rewrite(goal, change)

    def _rename(self, tree: T, names: set[str]) -> T:
        fresh = {name: self._fresh(spelling(name)) for name in sorted(names)}

        def change(node: object) -> ast.Var | None:
            if isinstance(node, ast.Var):
                return node._replace(name=fresh.get(node.name, node.name))
            return None

        return rewrite(tree, change)

    def _fresh(self, name: str) -> str:
        return f"{name}@{next(self._numbers)}"


def first_unbound(head: object, goals: Sequence[ast.Goal], given: Iterable[str]) -> ast.Var | None:
    """A variable that gets no value. A wildcard needs none in a body atom or in a pattern."""
    bound = grounded(goals, given)
    users: list[object] = [head]
    for goal in goals:
        if isinstance(goal, ast.Reduction):
            if inner := first_unbound(goal.target, goal.body, goal.outer):
                return inner
            users.append(goal.initial)
        elif isinstance(goal, ast.Atom) and goal.negated:
            users += [arg for arg in goal.args if not is_wildcard(arg)]
        elif isinstance(goal, ast.Atom):
            if not is_flat(goal):
                users += map(_computed, goal.args)
        elif goal.test == "=" and not is_wildcard(goal.left) and not is_wildcard(goal.right):
            is_open = any(map(is_wildcard, find(ast.Var, goal.left)))
            users += [_computed(goal.left), goal.right if is_open else _computed(goal.right)]
        else:
            users.append(goal)
    return next((used for used in find(ast.Var, users) if used.name not in bound), None)

"""How a rule reads a lattice column: by meets, as in Soufflé, rather than by equality."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from itertools import chain, product
from typing import NamedTuple

from pydl.datalog.language import syntax as ast
from pydl.datalog.language.mistakes import MistakeError
from pydl.datalog.language.normalize import grounded, names_in
from pydl.datalog.language.syntax import is_wildcard, spelling
from pydl.datalog.terms import find

_OPERATORS = ("Bottom", "Top", "Lub", "Glb")


class Lattice(NamedTuple):
    lub: str  # the name of a function of two arguments
    glb: str | None
    bottom: ast.Term | None


# For each relation, the lattice of each of its lattice columns.
Lattices = Mapping[str, Mapping[int, Lattice]]


def lattice_of(definition: ast.Lattice) -> Lattice:
    given: dict[str, ast.Term] = {}
    functions: dict[str, str] = {}
    for (name, at), term in definition.operators:
        if name not in _OPERATORS:
            hint = f"a lattice has {', '.join(_OPERATORS)}"
            raise MistakeError(f"unknown lattice operator {name}", at, hint)
        if name in ("Lub", "Glb"):
            if not isinstance(term, ast.Call) or len(term.args) != 2 or term.function == "range":
                hint = f"write {name} -> @function(_, _)"
                raise MistakeError(f"{name} must be a function of two values", at, hint)
            functions[name] = term.function
        elif any(find(ast.Var, term)) or any(find(ast.Aggregation, term)):
            raise MistakeError(f"{name} must be a constant", at)
        given[name] = term
    if "Lub" not in functions:
        name, at = definition.type
        raise MistakeError(f"the lattice {name} has no Lub", at, "add Lub -> @function(_, _)")
    return Lattice(functions["Lub"], functions.get("Glb"), given.get("Bottom"))


def with_meets(goals: Sequence[ast.Goal], lattices: Lattices) -> Iterator[list[ast.Goal]]:
    """The alternatives that the goals stand for. A lattice needs Glb and Bottom to take part."""
    places = [list(_places(goal, lattices)) for goal in goals]
    if not any(places):
        yield list(goals)
        return
    bound = grounded([_put(goal, own) for goal, own in zip(goals, places, strict=True)], ())
    shared: dict[str, list[ast.Var]] = defaultdict(list)
    for goal, own in zip(goals, places, strict=True):
        for _, arg, _ in own:
            if isinstance(goal, ast.Atom) and not goal.negated and isinstance(arg, ast.Var):
                shared[arg.name] += [_held(arg)] * (arg.name not in bound)
    alternatives = [
        list(_reading(goal, own, bound, shared)) if own else [[goal]]
        for goal, own in zip(goals, places, strict=True)
    ]
    for chosen in product(*alternatives):
        yield list(chain(*chosen))


_Place = tuple[int, ast.Term, Lattice]


def _places(goal: ast.Goal, lattices: Lattices) -> Iterator[_Place]:
    if isinstance(goal, ast.Atom):
        for column, lattice in lattices.get(goal.relation, {}).items():
            if lattice.glb and lattice.bottom and not is_wildcard(goal.args[column]):
                yield column, goal.args[column], lattice


def _reading(
    atom: ast.Goal, places: list[_Place], bound: set[str], shared: Mapping[str, list[ast.Var]]
) -> Iterator[list[ast.Goal]]:
    assert isinstance(atom, ast.Atom)
    if atom.negated:  # no row has the key, or its value has nothing in common with this one
        yield [_put(atom, places)]
        for column, arg, lattice in places:
            row = _put(atom._replace(negated=False), places, {column: _held(arg)})
            yield [row, _is_bottom("=", _meet(lattice, _held(arg), arg), lattice)]
        return
    values: dict[int, ast.Term] = {}
    tests: list[ast.Goal] = []
    for column, arg, lattice in places:
        values[column] = _held(arg)
        if names_in(arg) <= bound:  # the row's value is at least this one
            tests.append(ast.Test("=", _meet(lattice, _held(arg), arg), arg, arg.at))
        elif not isinstance(arg, ast.Var):
            name = spelling(min(names_in(arg) - bound))
            hint = "name the whole value, and take it apart with ="
            raise MistakeError(f"{name} is not bound outside a lattice column", arg.at, hint)
        elif len(shared[arg.name]) == 1:
            values[column] = arg
        elif shared[arg.name][-1] == _held(arg):  # the variable is the meet of all its places
            met = reduce(lambda a, b: _meet(lattice, b, a), list[ast.Term](shared[arg.name]))
            tests += ast.Test("=", arg, met, arg.at), _is_bottom("!=", arg, lattice)
    yield [_put(atom, places, values), *tests]


def _held(arg: ast.Term) -> ast.Var:
    """A variable for the value that the row holds where `arg` is written."""
    return ast.Var(f"{arg.name if isinstance(arg, ast.Var) else 'value'}@at{arg.at}", arg.at)


def _meet(lattice: Lattice, left: ast.Term, right: ast.Term) -> ast.Term:
    return ast.Call(lattice.glb or "", (left, right), right.at)


def _is_bottom(test: str, term: ast.Term, lattice: Lattice) -> ast.Test:
    assert lattice.bottom is not None
    return ast.Test(test, term, lattice.bottom, term.at)


def _put(
    goal: ast.Goal, places: list[_Place], values: Mapping[int, ast.Term] | None = None
) -> ast.Goal:
    """The goal with `values` in these places, or else wildcards."""
    if not isinstance(goal, ast.Atom):
        return goal
    args = list(goal.args)
    for column, arg, _ in places:
        args[column] = (values or {}).get(column, ast.Var("_", arg.at))
    return goal._replace(args=tuple(args))

"""Catch swapped columns: a variable cannot be both a Node and a Term."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from pydl.datalog.core import Column, Declaration
from pydl.datalog.language import syntax as ast
from pydl.datalog.language.inference import signature
from pydl.datalog.language.mistakes import MistakeError
from pydl.datalog.language.types import Types


def check_subtypes(
    head: ast.Atom, goals: Sequence[ast.Goal], declarations: Mapping[str, Declaration], types: Types
) -> None:
    # For each variable the types that it may have, and the first column and atom that said so.
    known: dict[str, tuple[frozenset[str], Column, ast.Atom]] = {}
    equated = set()

    def mismatch(variable: ast.Var, atom: ast.Atom, column: Column) -> MistakeError:
        name, (_, first, origin) = ast.spelling(variable.name), known[variable.name]
        return MistakeError(
            f"type error: {name} is a {first.type} in {origin.relation}, "
            f"but {atom.relation} takes a {column.type} here",
            variable.at,
            f"check the order of {signature(declarations[atom.relation])}, "
            f"or convert with as({name}, {column.type})",
        )

    for goal in _within(goals):
        if isinstance(goal, ast.Test) and goal.test == "=":
            equated |= {v.name for v in (goal.left, goal.right) if isinstance(v, ast.Var)}
        elif isinstance(goal, ast.Atom) and not goal.negated:
            for variable, column in _places(goal.args, declarations[goal.relation].columns, types):
                if variable.name not in known:
                    known[variable.name] = types.members(column.type), column, goal
                elif (earlier := known[variable.name])[1].type != column.type:
                    known[variable.name] = types.common(earlier[0], column.type), *earlier[1:]
                    if not known[variable.name][0]:
                        raise mismatch(variable, goal, column)
    for variable, column in _places(head.args, declarations[head.relation].columns, types):
        if variable.name in known and known[variable.name][1].type != column.type:
            members = known[variable.name][0]
            # An equation may narrow the variable further than its atoms do, and so does a record.
            is_narrowed = variable.name in equated or variable not in head.args
            narrowed = is_narrowed and types.common(members, column.type)
            if not narrowed and not all(types.contains(column.type, one) for one in members):
                raise mismatch(variable, head, column)


def _within(goals: Sequence[ast.Goal]) -> Iterator[ast.Goal]:
    for goal in goals:
        yield goal
        if isinstance(goal, ast.Reduction):
            yield from _within(goal.body)


def _places(
    args: Sequence[ast.Term], columns: Sequence[Column], types: Types
) -> Iterator[tuple[ast.Var, Column]]:
    """The variables among the arguments and in their records, each with its column or field."""
    for arg, column in zip(args, columns, strict=True):
        if isinstance(arg, ast.Var):
            if arg.name != "_":
                yield arg, column
        elif isinstance(arg, ast.Build):
            for form in types.forms(types.record(column.type) or ""):
                if form.name == arg.constructor:
                    yield from _places(arg.args, form.fields, types)

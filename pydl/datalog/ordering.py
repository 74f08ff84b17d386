"""Order a rule's body so that it can be evaluated from left to right."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import count

from pydl.datalog.core import (
    Aggregate,
    Atom,
    Comparison,
    Condition,
    Constant,
    Expression,
    Operation,
    Variable,
)
from pydl.datalog.terms import parts, variables

_DIVISIONS = ("/", "%", "u/", "u%")
_PARTIAL = ("^", "u^", "substr", "to_number", "to_unsigned", "to_float", "frange")


class CircularError(Exception):
    """Some conditions each wait for a variable of another."""


def ordered(body: Sequence[Condition], given: Iterable[str] = ()) -> tuple[Condition, ...]:
    """Positive atoms keep their order. Tests run early, and what may be undefined runs late."""
    bound = set(given)
    atoms = [goal for goal in body if isinstance(goal, Atom) and not goal.negated]
    waiting = [goal for goal in body if not isinstance(goal, Atom) or goal.negated]
    taken = bound.union(*map(variables, body))
    fresh = (Variable(name) for number in count() if (name := f"@{number}") not in taken)
    done: list[Condition] = []
    while atoms or waiting:
        ready = [
            (_delay(step, bound), position, step)
            for position, goal in enumerate(waiting)
            if (step := _as_step(goal, bound)) and not (atoms and _can_wait(step, atoms, bound))
        ]
        if ready:
            _, position, step = min(ready)
            del waiting[position]
        elif atoms:
            step, checks = _without_early_operations(atoms.pop(0), bound, fresh, bool(atoms))
            waiting += checks
        else:
            raise CircularError
        done.append(step)
        bound.update(variables(step))
    return tuple(done)


def may_be_undefined(node: Expression | Condition) -> bool:
    if isinstance(node, Aggregate):
        inside = (*node.body, node.target, node.initial)
        return bool(node.initial) or any(may_be_undefined(part) for part in inside if part)
    if isinstance(node, Operation) and node.function in _DIVISIONS:
        divisor = node.args[1]
        if not isinstance(divisor, Constant) or divisor.value == 0:
            return True
    elif isinstance(node, Operation) and (node.function in _PARTIAL or node.function[0] == "@"):
        return True
    return any(map(may_be_undefined, parts(node)))


def _as_step(goal: Condition, bound: set[str]) -> Condition | None:
    """The goal in the form in which it can run now, if it can."""
    if isinstance(goal, Aggregate):
        ready = bound.issuperset(goal.outer)
        return goal._replace(body=ordered(goal.body, goal.outer)) if ready else None
    if bound.issuperset(variables(goal)):
        return goal
    if isinstance(goal, Comparison) and goal.test == "in":
        return goal if bound.issuperset(variables(goal.right)) else None
    if isinstance(goal, Comparison) and goal.test == "=":
        for left, right in ((goal.left, goal.right), (goal.right, goal.left)):
            if isinstance(left, Variable) and bound.issuperset(variables(right)):
                return Comparison("=", left, right)
    return None


def _delay(step: Condition, bound: set[str]) -> tuple[bool, bool]:
    return may_be_undefined(step), not bound.issuperset(variables(step))


def _can_wait(step: Condition, atoms: list[Atom], bound: set[str]) -> bool:
    """A later atom may guard a division, which therefore waits until its result is needed."""
    return may_be_undefined(step) and (set(variables(step)) - bound).isdisjoint(variables(atoms[0]))


def _without_early_operations(
    atom: Atom, bound: set[str], fresh: Iterator[Variable], more_atoms: bool
) -> tuple[Atom, list[Comparison]]:
    """Put a variable for each argument that cannot be computed yet, and compare it later."""
    args, checks = list(atom.args), []
    for position, arg in enumerate(args):
        if isinstance(arg, Operation) and (
            not bound.issuperset(variables(arg)) or (more_atoms and may_be_undefined(arg))
        ):
            args[position] = next(fresh)
            checks.append(Comparison("=", args[position], arg))
    return atom._replace(args=tuple(args)), checks

"""What a comparison can give a join: a variable's value, or bounds on it."""

from __future__ import annotations

from collections.abc import Container, Iterable

from pydl.datalog.core import Expression, Operation, Variable
from pydl.datalog.plan.clauses import Step, Test, variables

_BELOW = {"<": True, "<=": True, ">": False, ">=": False}


def solved(left: Expression, right: Expression, name: str) -> Expression | None:
    """The value of `name` if it occurs once in `left = right`, and can be isolated.

    Integers wrap around, so a sum can always be undone, and a product cannot.
    """
    if name in variables(right):
        left, right = right, left
    if name in variables(right) or variables(left).count(name) != 1:
        return None
    while isinstance(left, Operation):
        function, args, base = left
        sign = "u" if function.startswith("u") else ""
        is_first = name in variables(args[0])
        other = args[-1] if is_first else args[0]
        match function.removeprefix(sign):
            case "+":
                right = Operation(f"{sign}-", (right, other), base)
            case "-" if is_first:
                right = Operation(f"{sign}+", (right, other), base)
            case "-":
                right = Operation(function, (other, right), base)
            case "bxor":
                right = Operation(function, (right, other), base)
            case "neg" | "bnot":
                right = Operation(function, (right,), base)
            case _:
                return None
        left = args[0] if is_first else args[-1]
    return right


def limits(
    name: str, steps: Iterable[Step], known: Container[str]
) -> tuple[Expression | None, Expression | None]:
    """A lower and an upper bound that these steps put on `name`, in terms of known variables."""
    low = high = None
    for step in steps:
        if isinstance(step, Test) and (test := step.test.removeprefix("f")) in _BELOW:
            is_below = _BELOW[test]
            for side, other in (step.left, step.right), (step.right, step.left):
                if side == Variable(name) and all(each in known for each in variables(other)):
                    low, high = (low, other) if is_below else (other, high)
                is_below = not is_below
    return low, high

"""Three-address code back to statements, with nested expressions folded together again."""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import NamedTuple

from pydl.frontends.par.steps import Access
from pydl.frontends.par.syntax import PRECEDENCE
from pydl.program.statements import (
    Assign,
    Branch,
    Const,
    Opaque,
    Skip,
    Statement,
    operands_of,
    target_of,
    term_of,
    with_operands,
)

_UNARY = len(PRECEDENCE)
_ATOM = _UNARY + 1


class Line(NamedTuple):
    origin: int  # the index of the step that it ends with
    target: str | None
    value: str
    precedence: int
    statement: Statement

    def __str__(self) -> str:
        """A whole statement; for a branch, its condition."""
        if isinstance(self.statement, Branch):
            return self.value
        if self.target is not None:
            return f"{self.target} := {self.value};"
        if isinstance(self.statement, Opaque) and not isinstance(self.statement, Access):
            return f"{self.statement.op} {self.value}".rstrip() + ";"
        return f"{self.value};"


def render(
    steps: Sequence[Statement],
    single_use: Container[str],
    temporaries: Container[str],
    in_par: bool = False,
) -> list[Line]:
    """Fold `single_use` variables into their use, where no thread can tell the difference."""
    lines: list[Line] = []
    for origin, step in enumerate(_without_copies(steps, single_use, temporaries)):
        if isinstance(step, Skip):
            continue
        operands: list[tuple[str, int]] = []
        # Folding a term into a copy makes one atomic step of its reads and the copy's write.
        foldable = () if in_par and isinstance(step, Assign) and not term_of(step) else single_use
        for atom in reversed(operands_of(step)):
            last = lines[-1] if lines else None
            if last and last.target == atom and atom in foldable and _nests(last.statement):
                operands.append((last.value, lines.pop().precedence))
            else:
                operands.append((str(atom), _ATOM))
        lines.append(Line(origin, target_of(step), *_spell(step, operands[::-1]), step))
    return lines


def _nests(step: Statement) -> bool:
    """Whether its value, written inside another expression, is still a step of its own."""
    return isinstance(step, Access) or term_of(step) is not None


def _without_copies(
    steps: Sequence[Statement], single_use: Container[str], temporaries: Container[str]
) -> list[Statement]:
    """No other thread writes a temporary, so reading it a little later reads the same."""
    result = list(steps)
    copies: dict[str, int] = {}
    written_at: dict[str | None, int] = {}
    for index, step in enumerate(steps):
        for atom in operands_of(step):
            if isinstance(atom, str) and (at := copies.pop(atom, None)) is not None:
                (source,) = operands_of(result[at])
                if isinstance(source, Const) or written_at.get(source, -1) < at:
                    result[index] = with_operands(result[index], {atom: source})
                    result[at] = Skip()
        step = result[index]
        written_at[target_of(step)] = index
        if isinstance(step, Assign) and step.target in single_use:
            value = step.value
            if isinstance(value, Const) or (isinstance(value, str) and value in temporaries):
                copies[step.target] = index
    return result


def _spell(step: Statement, operands: list[tuple[str, int]]) -> tuple[str, int]:
    term = term_of(step)
    if isinstance(step, Branch) and step.value is None:
        return "*", _ATOM
    if isinstance(step, Access):
        index, *value = (text for text, _ in operands)
        return " := ".join([f"{step.array}[{index}]", *value]), _ATOM
    if term is None:
        return ", ".join(text for text, _ in operands), _ATOM
    if len(operands) == 1:
        return term.op + _binding_at(_UNARY, *operands[0]), _UNARY
    level = PRECEDENCE[term.op]
    left, right = _binding_at(level, *operands[0]), _binding_at(level + 1, *operands[1])
    return f"{left} {term.op} {right}", level


def _binding_at(level: int, text: str, precedence: int) -> str:
    return text if precedence >= level else f"({text})"

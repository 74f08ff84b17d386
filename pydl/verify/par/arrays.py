"""The elements of arrays. Each gets a cell at the end of the memory when it is first written."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pydl.program.arithmetic import wrap


class NegativeIndexError(ArithmeticError):
    """A trap, like ZeroDivisionError."""


class Elements:
    """Shared by a memory and all of its copies, so that they agree on the cells."""

    def __init__(self, inputs: Mapping[str, int], first_cell: int) -> None:
        self.inputs = inputs
        self.first_cell = first_cell
        self.cells: dict[tuple[str, int], int] = {}
        self.read: dict[str, int] = {}  # the inputs among them, by names like a[2]

    def load(self, memory: list[Any], array: str, index: int) -> int:
        if index < 0:
            raise NegativeIndexError
        cell = self.cells.get((array, index), len(memory))
        value: int | None = memory[cell] if cell < len(memory) else None
        if value is None:
            value = self.read[f"{array}[{index}]"] = self._input(array, index)
        return value

    def store(self, memory: list[Any], array: str, index: int, value: int) -> None:
        if index < 0:
            raise NegativeIndexError
        cell = self.cells.setdefault((array, index), self.first_cell + len(self.cells))
        memory += [None] * (cell + 1 - len(memory))
        memory[cell] = value

    def changed(self, memory: list[Any], array: str) -> list[str]:
        """The elements that no longer hold their input, as a[2]=5."""
        indexes = sorted(index for name, index in self.cells if name == array)
        values = ((index, self.load(memory, array, index)) for index in indexes)
        return [f"{array}[{i}]={value}" for i, value in values if value != self._input(array, i)]

    def _input(self, array: str, index: int) -> int:
        """One drawn number stands for a whole array: all zeros, or elements that all differ."""
        drawn = self.inputs[array]
        spread = wrap(drawn + index * (1 + drawn % 3)) if drawn else 0
        return self.inputs.get(f"{array}[{index}]", spread)

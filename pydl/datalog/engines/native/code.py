"""A join's instructions, for the runtime's interpreter or as C. instructions.def defines them.

Operands are integers, so nothing that a user wrote can become code.
"""

from __future__ import annotations

import re
from array import array
from typing import Any, NamedTuple

from pydl.datalog.engines.native.toolchain import RUNTIME

_DEFINED = re.findall(r"^INSTRUCTION\((\w+)", (RUNTIME / "instructions.def").read_text(), re.M)
_NUMBERS = {name: number for number, name in enumerate(_DEFINED)}
_STOP = len(_DEFINED)


# What only a run can number, such as ("symbol", "main"). `linking` has the kinds.
Reference = tuple[Any, ...]
Operand = int | Reference


class Assembly(NamedTuple):
    """A join's code, which any run can use."""

    words: bytes  # six for an instruction: its number, four operands, and where it fails to
    references: tuple[tuple[int, Reference], ...]  # by the word that each fills
    room: int  # for each kind of register
    memo_count: int
    is_serial: bool
    carries: bool
    reads_delta: bool
    text: str  # for a profile

    @property
    def views(self) -> list[tuple[Any, ...]]:
        return [view for _, (kind, view, *_) in self.references if kind in ("store", "index")]


class Label:
    position = 0


class _Instruction(NamedTuple):
    name: str
    operands: tuple[Operand, ...]
    otherwise: Label


class Code:
    def __init__(self) -> None:
        self.end = Label()
        self.fail = self.end  # where the next instruction goes on if it fails
        self.registers = 0
        self.keys = 0
        self._prologue: dict[tuple[str, Operand, int], int] = {}
        self._body: list[_Instruction] = []

    def register(self, count: int = 1) -> int:
        self.registers += count
        return self.registers - count

    def add(self, name: str, *operands: Operand, otherwise: Label | None = None) -> None:
        self._body.append(_Instruction(name, (*operands, 0, 0, 0, 0)[:4], otherwise or self.fail))

    def compute(self, name: str, *operands: Operand) -> int:
        """An instruction that leaves its result in a new register."""
        self.add(name, result := self.register(), *operands)
        return result

    def cursor(self, name: str, *operands: Operand) -> int:
        self.add(name, result := self.register(2), *operands)
        return result

    def place(self, label: Label | None = None) -> Label:
        label = label or Label()
        label.position = len(self._body)
        return label

    def jump(self, label: Label) -> None:
        self.add("jump", otherwise=label)

    def fixed(self, name: str, first: Operand, second: int = 0) -> int:
        """A register that is set once, at the start."""
        if (name, first, second) not in self._prologue:
            self._prologue[name, first, second] = self.register()
        return self._prologue[name, first, second]

    def constant(self, raw: int) -> int:
        return self.fixed("constant", raw & 0xFFFFFFFF, raw >> 32 & 0xFFFFFFFF)

    def key(self, registers: list[int]) -> None:
        self.keys = max(self.keys, len(registers))
        for position, register in enumerate(registers):
            self.add("key", position, register)

    def assembly(
        self, sets: int, memos: int, is_serial: bool, carries: bool, text: str
    ) -> Assembly:
        self.place(self.end)
        words: list[Operand] = []
        for (name, b, c), register in self._prologue.items():
            words += _NUMBERS[name], register, b, c, 0, 0
        for name, operands, label in self._body:
            words += _NUMBERS[name], *operands, label.position + len(self._prologue)
        words += _STOP, 0, 0, 0, 0, 0
        references = tuple((at, word) for at, word in enumerate(words) if isinstance(word, tuple))
        packed = array("I", [0 if isinstance(word, tuple) else word for word in words]).tobytes()
        room = max(self.registers, self.keys, sets) + 1
        reads_delta = any(name in ("delta", "changes") for name, _, _ in self._body)
        return Assembly(packed, references, room, memos, is_serial, carries, reads_delta, text)


def as_c(words: array[int], room: int) -> str:
    """Linked instructions as a function."""
    lines = [
        '#include "instructions.h"',
        "void join(Worker *w) {",
        f"    u64 r[{room:d}] = {{0}};",
        f"    u32 key[{room:d}];",
    ]
    for position in range(count := len(words) // 6 - 1):
        number, *operands, otherwise = words[6 * position : 6 * position + 6]
        call = f"do_{_DEFINED[number]}(w, r, key, {', '.join(map(str, operands))})"
        lines.append(f"L{position}: if (!{call}) goto L{otherwise};")
    return "\n".join([*lines, f"L{count}:;", "}", ""])

"""A join's instructions, for the runtime's interpreter or as C. instructions.def defines them.

Operands are integers, so nothing that a user wrote can become code.
"""

from __future__ import annotations

import re
from array import array
from typing import NamedTuple

from pydl.datalog.engines.native.toolchain import RUNTIME

_DEFINED = re.findall(r"^INSTRUCTION\((\w+)", (RUNTIME / "instructions.def").read_text(), re.M)
_NUMBERS = {name: number for number, name in enumerate(_DEFINED)}
_STOP = len(_DEFINED)


class Label:
    position = 0


class _Instruction(NamedTuple):
    name: str
    operands: tuple[int, ...]
    otherwise: Label


class Code:
    def __init__(self) -> None:
        self.end = Label()
        self.fail = self.end  # where the next instruction goes on if it fails
        self.registers = 0
        self.keys = 0
        self._prologue: dict[tuple[str, int, int], int] = {}
        self._body: list[_Instruction] = []

    def register(self, count: int = 1) -> int:
        self.registers += count
        return self.registers - count

    def add(self, name: str, *operands: int, otherwise: Label | None = None) -> None:
        self._body.append(_Instruction(name, (*operands, 0, 0, 0, 0)[:4], otherwise or self.fail))

    def compute(self, name: str, *operands: int) -> int:
        """An instruction that leaves its result in a new register."""
        self.add(name, result := self.register(), *operands)
        return result

    def cursor(self, name: str, *operands: int) -> int:
        self.add(name, result := self.register(2), *operands)
        return result

    def place(self, label: Label | None = None) -> Label:
        label = label or Label()
        label.position = len(self._body)
        return label

    def jump(self, label: Label) -> None:
        self.add("jump", otherwise=label)

    def fixed(self, name: str, first: int, second: int = 0) -> int:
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

    def _listing(self) -> list[tuple[str, tuple[int, ...], int]]:
        self.place(self.end)
        shift = len(self._prologue)
        start = [(name, (to, b, c, 0), 0) for (name, b, c), to in self._prologue.items()]
        return [*start, *((name, args, label.position + shift) for name, args, label in self._body)]

    def packed(self) -> bytes:
        words = [word for name, args, to in self._listing() for word in (_NUMBERS[name], *args, to)]
        return array("I", [*words, _STOP, 0, 0, 0, 0, 0]).tobytes()

    def as_c(self) -> str:
        listing = self._listing()
        lines = [
            '#include "instructions.h"',
            "void join(Worker *w) {",
            f"    u64 r[{self.registers + 1}] = {{0}};",
            f"    u32 key[{self.keys + 1}];",
        ]
        for position, (name, operands, otherwise) in enumerate(listing):
            arguments = ", ".join(f"{operand:d}" for operand in operands)
            lines.append(f"L{position}: if (!do_{name}(w, r, key, {arguments})) goto L{otherwise};")
        return "\n".join([*lines, f"L{len(listing)}:;", "}", ""])

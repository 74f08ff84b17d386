"""C with OpenMP. libclang reads it, and edits go back into its text as small patches."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from pydl.frontends import ReadOptions
from pydl.frontends.c.read.options import compile_flags
from pydl.frontends.c.write.writer import write_back
from pydl.program.code import Unit as CodeUnit
from pydl.program.graph import Edit, Program
from pydl.support.files import Decoded, read_decoded

if TYPE_CHECKING:
    from pydl.frontends.c.lower.flow import Layout
    from pydl.frontends.c.read.tokens import Tokens


@dataclass(frozen=True)
class CSource:
    stored: Decoded
    tokens: Tokens
    layouts: dict[str, Layout] = field(default_factory=dict)
    language = "C"
    edits = frozenset({Edit.TERMS})
    literal_operands = True

    @property
    def text(self) -> str:
        return self.stored.text

    @property
    def skipped(self) -> list[str]:
        """The functions of which nothing is modelled."""
        return [name for name, layout in self.layouts.items() if layout.definition.obstacle]

    def unit(self, program: Program) -> CodeUnit:
        return CodeUnit(program.path)

    def write(self, program: Program) -> str:
        return write_back(program, self.tokens, self.layouts)

    def encode(self, text: str) -> bytes:
        return self.stored.encode(text)


def read_program(path: Path, options: ReadOptions) -> Program:
    # These two load libclang.
    from pydl.frontends.c.lower.lowering import lower
    from pydl.frontends.c.read.unit import Unit

    stored = read_decoded(path)
    flags = [flag + value for flag, value in compile_flags(path, options)]
    unit = Unit(path, stored.text, flags)
    source = CSource(stored, unit.tokens)
    program = Program(str(path), source, reserved=set(unit.names))
    source.layouts.update(lower(unit, program))
    return program

"""C with OpenMP. libclang reads it, and edits go back into its text as small patches."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from pydl.frontends import ReadOptions
from pydl.frontends.c.read.options import commands_for
from pydl.frontends.c.write.writer import write_back
from pydl.program.code import Unit
from pydl.program.graph import Edit, Note, Program
from pydl.support.files import Decoded, read_decoded

if TYPE_CHECKING:
    from pydl.frontends.c.lower.flow import Layout
    from pydl.frontends.c.read.file import File


class CSource:
    language = "C"
    edits = frozenset({Edit.TERMS})
    literal_operands = True

    def __init__(self, stored: Decoded, file: File) -> None:
        self.stored, self.file, self.tokens = stored, file, file.unit.tokens
        self.layouts: dict[str, Layout] = {}

    @property
    def text(self) -> str:
        return self.stored.text

    @property
    def skipped(self) -> list[str]:
        """The functions of which the flow graph holds nothing."""
        return [each.name for each in self.file.definitions if each.obstacle]

    def unit(self, program: Program) -> Unit:
        return self._unit

    @cached_property
    def _unit(self) -> Unit:
        from pydl.frontends.c.model.statements import Builder

        builder = Builder(self.file)
        nodes = {step: node for each in self.layouts.values() for step, node in each.nodes.items()}
        for step, op in builder.steps:
            op.node = nodes.get(step)
        for definition in self.file.definitions:
            function = definition.function
            function.fixed = definition.fixed.reason if definition.fixed else None
            if layout := self.layouts.get(definition.name):
                function.graph_names = {n: d.variable for n, d in layout.declarations.items()}
        return builder.unit

    def write(self, program: Program) -> str:
        return write_back(program, self.tokens, self.layouts)

    def encode(self, text: str) -> bytes:
        return self.stored.encode(text)


def read_program(path: Path, options: ReadOptions) -> Program:
    # These load libclang.
    from pydl.frontends.c.lower.lowering import lower
    from pydl.frontends.c.read.file import read_file
    from pydl.frontends.c.read.obstacles import find_obstacles
    from pydl.frontends.c.read.unit import Unit as Parsed

    stored = read_decoded(path)
    file = read_file(Parsed(path, stored, commands_for(path, options)))
    find_obstacles(file)
    source = CSource(stored, file)
    program = Program(str(path), source)
    source.layouts = lower(file, program)
    program.notes += [
        Note(
            source.tokens.position(each.fixed.token)[0],
            f"{each.name} is left as it is: {each.fixed.reason}",
        )
        for each in file.definitions
        if each.fixed and each.in_main_file
    ]
    program.notes[:] = sorted(set(program.notes))
    return program

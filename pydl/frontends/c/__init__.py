"""C with OpenMP. libclang reads it, and edits go back into its text as small patches."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from pydl.frontends import ReadOptions
from pydl.frontends.c.read.options import commands_for
from pydl.frontends.c.write.writer import write_back
from pydl.program.code import Op, Unit
from pydl.program.code.naming import Code
from pydl.program.graph import Edit, Note, Program
from pydl.program.rewrite import Request
from pydl.program.statements import Atom, Term
from pydl.support.collector import collector_paused
from pydl.support.files import Decoded, read_decoded, standing_in

if TYPE_CHECKING:
    from pydl.frontends.c.lower.flow import Layout
    from pydl.frontends.c.read.file import File
    from pydl.frontends.c.read.syntax import Syntax

_LEFT = "{} is left as it is: {}; whole-program analyses still see it"


class CSource:
    language = "C"
    edits = frozenset({Edit.TERMS})
    literal_operands = True

    def __init__(self, stored: Decoded, file: File, options: ReadOptions) -> None:
        self.stored, self.file, self.tokens = stored, file, file.unit.tokens
        self.options = options
        self.layouts: dict[str, Layout] = {}
        self._unit: Unit | None = None
        self._steps: list[tuple[Syntax, Op]] = []

    @property
    def text(self) -> str:
        return self.stored.text

    @property
    def skipped(self) -> list[str]:
        """The functions of which the flow graph holds nothing."""
        return [each.name for each in self.file.definitions if each.obstacle]

    def unit(self, program: Program) -> Unit:
        if self._unit is None:
            from pydl.frontends.c.model.statements import Builder

            with collector_paused():
                builder = Builder(self.file)
            self._unit, self._steps = builder.unit, builder.steps
            self._tie()
        return self._unit

    def lower(self, program: Program) -> None:
        from pydl.frontends.c.lower.lowering import lower

        with collector_paused():
            self.layouts = lower(self.file, program)
        program.notes[:] = sorted({*program.notes, *self.notes()})
        self._tie()

    def notes(self) -> list[Note]:
        return [
            Note(self.tokens.position(fixed.token)[0], _LEFT.format(f.name, fixed.reason))
            for f in self.file.definitions
            if (fixed := f.fixed) and f.in_main_file
        ]

    def _tie(self) -> None:
        """Tells the operations of the flow graph, whichever of the two was built first."""
        nodes = {step: node for each in self.layouts.values() for step, node in each.nodes.items()}
        for step, op in self._steps if nodes else ():
            op.node = nodes.get(step)
        for definition in self.file.definitions:
            function = definition.function
            function.fixed = definition.fixed.reason if definition.fixed else None
            if layout := self.layouts.get(definition.name):
                function.graph_names = {n: d.variable for n, d in layout.declarations.items()}

    def write(self, program: Program) -> str:
        return write_back(program, self.file.unit, self.layouts)

    def encode(self, text: str) -> bytes:
        return self.stored.encode(text)

    def term(self, op: str, args: Sequence[Atom], types: Sequence[str]) -> Term | None:
        return None

    def refresh(self, program: Program) -> None:
        if (text := self.write(program)) != self.text:
            program.become(self._read(program, text))

    def rewrite(self, program: Program, code: Code, requests: Sequence[Request]) -> None:
        from pydl.frontends.c.write.rewriting import rewritten

        read = partial(self._read, program)
        program.become(rewritten(program, self.file.unit, read, code, requests))

    def _read(self, program: Program, text: str) -> Program:
        """An edited text, as if it stood in the file."""
        path = Path(program.path)
        with standing_in({path: self.encode(text)}):
            edited = read_program(path, self.options)
        edited.worst_case = True
        return edited


def read_program(path: Path, options: ReadOptions) -> Program:
    (program,) = read_programs([path], options)
    program.build()
    return program


def read_programs(paths: Sequence[Path], options: ReadOptions) -> list[Program]:
    """Their flow graphs are built only if something asks for them."""
    from pydl.frontends.c.read.file import read_file  # these load libclang
    from pydl.frontends.c.read.obstacles import find_obstacles
    from pydl.frontends.c.read.unit import Unit as Parsed

    programs = []
    with collector_paused():
        for path in paths:
            stored = read_decoded(path)
            find_obstacles(file := read_file(Parsed(path, stored, commands_for(path, options))))
            source = CSource(stored, file, options)
            programs.append(program := Program(str(path), source, notes=source.notes()))
            program.defer(source.lower)
    return programs

"""The `.par` language."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from pydl.frontends import ReadOptions, refuse_if_too_long
from pydl.frontends.par.lowering import lower
from pydl.frontends.par.model import unit_of
from pydl.frontends.par.parser import parse_block
from pydl.frontends.par.syntax import Block
from pydl.frontends.par.writer import write_back
from pydl.program.code import Unit
from pydl.program.graph import Edit, Program
from pydl.support.files import Decoded, read_decoded


@dataclass(frozen=True)
class ParSource:
    text: str
    tree: Block
    stored: Decoded
    lowered: set[str]  # the temporaries that hold parts of nested expressions
    language = "par"
    edits = frozenset({Edit.TERMS, Edit.STATEMENTS})
    literal_operands = True

    def unit(self, program: Program) -> Unit:
        return unit_of(program, self.text, self.tree)

    def write(self, program: Program) -> str:
        return write_back(program, self.text, self.tree, self.lowered)

    def encode(self, text: str) -> bytes:
        return self.stored.encode_line_feeds(text)


def read_program(path: Path, options: ReadOptions) -> Program:
    return _build(read_decoded(path), str(path))


def parse(text: str, path: str = "<text>") -> Program:
    return _build(Decoded(text, "utf-8"), path)


def _build(stored: Decoded, path: str) -> Program:
    text = stored.with_line_feeds()
    refuse_if_too_long(text, path, statement=r"[\w)\]]\s*+;", ignored="#.*|//.*")
    tree, names = parse_block(text, path)
    source = ParSource(text, tree, stored, set())
    program = Program(path, source, reserved=names)
    source.lowered.update(lower(tree, program).temporaries)
    return program

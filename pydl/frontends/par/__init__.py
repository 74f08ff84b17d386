"""The `.par` language."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from pydl.frontends import ReadOptions, refuse_if_too_long
from pydl.frontends.par.lowering import lower
from pydl.frontends.par.parser import parse_block
from pydl.frontends.par.syntax import Block
from pydl.frontends.par.writer import write_back
from pydl.program.arithmetic import OPERATORS
from pydl.program.graph import Edit, Program
from pydl.program.statements import Atom, Term, integer_term
from pydl.support.errors import PydlError
from pydl.support.files import Decoded, read_decoded
from pydl.support.lines import original_lines

if TYPE_CHECKING:
    from pydl.program.code import Unit
    from pydl.program.code.naming import Code
    from pydl.program.rewrite import Request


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
        from pydl.frontends.par.model import unit_of

        return unit_of(program, self.text, self.tree)

    def write(self, program: Program) -> str:
        return write_back(program, self.text, self.tree, self.lowered)

    def encode(self, text: str) -> bytes:
        return self.stored.encode_line_feeds(text)

    def term(self, op: str, args: Sequence[Atom], types: Sequence[str]) -> Term | None:
        return integer_term(op, *args) if (op, len(args)) in OPERATORS else None

    def refresh(self, program: Program) -> None:
        if (text := self.write(program)) != self.text:
            program.become(_build(self.stored, program.path, text))

    def rewrite(self, program: Program, code: Code, requests: Sequence[Request]) -> None:
        from pydl.frontends.par.rewriting import rewritten
        from pydl.program.rewrite import Unwritable, nearest

        text = rewritten(program, code, requests)
        try:
            program.become(_build(self.stored, program.path, text))
        except PydlError as error:
            blamed = nearest(requests, original_lines(self.text, text)[error.line or 0])
            raise Unwritable(f"the result is no program: {error.message}", blamed) from None


def read_program(path: Path, options: ReadOptions) -> Program:
    return _build(read_decoded(path), str(path))


def parse(text: str, path: str = "<text>") -> Program:
    return _build(Decoded(text, "utf-8"), path)


def _build(stored: Decoded, path: str, edited: str | None = None) -> Program:
    text = stored.with_line_feeds() if edited is None else edited
    refuse_if_too_long(text, path, statement=r"[\w)\]]\s*+;", ignored="#.*|//.*")
    tree, names = parse_block(text, path)
    source = ParSource(text, tree, stored, set())
    program = Program(path, source, reserved=names)
    source.lowered.update(lower(tree, program).temporaries)
    return program

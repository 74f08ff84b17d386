"""Bril, in its text and JSON forms: the core language with memory, floats and characters."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from pydl.frontends import ReadOptions, refuse_if_too_long
from pydl.frontends.bril import json_form, text_form
from pydl.frontends.bril.checking import check
from pydl.frontends.bril.instructions import term_for
from pydl.frontends.bril.lowering import Origin, lower
from pydl.frontends.bril.model import unit_of
from pydl.frontends.bril.syntax import BrilError, Module, Routine
from pydl.frontends.bril.writer import write_back
from pydl.program.code import Unit
from pydl.program.code.naming import Code
from pydl.program.graph import Edit, Program
from pydl.program.rewrite import Request
from pydl.program.statements import Atom, Term
from pydl.support.errors import PydlError
from pydl.support.files import Decoded, read_decoded


@dataclass(frozen=True)
class BrilSource:
    text: str
    module: Module
    stored: Decoded
    show: Callable[[Module], str]
    origins: dict[str, Origin] = field(default_factory=dict)  # by function
    language = "bril"
    edits = frozenset(Edit)
    literal_operands = False

    def unit(self, program: Program) -> Unit:
        return unit_of(program, self.origins)

    def write(self, program: Program) -> str:
        parts = tuple(
            write_back(program, self.origins[part.name]) if isinstance(part, Routine) else part
            for part in self.module.parts
        )
        if all(new is old for new, old in zip(parts, self.module.parts, strict=True)):
            return self.text
        return self.show(replace(self.module, parts=parts))

    def encode(self, text: str) -> bytes:
        return self.stored.encode_line_feeds(text)

    def term(self, op: str, args: Sequence[Atom], types: Sequence[str]) -> Term | None:
        return term_for(op, args, types)

    def refresh(self, program: Program) -> None:
        """Its operations follow the flow graph by themselves."""

    def rewrite(self, program: Program, code: Code, requests: Sequence[Request]) -> None:
        from pydl.frontends.bril.rewriting import rewrite

        rewrite(program, code, requests)


def read_program(path: Path, options: ReadOptions) -> Program:
    return _build(read_decoded(path), str(path))


def parse(text: str, path: str = "<text>") -> Program:
    return _build(Decoded(text, "utf-8"), path)


def _build(stored: Decoded, path: str) -> Program:
    text = stored.with_line_feeds()
    is_json = path.lower().endswith(".json") or text.lstrip().startswith("{")
    if is_json:
        refuse_if_too_long(text, path, statement=r'"op"\s*+:', ignored=r"\\.")
    else:
        refuse_if_too_long(text, path, statement=";", ignored="'.'|#.*")
    parse_form, show = (
        (json_form.parse, json_form.show) if is_json else (text_form.parse, text_form.show)
    )
    try:
        module = parse_form(text)
        types = check(module)
    except BrilError as error:
        raise PydlError(error.message, path, *error.place, error.hint) from None
    source = BrilSource(text, module, stored, show)
    program = Program(path, source)
    for routine in module.routines:
        source.origins[routine.name] = lower(routine, types[routine.name], program)
    return program

"""Inputs that are in no file: a program's text, facts as Python values, and no facts at all."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from pydl.api.inputs import Input
from pydl.frontends import ReadOptions
from pydl.support.errors import PydlError
from pydl.support.files import standing_in

if TYPE_CHECKING:
    from pydl.datalog import Relations, RuleSet
    from pydl.program.graph import Program


class Unsaved(Input):
    """A program that is read as if its files held these bytes, so that its headers are found."""

    def __init__(
        self, contents: Mapping[Path, bytes], options: ReadOptions, name: str, label: str
    ) -> None:
        first, *linked = contents
        super().__init__(first, options, name, linked)
        self._contents, self._label = contents, label

    def __repr__(self) -> str:
        return f"<Input {self._label}>"

    def as_files(self) -> AbstractContextManager[None]:
        return standing_in(self._contents)

    @cached_property
    def program(self) -> Program:
        with self.as_files():
            program = self._read_program()
        if not self.linked:  # the names of linked nodes hold those of their files
            program.path = self._label
        return program


class _WithoutProgram(Input):
    @cached_property
    def program_file(self) -> Path | None:
        return None

    @cached_property
    def program(self) -> Program:
        raise PydlError("this needs a program, and none is given")

    def shown_program(self) -> Program | None:
        return None


class GivenFacts(_WithoutProgram):
    """They are checked and completed as those of a directory are."""

    def __init__(self, relations: Mapping[str, object]) -> None:
        from pydl.facts.store.given import PLACE, snapshot

        super().__init__(PLACE, ReadOptions(), "facts")
        self._relations = {name: snapshot(name, rows) for name, rows in relations.items()}

    def facts(
        self, rules: RuleSet | None = None, outputs: Sequence[str] | None = None
    ) -> Relations:
        from pydl.facts.store.directory import FactDirectory
        from pydl.facts.store.given import GivenFolder

        self._directories.append(FactDirectory(GivenFolder(self._relations, rules), rules, outputs))
        return self._directories[-1]


class _NoInput(_WithoutProgram):
    def facts(
        self, rules: RuleSet | None = None, outputs: Sequence[str] | None = None
    ) -> Relations:
        if rules is not None and (needed := rules.needed_inputs(outputs)):
            hint = "name a program or a fact directory; . is the working folder"
            raise PydlError(f"the rules read {needed[0]}, so they need an INPUT", hint=hint)
        return {}


def no_input(rule_file: Path) -> Input:
    """For rules that hold their own facts. Results go by the rule file's name."""
    return _NoInput(rule_file, ReadOptions())

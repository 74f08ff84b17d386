"""Inputs that are in no file: facts as Python values, and no facts at all."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from pydl.api.inputs import Input
from pydl.frontends import ReadOptions
from pydl.support.errors import PydlError

if TYPE_CHECKING:
    from pydl.datalog import Relations, RuleSet
    from pydl.program.graph import Program


class _NoInput(Input):
    @cached_property
    def program_file(self) -> Path | None:
        return None

    @cached_property
    def program(self) -> Program:
        raise PydlError("this needs a program, and none is named")

    def shown_program(self) -> Program | None:
        return None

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

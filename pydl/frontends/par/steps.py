"""The steps that arrays and barriers add to the flow graph. The papers' passes never move them."""

from __future__ import annotations

from dataclasses import dataclass

from pydl.program.statements import Atom, Opaque


@dataclass(frozen=True, slots=True)
class Access(Opaque):
    """A load of the element `args[0]` into the target, or a store of `args[1]` to that element."""

    array: str = ""

    def __str__(self) -> str:
        element = f"{self.array}[{self.args[0]}]"
        return f"{self.target} := {element}" if self.target else f"{element} := {self.args[1]}"


def load(target: str, array: str, index: Atom) -> Access:
    return Access("load", (index,), target, may_read=frozenset({array}), array=array)


def store(array: str, index: Atom, value: Atom) -> Access:
    return Access("store", (index, value), may_write=frozenset({array}), array=array)


def barrier(variables: frozenset[str]) -> Opaque:
    """It names every variable: work that crossed it would lengthen the phase on the other side."""
    return Opaque("barrier", may_read=variables, may_write=variables, synchronizes=True)

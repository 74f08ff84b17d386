"""Mistakes in a rule file. They are collected, so that all of them appear at once."""

from __future__ import annotations

from collections.abc import Iterable
from types import TracebackType
from typing import Literal

from pydl.datalog.language.syntax import Name

Kind = Literal["relation", "type", "component", "functor", "branch"]
_DEFINING = {"relation": ".decl", "type": ".type", "component": ".comp", "functor": ".functor"}
MOST = 50


class MistakeError(Exception):
    """The source turns its offset into a file, line and column."""

    def __init__(self, message: str, at: int, hint: str | None = None) -> None:
        super().__init__(message)
        self.message, self.at, self.hint = message, at, hint


class UnknownNameError(MistakeError):
    """Nothing defines the name here. A file that is not included may do so."""

    def __init__(self, what: Kind, name: Name, hint: str | None) -> None:
        super().__init__(f"unknown {what} {name.text}", name.at, hint)
        self.name = name.text
        self.definition = f"{_DEFINING.get(what, '.type T =')} {name.text}"


class RepeatedNameError(MistakeError):
    def __init__(self, what: str, name: str, at: int, first: int) -> None:
        super().__init__(f"the {what} {name} is declared twice", at)
        self.first = first


class TooManyMistakesError(Exception):
    """It is no use looking for more."""


class Mistakes:
    """As a context manager, this notes a mistake and goes on after the block."""

    def __init__(self) -> None:
        self.found: dict[tuple[int, str], MistakeError] = {}
        self._lost: set[str] = set()

    def add(self, mistake: MistakeError, lost: Iterable[str] = ()) -> None:
        """`lost` are names that the mistake leaves undefined. To use one is no further mistake."""
        if not isinstance(mistake, UnknownNameError) or self._lost.isdisjoint(
            mistake.name.split(".")
        ):
            self.found.setdefault((mistake.at, mistake.message), mistake)
        self._lost.update(lost)
        if len(self.found) > MOST:
            raise TooManyMistakesError

    def __enter__(self) -> None:
        pass

    def __exit__(self, _: object, error: BaseException | None, __: TracebackType | None) -> bool:
        if isinstance(error, MistakeError):
            self.add(error)
        return isinstance(error, MistakeError)

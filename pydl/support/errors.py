"""The one error that bad input or usage raises."""

from __future__ import annotations

import os
from collections.abc import Sequence


class PydlError(Exception):
    """Bad input or usage. The command line prints it and exits with status 2."""

    def __init__(
        self,
        message: str,
        file: str | os.PathLike[str] | None = None,
        line: int | None = None,
        column: int | None = None,
        hint: str | None = None,
    ) -> None:
        # Passing every field on lets the error cross a process boundary.
        super().__init__(message, file, line, column, hint)
        self.message = message
        self.file = None if file is None else os.fspath(file)
        self.line = line
        self.column = column
        self.hint = hint

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line, self.column) if part)
        text = f"{place}: {self.message}" if place else self.message
        return f"{text}\n  hint: {self.hint}" if self.hint else text


class SeveralErrors(PydlError):
    """Errors that were found together. Its own fields are those of the first."""

    def __init__(self, errors: Sequence[PydlError], has_more: bool = False) -> None:
        first = errors[0]
        super().__init__(first.message, first.file, first.line, first.column, first.hint)
        self.args = errors, has_more
        self.errors, self.has_more = errors, has_more

    def __str__(self) -> str:
        more = [f"stopped after {len(self.errors)} errors"] * self.has_more
        return "\nerror: ".join([*map(str, self.errors), *more])


class DoesNotApply(Exception):
    """A pass cannot work on this program, and has left it as it was."""


def suggest(name: str, known: list[str], likeness: float = 0.6) -> str | None:
    """A hint that names the closest known spelling, if one is close."""
    import difflib

    by_folded = {candidate.casefold(): candidate for candidate in known}
    close = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=likeness)
    return f"did you mean {by_folded[close[0]]}?" if close else None

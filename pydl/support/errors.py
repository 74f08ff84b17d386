"""The one error that bad input or usage raises."""

from __future__ import annotations

import os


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


def suggest(name: str, known: list[str], likeness: float = 0.6) -> str | None:
    """A hint that names the closest known spelling, if one is close."""
    import difflib

    by_folded = {candidate.casefold(): candidate for candidate in known}
    close = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=likeness)
    return f"did you mean {by_folded[close[0]]}?" if close else None

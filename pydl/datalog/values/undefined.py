"""The error of a function that has no value."""

from pydl.support.errors import PydlError


class UndefinedError(PydlError):
    """A function has no value for its arguments."""

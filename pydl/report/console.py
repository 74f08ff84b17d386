"""Standard output and standard error."""

from __future__ import annotations

import os
import signal
import sys
from typing import TextIO

from pydl.report.terminal import Terminal, printable
from pydl.support.errors import PydlError


def this_terminal() -> Terminal:
    if not sys.stdout.isatty():
        return Terminal()
    plain = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    width = os.get_terminal_size(sys.stdout.fileno()).columns
    return Terminal(max(width or Terminal().width, 40), color=not plain)


def show(output: str | bytes) -> None:
    """Write what is ready for standard output. Bytes stay as they are, unless a person reads."""
    if isinstance(output, bytes) and sys.stdout.isatty():
        output = printable(output.decode(errors="backslashreplace").replace("\r\n", "\n"))
    _write(sys.stdout, output)


def say(text: object) -> None:
    """Write lines that may hold a user's text to standard output."""
    show(printable(text).removesuffix("\n") + "\n")


def remark(text: object) -> None:
    """Write lines that may hold a user's text to standard error."""
    if text:
        _write(sys.stderr, printable(text).removesuffix("\n") + "\n")


def _write(stream: TextIO, output: str | bytes) -> None:
    data = (
        output if isinstance(output, bytes) else output.encode(stream.encoding, "backslashreplace")
    )
    try:
        rest = memoryview(data)
        while rest:  # an unbuffered stream may take only a part
            rest = rest[stream.buffer.write(rest) :]
        stream.buffer.flush()
    except OSError as error:
        # Python would try again at exit, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if isinstance(error, BrokenPipeError):
            raise SystemExit(128 + signal.SIGPIPE) from None
        raise PydlError(f"cannot write the output: {error.strerror}") from None

"""The runtime's process, and the words that go to and from it. process.h lists the commands."""

from __future__ import annotations

import os
import re
import signal
import subprocess
import weakref
from array import array
from collections.abc import Callable, Iterable
from contextlib import suppress
from threading import RLock

from pydl.datalog.engines.native.builds import UnavailableError
from pydl.datalog.engines.native.toolchain import RUNTIME, Toolchain
from pydl.support.errors import PydlError

NONE = (1 << 32) - 1
Handler = Callable[[str, "array[int]"], None]


def _enumeration(name: str) -> list[str]:
    listed = re.findall(rf"enum {name} {{(.*?)}}", (RUNTIME / "process.h").read_text(), re.DOTALL)
    return re.findall(r"\w+", listed[0])


_COMMANDS = {name: number for number, name in enumerate(_enumeration("Command"))}
_MESSAGES = _enumeration("Message")


class Session:
    """The process ends when this is closed or collected."""

    def __init__(self, toolchain: Toolchain, check: Callable[[], None]) -> None:
        self._process = _start(toolchain, check)
        assert self._process.stdin and self._process.stdout
        self._to, self._from = self._process.stdin, self._process.stdout
        self.close = weakref.finalize(self, _stop, self._process, os.getpid())
        self.handler: Handler | None = None  # for what the runtime sends before a reply
        self.lock = RLock()
        self.owner = os.getpid()

    def send(self, command: str, *words: int) -> None:
        self.send_words((_COMMANDS[command], *words))

    def send_words(self, words: Iterable[int]) -> None:
        self._write(array("Q", words).tobytes())

    def send_bytes(self, data: bytes) -> None:
        self.send_words([len(data)])
        self._write(data)

    def flush(self) -> None:
        with suppress(BrokenPipeError):  # its last words tell why
            self._to.flush()

    def reply(self) -> bytes:
        """Wait for the answer to the last command."""
        while True:
            self.flush()
            kind, size = array("Q", self._read(16))
            data = self._read(size)
            if _MESSAGES[kind] == "REPLY":
                return data
            if self.handler is not None:
                self.handler(_MESSAGES[kind], array("Q", data))
            elif _MESSAGES[kind] == "OUT_OF_MEMORY":
                message = "the native engine reached its memory limit while it sorted a result"
                raise PydlError(message, hint="raise --max-memory")

    def _write(self, data: bytes) -> None:
        try:
            self._to.write(data)
        except BrokenPipeError:
            self.reply()

    def _read(self, size: int) -> bytes:
        data = self._from.read(size)
        if len(data) == size:
            return data
        status = self._process.wait()
        if status == -signal.SIGKILL:
            raise PydlError("the native engine was killed", hint="the system may be out of memory")
        cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        hint = "this is a fault in pydl; --engine bitset does without it"
        raise PydlError(f"the native engine stopped: {cause}", hint=hint)


def _start(toolchain: Toolchain, check: Callable[[], None]) -> subprocess.Popen[bytes]:
    """A cached program may lie where nothing may run."""
    pipe = subprocess.PIPE
    for attempt in range(2):
        try:
            return subprocess.Popen(
                [toolchain.runtime(check)], stdin=pipe, stdout=pipe, bufsize=1 << 16
            )
        except OSError as error:
            reason = error.strerror
            if attempt or not isinstance(error, PermissionError):
                break
            toolchain.move_to_scratch()
    raise UnavailableError(f"cannot start the native engine: {reason}")


def _stop(process: subprocess.Popen[bytes], owner: int) -> None:
    if os.getpid() != owner:
        return
    process.kill()
    for pipe in process.stdin, process.stdout:
        with suppress(OSError):
            assert pipe is not None
            pipe.close()
    process.wait()

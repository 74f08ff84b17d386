"""Run a compiler, so that its product is either whole or not there."""

from __future__ import annotations

import fcntl
import os
import shutil
import signal
import subprocess
import tempfile
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from pydl.support.errors import PydlError


class UnavailableError(PydlError):
    """The engine cannot be had, as when there is no C compiler that works."""


class Build:
    """A compiler at work. Its product appears under its name only when it is whole."""

    def __init__(self, command: Sequence[str], source: str, product: Path) -> None:
        self.product, self._is_whole = product, False
        self._folder = Path(tempfile.mkdtemp(prefix=".building-", dir=product.parent))
        self._process: subprocess.Popen[bytes] | None = None
        try:
            (self._folder / "source.c").write_text(source)
            with (self._folder / "log").open("wb") as log:
                self._process = subprocess.Popen(
                    [*command, "-o", "product"],
                    cwd=self._folder,
                    env=os.environ | {"TMPDIR": str(self._folder)},
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    process_group=0,
                )
        except BaseException:
            self.cancel()
            raise

    def is_done(self, patience: float = 0) -> bool:
        assert self._process is not None
        if self._is_whole:
            return True
        try:
            status = self._process.wait(patience)
        except subprocess.TimeoutExpired:
            return False
        try:
            if status or not (self._folder / "product").exists():
                log = (self._folder / "log").read_text(errors="replace").strip()[-2000:]
                raise UnavailableError(
                    f"the C compiler cannot build the native engine\n{log}".strip()
                )
            _seal(self.product, (self._folder / "product").read_bytes()).touch()
            (self._folder / "product").replace(self.product)
        finally:
            self.cancel()
        self._is_whole = True
        return True

    def cancel(self) -> None:
        if self._process is not None and self._process.poll() is None:
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
        shutil.rmtree(self._folder, ignore_errors=True)


def is_sound(product: Path) -> bool:
    """Whether it is there as it was built. Damaged machine code could do anything."""
    try:
        return _seal(product, product.read_bytes()).exists()
    except OSError:
        return False


def _seal(product: Path, content: bytes) -> Path:
    return product.with_name(f"{product.name}.{zlib.crc32(content):08x}")


@contextmanager
def alone(folder: Path, check: Callable[[], None]) -> Iterator[None]:
    """Workers that start together wait for one build, where the file system has locks."""
    with (folder / "lock").open("w") as file:
        while True:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                check()
                time.sleep(0.02)
                continue
            except OSError:
                pass
            break
        yield


def wait_for(build: Build, check: Callable[[], None]) -> Path:
    while not build.is_done(0.004):
        check()
    return build.product

"""Build the runtime and the generated joins with the system's C compiler, and keep them."""

from __future__ import annotations

import atexit
import fcntl
import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from hashlib import blake2b
from pathlib import Path

from pydl.support.errors import PydlError
from pydl.support.files import cache_directory
from pydl.support.machine import thread_count

RUNTIME = Path(__file__).with_name("runtime")
FLAGS_SETTING = "PYDL_CFLAGS"

# The parts of the runtime that are built side by side. Each takes about the same time.
_UNITS = (
    "joins sets tables stores indexes memory threads",
    "results values flow policies facts functions sizes strata main",
)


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


class Toolchain:
    def __init__(self, compiler: Sequence[str], flags: Sequence[str], cache: Path) -> None:
        common = ["-std=gnu11", "-D_GNU_SOURCE", "-pipe", "-w", "-ffp-contract=off", f"-I{RUNTIME}"]
        common += ["-mpopcnt"] * (os.uname().machine == "x86_64")
        common += ["-DSANITIZED"] * any("-fsanitize" in flag for flag in flags)
        self._compiler, self._flags = [*compiler, *common], flags
        program = os.stat(compiler[0])
        stamp = blake2b(digest_size=10)
        stamp.update(ascii((compiler, flags, program.st_mtime_ns, os.uname().machine)).encode())
        for path in (*sorted(RUNTIME.iterdir()), Path(__file__)):
            stamp.update(path.read_bytes())
        self._folder = cache / "native" / stamp.hexdigest()
        self._failure: UnavailableError | None = None

    @property
    def is_ready(self) -> bool:
        return is_sound(self._folder / "runtime")

    def runtime(self, check: Callable[[], None]) -> Path:
        """The engine's program. `check` is called while it is being built."""
        if self._failure is not None:
            raise self._failure
        if not self.is_ready:
            try:
                self._make_folder()
                with _alone(self._folder, check):
                    if not self.is_ready:
                        self._build_runtime(check)
            except OSError as error:
                raise UnavailableError(f"cannot build the native engine: {error}") from None
            except UnavailableError as error:
                self._failure = error
                raise
        return self._folder / "runtime"

    def move_to_scratch(self) -> None:
        """For a cache in which nothing may be written, or run."""
        self._folder = _scratch_folder() / self._folder.name
        self._folder.mkdir(exist_ok=True)

    def library(self, source: str) -> Path:
        """Where the library for a generated join is, or will be."""
        return self._folder / f"join-{blake2b(source.encode(), digest_size=12).hexdigest()}.so"

    def build_library(self, source: str) -> Build:
        linking = ["-undefined", "dynamic_lookup"] if sys.platform == "darwin" else ["-nostdlib"]
        options = ["-O2", "-fPIC", "-shared", *linking, *self._flags]
        self._make_folder()
        return Build([*self._compiler, *options, "source.c"], source, self.library(source))

    def _make_folder(self) -> None:
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
        if not os.access(self._folder, os.W_OK):
            self.move_to_scratch()

    def _build_runtime(self, check: Callable[[], None]) -> None:
        builds = []
        scratch = Path(tempfile.mkdtemp(prefix=".building-", dir=self._folder))
        try:
            for number, names in enumerate(_UNITS):
                source = "".join(f'#include "{name}.c"\n' for name in names.split())
                command = [*self._compiler, "-O1", *self._flags, "-c", "source.c"]
                builds.append(Build(command, source, scratch / f"{number}.o"))
                if thread_count() == 1:
                    _wait(builds[-1], check)
            objects = [str(_wait(build, check)) for build in builds]
            libraries = ["-rdynamic", "-pthread", "-lm", "-ldl"]
            command = [*self._compiler, *self._flags, *objects, *libraries]
            builds.append(Build(command, "", self._folder / "runtime"))
            _wait(builds[-1], check)
        finally:
            for build in builds:
                build.cancel()
            shutil.rmtree(scratch, ignore_errors=True)


def find_toolchain() -> Toolchain | None:
    """The compiler that CC names, or else the first of cc, gcc and clang."""
    settings = (os.environ.get(name, "") for name in ("CC", FLAGS_SETTING, "PATH"))
    return _toolchain(*settings, cache_directory().absolute())


@lru_cache(maxsize=8)
def _toolchain(chosen: str, flags: str, path: str, cache: Path) -> Toolchain | None:
    try:
        candidates = [shlex.split(chosen)] if chosen.strip() else [["cc"], ["gcc"], ["clang"]]
        options = shlex.split(flags)
    except ValueError as error:
        raise PydlError(f"cannot read CC or {FLAGS_SETTING}: {error}") from None
    for name, *rest in candidates:
        if program := shutil.which(name):
            return Toolchain([os.path.abspath(program), *rest], options, cache)
    return None


def is_sound(product: Path) -> bool:
    """Whether it is there as it was built. Damaged machine code could do anything."""
    try:
        return _seal(product, product.read_bytes()).exists()
    except OSError:
        return False


def _seal(product: Path, content: bytes) -> Path:
    return product.with_name(f"{product.name}.{zlib.crc32(content):08x}")


@contextmanager
def _alone(folder: Path, check: Callable[[], None]) -> Iterator[None]:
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


def _wait(build: Build, check: Callable[[], None]) -> Path:
    while not build.is_done(0.004):
        check()
    return build.product


@cache
def _scratch_folder() -> Path:
    """In place of a cache that cannot be written."""
    folder, owner = tempfile.mkdtemp(prefix="pydl-"), os.getpid()

    @atexit.register
    def remove() -> None:
        if os.getpid() == owner:
            shutil.rmtree(folder, ignore_errors=True)

    return Path(folder)

"""Build the runtime and the generated joins with the system's C compiler, and keep them."""

from __future__ import annotations

import atexit
import os
import shlex
import shutil
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path

from pydl.datalog.engines.native.builds import Build, UnavailableError, alone, is_sound, wait_for
from pydl.support.digest import digest
from pydl.support.errors import PydlError
from pydl.support.files import cache_directory
from pydl.support.machine import thread_count

RUNTIME = Path(__file__).with_name("runtime")
INSTALLED = Path(__file__).with_name("installed")
FLAGS_SETTING = "PYDL_CFLAGS"

# The parts of the runtime that are built side by side. Each takes about the same time.
_UNITS = (
    "joins sets piles tables stores indexes memory threads",
    "results values foresight classes flow policies facts functions sizes strata main",
)


class Toolchain:
    def __init__(self, compiler: Sequence[str], flags: Sequence[str], cache: Path) -> None:
        common = ["-std=gnu11", "-D_GNU_SOURCE", "-pipe", "-w", "-ffp-contract=off", f"-I{RUNTIME}"]
        common += ["-mpopcnt"] * (os.uname().machine == "x86_64")
        common += ["-DSANITIZED"] * any("-fsanitize" in flag for flag in flags)
        self._compiler, self._flags = [*compiler, *common], flags
        sources = [path.read_bytes() for path in (*sorted(RUNTIME.iterdir()), Path(__file__))]
        stamp = digest(b"".join(sources) + _system().encode())
        self._installed = INSTALLED / stamp / "runtime"
        self._uses_installed = not flags and not os.environ.get("CC")
        built_by = stamp, compiler, flags, os.stat(compiler[0]).st_mtime_ns
        self._folder = cache / "native" / digest(ascii(built_by).encode())
        self._failure: UnavailableError | None = None

    @property
    def is_ready(self) -> bool:
        return self._built() is not None

    def _built(self) -> Path | None:
        places = [self._installed] * self._uses_installed + [self._folder / "runtime"]
        return next(filter(is_sound, places), None)

    def install(self) -> None:
        """There is time to optimize it well."""
        if self._flags:
            raise UnavailableError(f"a runtime with {FLAGS_SETTING} belongs in the cache")
        if not is_sound(self._installed):
            shutil.rmtree(INSTALLED, ignore_errors=True)
            self._installed.parent.mkdir(parents=True)
            self._build_runtime(self._installed, "-O2", lambda: None)

    def runtime(self, check: Callable[[], None]) -> Path:
        """The engine's program. `check` is called while it is being built."""
        if self._failure is not None:
            raise self._failure
        if (built := self._built()) is not None:
            return built
        try:
            self._make_folder()
            with alone(self._folder, check):
                if not self.is_ready:
                    self._build_runtime(self._folder / "runtime", "-O1", check)
        except OSError as error:
            raise UnavailableError(f"cannot build the native engine: {error}") from None
        except UnavailableError as error:
            self._failure = error
            raise
        return self._folder / "runtime"

    def move_to_scratch(self) -> None:
        """For a cache in which nothing may be written, or run."""
        self._folder, self._uses_installed = _scratch_folder() / self._folder.name, False
        self._folder.mkdir(exist_ok=True)

    def library(self, source: str) -> Path:
        """Where the library for a generated join is, or will be."""
        return self._folder / f"join-{digest(source.encode())}.so"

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

    def _build_runtime(self, product: Path, level: str, check: Callable[[], None]) -> None:
        builds = []
        scratch = Path(tempfile.mkdtemp(prefix=".building-", dir=product.parent))
        try:
            for number, names in enumerate(_UNITS):
                source = "".join(f'#include "{name}.c"\n' for name in names.split())
                command = [*self._compiler, level, *self._flags, "-c", "source.c"]
                builds.append(Build(command, source, scratch / f"{number}.o"))
                if thread_count() == 1:
                    wait_for(builds[-1], check)
            objects = [str(wait_for(build, check)) for build in builds]
            libraries = ["-rdynamic", "-pthread", "-lm", "-ldl"]
            command = [*self._compiler, *self._flags, *objects, *libraries]
            builds.append(Build(command, "", product))
            wait_for(builds[-1], check)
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


def _system() -> str:
    """What a built program depends on."""
    libc = "CS_GNU_LIBC_VERSION"
    with suppress(OSError, ValueError):
        return f"{os.uname().machine} {os.confstr(libc)}"
    return f"{os.uname().machine} {sys.platform}"


@cache
def _scratch_folder() -> Path:
    """In place of a cache that cannot be written."""
    folder, owner = tempfile.mkdtemp(prefix="pydl-"), os.getpid()

    @atexit.register
    def remove() -> None:
        if os.getpid() == owner:
            shutil.rmtree(folder, ignore_errors=True)

    return Path(folder)

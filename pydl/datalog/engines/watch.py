"""What every engine's run answers to: limits on time and memory, progress, and the profile."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from time import monotonic, thread_time

from pydl.datalog.core import Rule
from pydl.datalog.engines.profile import Profile, current_profile
from pydl.support.errors import PydlError
from pydl.support.machine import memory_limit, resident_memory, spell_bytes

# The relation that has grown most in the stratum at hand, its rows, and the rule that made them.
Growth = tuple[str, int, Rule | None]
Describe = Callable[[], Growth | None]

_BETWEEN_LOOKS = 0.01  # seconds
_SILENT_FOR = 2.0
_progress_for: set[int] = set()  # the process that owns the terminal


class EngineTimeoutError(PydlError):
    """An engine ran out of time."""

    @classmethod
    def after(cls, engine: str, seconds: float, growth: Growth | None = None) -> PydlError:
        message = f"the {engine} engine did not finish in {seconds:g} s"
        return _blamed(cls, message, "--timeout", growth)


class EngineMemoryError(PydlError):
    """An engine ran out of memory."""


class Watch:
    def __init__(self, engine: str, timeout: float | None) -> None:
        self.engine = engine
        self.timeout = timeout
        self.memory_limit = memory_limit()
        self.profile: Profile | None = current_profile()
        self.patience: float | None = None  # seconds of `work` until `on_impatience` is called
        self.on_impatience: Callable[[], object] = lambda: None
        self._started = self._origin = monotonic()
        if (whole := _whole_limit.get()) is not None and whole[1] <= (timeout or whole[1]):
            self._origin, self.timeout = whole
        self._next_look = self._started
        self._memory_before: int | None = None
        self._has_shown = False
        self._work_began: float | None = None

    @property
    def seconds(self) -> float:
        return monotonic() - self._started

    def work(self) -> float:
        """The thread's CPU seconds since the first check, which a busy machine does not stretch."""
        if self._work_began is None:
            self._work_began = thread_time()
        return thread_time() - self._work_began

    @contextmanager
    def preparing(self) -> Iterator[None]:
        """What is cached for later runs does not count as work."""
        before = self.work()
        yield
        self._work_began = thread_time() - before

    def check(self, describe: Describe = lambda: None, memory: int | None = None) -> None:
        """Raise if the run must stop. Without `memory`, the engine's is that of this process."""
        now = monotonic()
        if now < self._next_look:
            return
        seconds, self._next_look = now - self._started, now + _BETWEEN_LOOKS
        if self.timeout is not None and now - self._origin > self.timeout:
            raise EngineTimeoutError.after(self.engine, self.timeout, describe())
        if self.patience is not None and self.work() > self.patience:
            self.patience = None
            self.on_impatience()
        if memory is None and seconds > _BETWEEN_LOOKS:
            memory = resident_memory()
            self._memory_before = self._memory_before or memory
            if (memory := memory - self._memory_before) > self.memory_limit:
                raise self.out_of_memory(describe())
        if seconds > _SILENT_FOR and os.getpid() in _progress_for:
            self._show(f"{seconds:.0f} s, {spell_bytes(memory or 0)}", describe())

    def out_of_memory(self, growth: Growth | None, used: int | None = None) -> PydlError:
        """With `used` far below the limit, it was the system that had no more."""
        message = f"reached the memory limit of {spell_bytes(self.memory_limit)}"
        if used is not None and used <= self.memory_limit:
            message = f"ran out of memory at {spell_bytes(used)}"
        message = f"the {self.engine} engine {message}"
        return _blamed(EngineMemoryError, message, "--max-memory", growth)

    def clear(self) -> None:
        if self._has_shown:
            self._has_shown = False
            _write("")

    def _show(self, line: str, growth: Growth | None) -> None:
        if growth is not None:
            relation, rows, rule = growth
            line += f": {relation} has {rows:,} rows"
            if rule is not None:
                line += f" ({os.path.basename(rule.location.file)}:{rule.location.line})"
        self._has_shown = True
        _write("".join(each if each.isprintable() else "?" for each in line))


_current: ContextVar[Watch | None] = ContextVar("watch", default=None)
_whole_limit: ContextVar[tuple[float, float] | None] = ContextVar("whole_limit", default=None)


def current_watch() -> Watch:
    """That of the evaluation at hand."""
    return _current.get() or Watch("bitset", None)


@contextmanager
def watching(engine: str, timeout: float | None) -> Iterator[Watch]:
    watch = Watch(engine, timeout)
    token = _current.set(watch)
    try:
        yield watch
    finally:
        _current.reset(token)
        watch.clear()
        if (profile := watch.profile) is not None:
            profile.engines[watch.engine] = profile.engines.get(watch.engine, 0) + watch.seconds


@contextmanager
def limited_in_all(seconds: float | None) -> Iterator[None]:
    """Count the timeouts in the block from now, so that an engine stops before it is killed."""
    token = _whole_limit.set((monotonic(), seconds) if seconds else None)
    try:
        yield
    finally:
        _whole_limit.reset(token)


def show_progress() -> None:
    """From now on, long runs in this process keep a line on the terminal up to date."""
    if sys.stderr is not None and sys.stderr.isatty():
        _progress_for.add(os.getpid())


def _write(line: str) -> None:
    with suppress(OSError, ValueError):
        width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
        print(f"\r\x1b[K{line[: width - 1]}", end="", file=sys.stderr, flush=True)


def _blamed(kind: type[PydlError], message: str, flag: str, growth: Growth | None) -> PydlError:
    hint = f"raise {flag}, or look for a rule that derives new values without end"
    if growth is None:
        return kind(message, hint=hint)
    relation, rows, rule = growth
    message += f", while {relation} had grown to {rows:,} rows"
    if rule is None:
        return kind(message, hint=hint)
    return kind(f"{message} by this rule: {rule.text}".rstrip(": "), *rule.location, hint=hint)

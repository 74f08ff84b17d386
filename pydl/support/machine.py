"""How much of the machine an engine may use. Settings are in the environment, for workers too."""

from __future__ import annotations

import os
import re
import sys
from contextlib import suppress
from functools import cache

from pydl.support.errors import PydlError

MEMORY_SETTING = "PYDL_MAX_MEMORY"
THREADS_SETTING = "PYDL_THREADS"

_MOST_BY_DEFAULT = 8 << 30
_UNLIMITED = 1 << 62
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_SIZE = r"(?i)\s*([0-9]{1,12}(?:\.[0-9]*)?)\s*(?:([kmgt])(?:i?b)?)?\s*"


def parse_bytes(text: str) -> int:
    """A size such as 500M or 2G. A bare number counts MiB, and 0 is no limit."""
    size = re.fullmatch(_SIZE, text)
    if size is None:
        raise PydlError(f"{text!r} is no amount of memory", hint="write it like 500M or 2G")
    unit = 1 << 10 * ("kmgt".index((size[2] or "m").lower()) + 1)
    return min(int(float(size[1]) * unit), _UNLIMITED) or _UNLIMITED


def spell_bytes(count: int) -> str:
    return f"{count / (1 << 30):.3g} GiB" if count >= 1 << 30 else f"{count / (1 << 20):.4g} MiB"


def memory_limit() -> int:
    """For one run of an engine, in bytes."""
    chosen = os.environ.get(MEMORY_SETTING)
    return parse_bytes(chosen) if chosen else min(_machine_memory() // 2, _MOST_BY_DEFAULT)


def thread_count() -> int:
    if chosen := os.environ.get(THREADS_SETTING):
        if not re.fullmatch("[1-9][0-9]{0,5}", chosen):
            raise PydlError(f"{THREADS_SETTING} must be a number of threads, not {chosen!r}")
        return int(chosen)
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
    return min(cores or 1, 8)


def resident_memory() -> int:
    """Of this process. Where the system does not tell, it is the peak so far."""
    with suppress(OSError), open("/proc/self/statm", "rb") as file:
        return int(file.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak << 10


@cache
def _machine_memory() -> int:
    amounts = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError), open(path, "rb") as file:
            amounts.append(int(file.read()))
    return min(amounts)

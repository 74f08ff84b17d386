"""Rules as Python functions. Each is compiled when it is first needed, and kept in the disk cache.

Code is found by the shape of its clauses, so after an edit only the changed rules are compiled.
"""

from __future__ import annotations

import marshal
import os
import pickle
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cache, cached_property, lru_cache, reduce
from itertools import chain, islice, repeat
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from pydl.datalog.engines.bitset.schedule import Compiled, Schedule
from pydl.datalog.engines.bitset.worklist import Worklist, drained
from pydl.datalog.engines.watch import current_watch
from pydl.datalog.ruleset import RuleSet
from pydl.datalog.values import functions
from pydl.support.cache import CacheEntry, code_stamp
from pydl.support.errors import PydlError

if TYPE_CHECKING:
    from pydl.datalog.engines.bitset.compiler import Compiler

_MOST_KEPT = 6_000  # functions of one rule file


def _located(error: PydlError, file: str, line: int) -> PydlError:
    return type(error)(error.message, file, line, hint=error.hint)


def _refuel(check_time: Callable[[], None]) -> int:
    check_time()
    return 256


def _checked(values: Iterable[Any], check_time: Callable[[], None]) -> Iterable[Any]:
    """The values of a range, which may be too many to ever go through."""
    if isinstance(values, range) and not values[4096:]:
        return values

    def chunks(rest: Iterator[Any]) -> Iterator[list[Any]]:
        while chunk := list(islice(rest, 4096)):
            check_time()
            yield chunk

    return chain.from_iterable(chunks(iter(values)))


# What generated code may name, besides its constants and functions.
_RUNTIME = {
    "AGGREGATES": functions.AGGREGATES,
    "PydlError": PydlError,
    "TESTS": functions.TESTS,
    "Worklist": Worklist,
    "cache": cache,
    "checked": _checked,
    "drained": drained,
    "located": _located,
    "reduce": reduce,
    "refuel": _refuel,
    "repeat": repeat,
    "signed": functions.signed,
}


class Function(NamedTuple):
    run: Callable[..., Any]
    compiled: Compiled


def _stamp() -> str:
    folder = Path(__file__).parent
    return code_stamp(folder, folder.parents[1] / "plan", folder.parents[1] / "values")


class _Library:
    """The compiled code of one rule file, in any of its versions and for any outputs."""

    def __init__(self, path: str) -> None:
        self._entry = CacheEntry("bitset-code", path, _stamp())
        stored = self._entry.read()
        self.code: dict[Hashable, bytes] = marshal.loads(stored) if stored else {}
        self.is_changed = False

    def save(self) -> None:
        if self.is_changed:
            self.code, self.is_changed = dict(list(self.code.items())[-_MOST_KEPT:]), False
            self._entry.write(marshal.dumps(self.code))


_library = lru_cache(maxsize=64)(_Library)


class Program:
    def __init__(self, rules: RuleSet, outputs: tuple[str, ...]) -> None:
        self._rules, self._outputs = rules, outputs
        self._functions = rules.functions()
        self.loaded: dict[Hashable, Function] = {}
        path = os.path.abspath(rules.path)
        self.library = _library(path)
        entry = CacheEntry("bitset", (path, outputs), f"{rules.fingerprint} {_stamp()}")
        stored = entry.read()
        self.schedule: Schedule = pickle.loads(stored) if stored else self.compiler.schedule()
        if not stored:
            entry.write(pickle.dumps(self.schedule))

    @cached_property
    def compiler(self) -> Compiler:
        from pydl.datalog.engines.bitset.compiler import Compiler

        return Compiler(self._rules, self._outputs)

    def function(self, key: Hashable | None, compile_it: Callable[[], Compiled]) -> Function:
        """Without a key, the function is not kept."""
        if key is None:
            return self._load(compile_it())
        if key not in self.loaded:
            stored = self.library.code.pop(key, None)
            with current_watch().preparing():
                compiled: Compiled = pickle.loads(stored) if stored else compile_it()
            self.library.code[key] = stored or pickle.dumps(compiled)
            self.library.is_changed |= not stored
            self.loaded[key] = self._load(compiled)
        return self.loaded[key]

    def _load(self, compiled: Compiled) -> Function:
        namespace: dict[str, Any] = _RUNTIME | compiled.values
        for function, name in compiled.functions.items():
            namespace[name] = self._functions[function]
        exec(marshal.loads(compiled.code), namespace)
        return Function(namespace["run"], compiled)


program_for = lru_cache(maxsize=64)(Program)

"""User-defined functors in Python."""

from __future__ import annotations

import sys
import traceback
from collections.abc import Callable, Mapping
from functools import lru_cache
from types import ModuleType
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from pydl.datalog.core import Column, Constructor, Functor, Value
from pydl.datalog.values.floats import canonical
from pydl.datalog.values.functions import UndefinedError, signed, unsigned
from pydl.datalog.values.records import Record
from pydl.support.digest import digest
from pydl.support.errors import PydlError


class Definitions(NamedTuple):
    """The functors that rules call, and the text of each Python file that the rules name."""

    functors: tuple[Functor, ...]
    files: Mapping[str, str]

    def load(self) -> dict[str, Callable[..., Value]]:
        """Run the files. Each function comes by its name with the @, and checks its result."""
        modules = [_module(*file) for file in self.files.items()] if self.functors else []
        loaded = {}
        for functor in self.functors:
            home = next((one for one in modules[::-1] if hasattr(one, functor.name)), None)
            if home is None:
                raise PydlError(
                    f"no Python function defines the functor {functor.name}",
                    *functor.location,
                    hint=f"add def {functor.name}(...) to {' or '.join(self.files)}",
                )
            loaded["@" + functor.name] = _checked(functor, home)
        return loaded


@lru_cache(maxsize=16)
def _module(file: str, text: str) -> ModuleType:
    module = ModuleType("pydl_functors_" + digest(ascii(file).encode()))
    module.__file__ = file
    sys.modules[module.__name__] = module  # dataclasses look for it there
    try:
        exec(compile(text, file, "exec", dont_inherit=True), module.__dict__)
    except (Exception, SystemExit) as error:
        raise PydlError(_described(error), file, _line(error, file)) from None
    return module


def _checked(functor: Functor, module: ModuleType) -> Callable[..., Value]:
    function, file = getattr(module, functor.name), module.__file__ or ""
    result = _Result(functor.result)

    def call(*args: Value) -> Value:
        try:
            value = function(*args)
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            outcome = f"raised {_described(error)}"
            hint = f"see {file}:{line}" if (line := _line(error, file)) else None
        else:
            if (checked := result.check(value)) is not None:
                return checked
            outcome, hint = f"gave {value!r:.80}, which is no {functor.result.type}", None
        raise UndefinedError(f"@{functor.name}({', '.join(map(repr, args))}) {outcome}", hint=hint)

    return call


class _Result:
    def __init__(self, column: Column) -> None:
        self._column = column
        self._forms = {(form.type, form.name): form for form in column.constructors}
        self._good: WeakKeyDictionary[Record, Constructor] = WeakKeyDictionary()

    def check(self, value: object) -> Value | None:
        """The value as rows hold it, if it has the type."""
        if self._column.base != "record":
            return _primitive(value, self._column)
        pending = [(value, self._column.constructors[0].type)]
        found: dict[Record, Constructor] = {}
        while pending:
            record, type_name = pending.pop()
            form = self._forms.get((type_name, record.name)) if type(record) is Record else None
            if not isinstance(record, Record) or not form or len(form.fields) != len(record.fields):
                return None
            if form not in (self._good.get(record), found.get(record)):
                found[record] = form
                for field, column in zip(record.fields, form.fields, strict=True):
                    if column.base == "record":
                        pending.append((field, column.type))
                    elif _primitive(field, column) is not field:
                        return None
        self._good.update(found)
        return value if isinstance(value, Record) else None


def _primitive(value: Any, column: Column) -> Value | None:
    if column.base == "symbol":
        return str(value) if isinstance(value, str) else None
    if column.base == "float":
        is_float = isinstance(value, float) or (isinstance(value, int) and abs(value) < 1 << 1023)
        return canonical(float(value)) if is_float else None
    wrap = signed if column.base == "number" else unsigned
    return int(value) if isinstance(value, int) and wrap(value) == value else None


def _described(error: BaseException) -> str:
    return f"{type(error).__name__}: {error.msg if isinstance(error, SyntaxError) else error}"


def _line(error: BaseException, file: str) -> int | None:
    if isinstance(error, SyntaxError) and error.filename == file:
        return error.lineno
    frames = traceback.walk_tb(error.__traceback__)
    return next((n for frame, n in list(frames)[::-1] if frame.f_code.co_filename == file), None)

"""Analyze and optimize fork/join parallel programs with Datalog.

The names in `__all__` are the public API. They load on first use, so that commands start fast.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pydl.api import (
        Optimized,
        Report,
        Rows,
        analyze,
        crosscheck,
        explain,
        load,
        optimize,
        parse,
        query,
        report,
        verify,
        verify_random,
    )
    from pydl.api.inputs import Input
    from pydl.datalog import Crosscheck
    from pydl.datalog.values.records import Record
    from pydl.support.errors import PydlError
    from pydl.verify.fuzz.campaign import RandomVerdict
    from pydl.verify.verdict import Verdict

__all__ = [
    "Crosscheck",
    "Input",
    "Optimized",
    "PydlError",
    "RandomVerdict",
    "Record",
    "Report",
    "Rows",
    "Verdict",
    "analyze",
    "crosscheck",
    "explain",
    "load",
    "optimize",
    "parse",
    "query",
    "report",
    "verify",
    "verify_random",
]


class _Package(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        if name == "Record":
            return import_module("pydl.datalog.values.records").Record
        home = "pydl.verify" if name in ("Verdict", "RandomVerdict") else "pydl.api"
        return getattr(import_module(home), name)

    def __setattr__(self, name: str, value: object) -> None:
        # Importing the subpackage `verify` or `report` would hide the function of that name.
        if name not in __all__ or not isinstance(value, ModuleType):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *__all__]


sys.modules[__name__].__class__ = _Package

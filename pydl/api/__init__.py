"""What the commands do, as functions. Use them through the package: `pydl.analyze(...)`.

Each loads on first use, since a command needs few of them.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pydl.api.analysis import analyze, crosscheck, explain, query, report
    from pydl.api.arguments import DEFAULT_RULES, DEFAULT_TIMEOUT, passes_with_rules, split_names
    from pydl.api.inputs import Input
    from pydl.api.loading import load, parse
    from pydl.api.optimizing import Optimized, optimize
    from pydl.api.results import Report, Rows
    from pydl.api.verifying import DEFAULT_SECONDS_OF_RUNS, verify, verify_random
    from pydl.datalog import Crosscheck
    from pydl.support.errors import PydlError

__all__ = [
    "DEFAULT_RULES",
    "DEFAULT_SECONDS_OF_RUNS",
    "DEFAULT_TIMEOUT",
    "Crosscheck",
    "Input",
    "Optimized",
    "PydlError",
    "Report",
    "Rows",
    "analyze",
    "crosscheck",
    "explain",
    "load",
    "optimize",
    "parse",
    "passes_with_rules",
    "query",
    "report",
    "split_names",
    "verify",
    "verify_random",
]

_HOMES = ("arguments", "inputs", "loading", "results", "analysis", "optimizing", "verifying")

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home in _HOMES if name in __all__ else ():
            if name in vars(module := import_module(f"{__name__}.{home}")):
                return getattr(module, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

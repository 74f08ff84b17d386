"""Rules as a Python function. Its code is compiled once, and kept in the disk cache."""

from __future__ import annotations

import marshal
import os
from functools import cache, lru_cache
from itertools import repeat
from pathlib import Path
from typing import Any

from pydl.datalog.engines.bitset import tables
from pydl.datalog.engines.bitset.numbering import Program, on_numbers
from pydl.datalog.engines.bitset.worklist import Worklist, drained
from pydl.datalog.ruleset import RuleSet
from pydl.datalog.values import functions
from pydl.support.cache import CacheEntry, code_stamp
from pydl.support.errors import PydlError


def _located(error: PydlError, file: str, line: int) -> PydlError:
    return type(error)(error.message, file, line, hint=error.hint)


# What generated code may name, besides its constants.
_RUNTIME = {
    "AGGREGATES": functions.AGGREGATES,
    "Domain": tables.Domain,
    "FUNCTIONS": functions.FUNCTIONS,
    "PackedRelation": tables.PackedRelation,
    "PydlError": PydlError,
    "TESTS": functions.TESTS,
    "Worklist": Worklist,
    "cache": cache,
    "drained": drained,
    "flat_relation": tables.flat_relation,
    "flat_table": tables.flat_table,
    "located": _located,
    "repeat": repeat,
    "transposed": tables.transposed,
}


@lru_cache(maxsize=64)
def program_for(rules: RuleSet, outputs: tuple[str, ...]) -> Program:
    """A function from the facts and a time check to the relations named by `outputs`."""
    stamp = f"{rules.fingerprint} {code_stamp(Path(__file__).parent)}"
    entry = CacheEntry("bitset", (os.path.abspath(rules.path), outputs), stamp)
    if (compiled := entry.read()) is None:
        entry.write(compiled := translate(rules, outputs))
    return load(compiled)


def translate(rules: RuleSet, outputs: tuple[str, ...]) -> bytes:
    from pydl.datalog.engines.bitset.compiler import Compiler
    from pydl.datalog.engines.bitset.opaque import opaque_columns

    compiler = Compiler(rules, outputs)
    try:
        code = compile(compiler.source(), "<rules>", "exec")
    except IndentationError:
        raise PydlError(
            "the bitset engine does not support a rule that joins so many atoms",
            rules.path,
            hint="split the longest rule, or run these rules with --engine souffle",
        ) from None
    names = compiler.names
    return marshal.dumps((code, names.values, *opaque_columns(compiler.plan, names.layout)))


def load(compiled: bytes) -> Program:
    code, constants, inputs, outputs = marshal.loads(compiled)
    namespace: dict[str, Any] = _RUNTIME | constants
    exec(code, namespace)
    return on_numbers(namespace["program"], inputs, outputs)

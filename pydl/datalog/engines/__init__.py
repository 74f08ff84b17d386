"""The engines behind one interface. Each is imported when it is first used."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial
from importlib import import_module

from pydl.datalog.core import INTEGER_BASES, FileFormat, Relation, Relations, Value
from pydl.datalog.engines.watch import EngineTimeoutError as EngineTimeoutError
from pydl.datalog.engines.watch import watching
from pydl.datalog.ruleset import RuleSet
from pydl.datalog.values.files import RowsInFile
from pydl.datalog.values.records import Record
from pydl.support.errors import PydlError, suggest

Solver = Callable[[RuleSet, Relations, tuple[str, ...], float | None], dict[str, Relation]]

_SOLVERS = {
    "auto": ("choosing", "solve"),
    "native": ("native", "solve"),
    "bitset": ("bitset", "solve"),
    "pydatalog": ("pydatalog", "solve"),
    "souffle": ("souffle", "solve"),
    "souffle-compiled": ("souffle", "solve_compiled"),
}
ENGINES = tuple(_SOLVERS)
_EMBEDDED = ("bitset", "native", "pydatalog")
_LARGE_FILE = 4096  # bytes


def evaluate(
    rules: RuleSet,
    facts: Relations,
    *,
    engine: str = "auto",
    outputs: Sequence[str] | None = None,
    timeout: float | None = None,
) -> dict[str, Relation]:
    """Derive `outputs`, by default the `.output` relations. Only needed facts are looked up."""
    if engine == "auto" and rules.unsupported:
        engine = "souffle"
    elif rules.unsupported and engine in _EMBEDDED:
        rules.require_portable(f"the {engine} engine")
    wanted = rules.outputs if outputs is None else tuple(outputs)
    source = _input_or_file if engine in ("auto", "native") else _input
    needed = {name: source(rules, name, facts) for name in rules.needed_inputs(wanted)}
    solver = _solver(engine)
    full_names = {name: rules.full_name(name) for name in wanted}
    with watching(engine, timeout):
        results = solver(rules, needed, tuple(dict.fromkeys(full_names.values())), timeout)
    return {name: results[full] for name, full in full_names.items()}


def available_engines() -> tuple[str, ...]:
    """The engines at hand. Compiled Soufflé runs only when it is named."""
    from pydl.datalog.engines.native.toolchain import find_toolchain
    from pydl.datalog.engines.souffle.installation import find_souffle

    found = {"native": find_toolchain(), "souffle": find_souffle()}
    return tuple(engine for engine in (*_EMBEDDED, "souffle") if found.get(engine, True))


def _input_or_file(rules: RuleSet, name: str, facts: Relations) -> Relation:
    """A large fact file that needs no cleaning is left for the native engine to read."""
    if (find := getattr(facts, "plain_file", None)) is not None:
        path = find(name, only_start=True)
        if path is not None and path.stat().st_size > _LARGE_FILE:
            delimiter = (rules.input_formats[name] or [FileFormat()])[0].delimiter
            read = partial(_input, rules, name, facts)
            return RowsInFile(path, delimiter, lambda: find(name) is not None, read)
    return _input(rules, name, facts)


def _input(rules: RuleSet, name: str, facts: Relations) -> Relation:
    """The rows of a relation are all alike, so the first shows whether its declaration fits."""
    _, columns, _, place = rules.declarations[name]
    try:
        relation = facts[name]
    except KeyError:
        hint = suggest(name, list(facts)) or "derive it with rules, or give it a fact file"
        raise PydlError(f"no facts for the input relation {name}", *place, hint=hint) from None
    row = next(iter(relation), None)
    if row is not None and list(map(_kind, row)) != [
        "number" if column.base in INTEGER_BASES else column.base for column in columns
    ]:
        types = ", ".join(map(_kind, row))
        message = f"this declaration does not fit the facts of {name}"
        raise PydlError(message, *place, hint=f"their columns are ({types})")
    return relation


def _kind(value: Value) -> str:
    kinds = {int: "number", float: "float", Record: "record"}
    return next((name for kind, name in kinds.items() if isinstance(value, kind)), "symbol")


@cache
def _solver(engine: str) -> Solver:
    if engine not in _SOLVERS:
        hint = suggest(engine, list(ENGINES)) or f"the engines are {', '.join(ENGINES)}"
        raise PydlError(f"unknown engine {engine}", hint=hint)
    module, function = _SOLVERS[engine]
    solver: Solver = getattr(import_module(f"{__name__}.{module}"), function)
    return solver

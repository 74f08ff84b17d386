"""The engines behind one interface. Each is imported when it is first used."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module

from pydl.datalog.core import INTEGER_BASES, Declaration, Relation, Relations, Value
from pydl.datalog.ruleset import RuleSet
from pydl.datalog.values.records import Record
from pydl.support.errors import PydlError, suggest

Solver = Callable[[RuleSet, Relations, tuple[str, ...], float | None], dict[str, Relation]]

_SOLVERS = {
    "bitset": ("bitset", "solve"),
    "pydatalog": ("pydatalog", "solve"),
    "souffle": ("souffle", "solve"),
    "souffle-compiled": ("souffle", "solve_compiled"),
}
ENGINES = ("auto", *_SOLVERS)
_EMBEDDED = ("bitset", "pydatalog")


class EngineTimeoutError(PydlError):
    """An engine ran out of time."""

    @classmethod
    def after(cls, engine: str, seconds: float) -> EngineTimeoutError:
        return cls(
            f"the {engine} engine did not finish in {seconds:g} s",
            hint="raise --timeout, or look for a rule that derives new values without end",
        )


def evaluate(
    rules: RuleSet,
    facts: Relations,
    *,
    engine: str = "auto",
    outputs: Sequence[str] | None = None,
    timeout: float | None = None,
) -> dict[str, Relation]:
    """Derive `outputs`, by default the `.output` relations. Only needed facts are looked up."""
    if engine == "auto":
        engine = "souffle" if rules.unsupported else "bitset"
    elif rules.unsupported and engine in _EMBEDDED:
        rules.require_portable(f"the {engine} engine")
    wanted = rules.outputs if outputs is None else tuple(outputs)
    needed = {name: _input(rules.declarations[name], facts) for name in rules.needed_inputs(wanted)}
    return _solver(engine)(rules, needed, wanted, timeout)


def available_engines() -> tuple[str, ...]:
    """The engines at hand. Compiled Soufflé runs only when it is named."""
    from pydl.datalog.engines.souffle.installation import find_souffle

    return (*_EMBEDDED, "souffle") if find_souffle() else _EMBEDDED


def _input(declaration: Declaration, facts: Relations) -> Relation:
    """The rows of a relation are all alike, so the first shows whether its declaration fits."""
    name, columns, place = declaration.name, declaration.columns, declaration.location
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

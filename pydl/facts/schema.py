"""The input relations that pydl exports, as rules/schema declares them."""

from __future__ import annotations

from functools import cache

from pydl.datalog import Declaration
from pydl.datalog.rulebook import RULES_DIR, open_rules

SCHEMA_DIR = RULES_DIR / "schema"


@cache
def core_schema() -> dict[str, Declaration]:
    """The flow graph and its statements: what a directory is checked and completed against."""
    return open_rules(SCHEMA_DIR / "statements.dl").declarations


@cache
def whole_schema() -> dict[str, Declaration]:
    declarations = dict(core_schema())
    for path in sorted(SCHEMA_DIR.glob("*.dl")):
        rules = open_rules(path)
        declarations.update({name: rules.declarations[name] for name in rules.inputs})
    return declarations


def is_whole_program(relation: str, declared_in: str = "") -> bool:
    """Whether it belongs to the trees of operations, which only an export can give."""
    file = {"code": "code.dl", "omp": "openmp.dl"}.get(relation.partition(".")[0])
    if file is None:
        return False
    return declared_in == str(SCHEMA_DIR / file) or relation in _inputs_of(file)


@cache
def _inputs_of(file: str) -> tuple[str, ...]:
    return open_rules(SCHEMA_DIR / file).inputs

"""Read a tuple as a user types it, such as UpSafe(n4, a+b), and write one the same way."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import suppress

from pydl.datalog import Column, Relations, RuleSet, Value
from pydl.datalog.core import Constant, Operation
from pydl.datalog.derivations.matching import Claim, Pattern
from pydl.datalog.terms import find
from pydl.support.errors import PydlError, suggest

Describe = Callable[[Value], str | None]  # from a node to its source line

_QUERY = re.compile(
    r"\s*!?\s*(?P<name>[\w?@]+(?:\.[\w?@]+)*)\s*(?:\((?P<args>.*)\))?[\s.]*", re.DOTALL
)
_QUOTED = r'"(?:\\.|[^"\\])*"'
_EXAMPLE = "write it as 'UpSafe(n4, a+b)', in quotes for the shell"


def relation_of(query: str) -> str:
    return _match(query)["name"]


def parse_query(rules: RuleSet, query: str) -> tuple[str, Pattern]:
    found = _match(query)
    name, columns, *_ = rules.declaration(found["name"])
    args = list(_split(found["args"])) if (found["args"] or "").strip() else []
    if len(args) != len(columns):
        raise PydlError(
            f"{name} takes {len(columns)} value{'s' * (len(columns) != 1)}, not {len(args)}",
            hint=f"write {name}({', '.join(column.name for column in columns)}); _ is any value",
        )
    return name, tuple(_value(arg, column) for arg, column in zip(args, columns, strict=True))


def respell(rules: RuleSet, facts: Relations, claim: Claim, describe: Describe) -> Pattern:
    """Match `a + b` to the term `a+b`, and refuse a node or the like that does not exist."""
    relation, pattern, _ = claim
    row, columns = list(pattern), rules.declarations[relation].columns
    inputs = {name: facts[name] for name in rules.needed_inputs([relation])}
    for name in rules.inputs:  # such as IsTerm, even where the relation does not depend on it
        if len(rules.declarations[name].columns) == 1:
            with suppress(KeyError, PydlError):
                inputs[name] = facts[name]
    known = {column.type: _values_of_type(rules, inputs, column.type) for column in columns}
    # A value of any other type may reach these columns through a cast or a union.
    elsewhere = {value for rows in inputs.values() for fact in rows for value in fact}
    elsewhere = elsewhere.difference(*known.values())
    for position, (column, value) in enumerate(zip(columns, pattern, strict=True)):
        if not isinstance(value, str) or value in known[column.type] or value in elsewhere:
            continue
        if column.type == "Node" and describe(value):
            continue
        names = sorted(known[column.type])
        alike = [name for name in names if "".join(name.split()) == "".join(value.split())]
        if len(alike) == 1:
            row[position] = alike[0]
        elif names and column.type != column.base and not _may_make(rules, relation, value):
            some = ", ".join(names[:8]) + ", ..." * (len(names) > 8)
            hint = suggest(value, names) or f"it has {some}"
            raise PydlError(f"this input has no {column.type} {spell_value(value)}", hint=hint)
    return tuple(row)


def spell_value(value: Value | None) -> str:
    """In quotes only where the query could not be read back without them."""
    if not isinstance(value, str):
        return "_" if value is None else str(value)
    is_plain = list(_split(value + ",")) == [value, ""] and not re.search(r'["\n]|^\'|^_?\Z', value)
    return value if is_plain else '"' + re.sub(r'(["\\])', r"\\\1", value) + '"'


def _match(query: str) -> re.Match[str]:
    found = _QUERY.fullmatch(query)
    if found is None:
        raise PydlError(f"cannot read {query!r} as a tuple", hint=_EXAMPLE)
    return found


def _split(args: str) -> Iterator[str]:
    """At the commas that stand outside quotes and brackets."""
    depth = start = 0
    for mark in re.finditer(rf"{_QUOTED}|[][(),]", args):
        depth += (mark[0] in "([") - (mark[0] in ")]")
        if mark[0] == "," and depth == 0:
            yield args[start : mark.start()].strip()
            start = mark.end()
    yield args[start:].strip()


def _value(text: str, column: Column) -> Value | None:
    if text == "_":
        return None
    if not text:
        raise PydlError(f"no value for the column {column.name}", hint="write _ for any value")
    if re.fullmatch(_QUOTED, text, re.DOTALL):
        text = re.sub(r'\\(["\\])', r"\1", text[1:-1])
    elif re.fullmatch(r"'[^']*'", text):
        text = text[1:-1]
    if column.base == "symbol":
        return text
    if not re.fullmatch(r"[-+]?[0-9]{1,20}", text):
        raise PydlError(f"the column {column.name} holds numbers, and {text} is none")
    return int(text)


def _values_of_type(rules: RuleSet, inputs: Relations, type_name: str) -> set[str]:
    return {
        str(row[position])
        for name, relation in inputs.items()
        for position, column in enumerate(rules.declarations[name].columns)
        if column.type == type_name
        for row in relation
    }


def _may_make(rules: RuleSet, relation: str, symbol: str) -> bool:
    """Whether the rules name the symbol, or compute symbols."""
    strata = rules.needed_strata([relation])
    return Constant(symbol, "symbol") in find(Constant, strata) or any(
        operation.function in ("cat", "substr", "to_string")
        for operation in find(Operation, strata)
    )

"""Read a tuple as a user types it, such as UpSafe(n4, a+b)."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress

from pydl.datalog import Column, Relation, Relations, RuleSet, Value
from pydl.datalog.core import Constant, Operation
from pydl.datalog.derivations.matching import Claim, Pattern
from pydl.datalog.terms import find
from pydl.datalog.values.text import parse_value
from pydl.report.spelling import spell_value, split_values, unquote
from pydl.support.errors import PydlError, suggest

Describe = Callable[[Value], str | None]  # from a node to its source line

# A line that `--watch` prints starts with a sign.
_QUERY = re.compile(
    r"\s*[!+-]?\s*(?P<name>[\w?@]+(?:\.[\w?@]+)*)\s*(?:\((?P<args>.*)\))?[\s.]*", re.DOTALL
)
_EXAMPLE = "write it as 'UpSafe(n4, a+b)', in quotes for the shell"


def relation_of(query: str) -> str:
    return _match(query)["name"]


def argument_texts(rules: RuleSet, query: str) -> list[str]:
    """One text for each column of the tuple's relation."""
    found = _match(query)
    name, columns, *_ = rules.declaration(found["name"])
    args = list(split_values(found["args"])) if (found["args"] or "").strip() else []
    if len(args) != len(columns):
        raise PydlError(
            f"{name} takes {len(columns)} value{'s' * (len(columns) != 1)}, not {len(args)}",
            hint=f"write {name}({', '.join(column.name for column in columns)}); _ is any value",
        )
    return args


def parse_query(rules: RuleSet, query: str, keep_quotes: bool = False) -> tuple[str, Pattern]:
    """With `keep_quotes`, they are part of a symbol, as in a fact file that quotes its values."""
    name, columns, *_ = rules.declaration(rules.full_name(relation_of(query)))
    return name, tuple(
        text
        if keep_quotes and column.base == "symbol" and text != "_"
        else read_value(text, column)
        for text, column in zip(argument_texts(rules, query), columns, strict=True)
    )


def read_value(text: str, column: Column) -> Value | None:
    if text == "_":
        return None
    if not text:
        raise PydlError(f"no value for the column {column.name}", hint="write _ for any value")
    try:
        return parse_value(unquote(text), column)
    except ValueError as error:
        if column.base == "record":
            raise PydlError(f"in the column {column.name}: {error}") from None
        raise PydlError(f"the column {column.name} holds numbers, and {text} is none") from None


def respell(
    rules: RuleSet, facts: Relations, claim: Claim, describe: Describe, derived: Relation = ()
) -> Pattern:
    """Match `a + b` to the term `a+b`, and refuse a node or the like that does not exist.

    `derived` holds the rows of the claim's own relation.
    """
    relation, pattern, _ = claim
    row, columns = list(pattern), rules.declarations[relation].columns
    inputs = {name: facts[name] for name in rules.needed_inputs([relation])}
    for name in rules.inputs:  # such as IsTerm, even where the relation does not depend on it
        if len(rules.declarations[name].columns) == 1:
            with suppress(KeyError, PydlError):
                inputs[name] = facts[name]
    known = {column.type: _values_of_type(rules, inputs, column.type) for column in columns}
    # A value of any other type may reach these columns through a cast or a union.
    present = {value for rows in (*inputs.values(), derived) for fact in rows for value in fact}
    elsewhere = present.difference(*known.values())
    for position, (column, value) in enumerate(zip(columns, pattern, strict=True)):
        if not isinstance(value, str) or value in known[column.type] or value in elsewhere:
            continue
        if column.type == "Node" and (node := next(filter(describe, _nodes_at(value)), None)):
            row[position] = node
            continue
        names = sorted(known[column.type])
        alike = [name for name in names if "".join(name.split()) == "".join(value.split())]
        alike = alike or [name for name in (f'"{value}"', f"'{value}'") if name in present]
        if len(alike) == 1:
            row[position] = alike[0]
        elif names and column.type != column.base and not _may_make(rules, relation, value):
            some = ", ".join(names[:8]) + ", ..." * (len(names) > 8)
            hint = suggest(value, names) or f"it has {some}"
            raise PydlError(f"this input has no {column.type} {spell_value(value)}", hint=hint)
    return tuple(row)


def _nodes_at(place: str) -> list[str]:
    """A listing of C gives a node as dir/file.c:3:5, whose name is 3:5, or if linked file.c:3:5."""
    if not (found := re.fullmatch(r"(.+):([0-9]+:[0-9]+)", place)):
        return [place]
    parts = found[1].split("/")
    return [*(f"{'/'.join(parts[n:])}:{found[2]}" for n in range(len(parts))), found[2]]


def _match(query: str) -> re.Match[str]:
    found = _QUERY.fullmatch(query)
    if found is None:
        raise PydlError(f"cannot read {query!r} as a tuple", hint=_EXAMPLE)
    return found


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

"""Sorts derived tuples by the node that each is about."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Container
from functools import lru_cache
from typing import NamedTuple

from pydl.datalog import Declaration, Relation, Relations, Row, RuleSet
from pydl.report.spelling import spell_value
from pydl.support.errors import PydlError
from pydl.support.limits import MAX_SHOWN_ROWS

_DIGITS = re.compile(r"([0-9]{1,18})")


class Placement(NamedTuple):
    at_node: dict[str, dict[str, list[Row]]]  # relation -> node -> the rest of each tuple
    elsewhere: dict[str, list[Row]]  # whole tuples that name no node of the program
    column: dict[str, int]  # relation -> the column that holds the node


def place(rules: RuleSet, results: Relations, nodes: Container[str] | None) -> Placement:
    """Without `nodes`, as for a bare fact directory, any value of type Node counts."""
    check_showable(results)
    placement = Placement({}, {}, {})
    for name, relation in results.items():
        column = _node_column(rules.declarations[name], relation, nodes)
        if column is None:
            placement.elsewhere[name] = sorted(relation, key=row_order)
            continue
        rests: defaultdict[str, list[Row]] = defaultdict(list)
        for row in sorted(relation, key=row_order):
            node = str(row[column])
            if nodes is None or node in nodes:
                rests[node].append(row[:column] + row[column + 1 :])
            else:
                placement.elsewhere.setdefault(name, []).append(row)
        placement.at_node[name] = dict(rests)
        placement.column[name] = column
    return placement


def check_showable(results: Relations) -> None:
    for name, relation in results.items():
        if (size := len(relation)) > MAX_SHOWN_ROWS:
            message = f"{name} has {size:,} tuples, and the limit for showing is {MAX_SHOWN_ROWS:,}"
            raise PydlError(message, hint="name smaller ones with --only, or use `analyze -o`")


def _node_column(
    declaration: Declaration, relation: Relation, nodes: Container[str] | None
) -> int | None:
    types = [column.type for column in declaration.columns]
    if "Node" in types:
        return types.index("Node")
    if nodes and relation and types[:1] == ["symbol"] and all(r[0] in nodes for r in relation):
        return 0
    return None


def row_order(row: Row) -> tuple[object, ...]:
    return tuple((natural_order(v), v) if isinstance(v, str) else v for v in row)


@lru_cache(1 << 16)
def natural_order(name: str) -> list[str | int]:
    """A sort key that puts n2 before n10."""
    return [int(part) if odd % 2 else part for odd, part in enumerate(_DIGITS.split(name))]


def spell_tuple(relation: str, row: Row) -> str:
    return f"{relation}({', '.join(map(spell_value, row))})"


def spell_rest(rest: Row) -> str:
    """What is left of a tuple once its relation and its node are clear from its place."""
    if len(rest) > 1:
        return spell_tuple("", rest)
    return spell_value(rest[0]) if rest else "yes"

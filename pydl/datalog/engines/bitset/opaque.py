"""Find the nodes of graphs that rules only pass on and compare for equality.

Such values can be swapped for others without any rule noticing.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from pydl.datalog.core import Variable
from pydl.datalog.engines.bitset.numbering import Kinds
from pydl.datalog.plan.blocks import Plan
from pydl.datalog.plan.clauses import Fold, Goal, Step, Test, variables
from pydl.datalog.plan.layout import Layout, Partition, Place


def opaque_columns(plan: Plan, layout: Layout) -> tuple[dict[str, Kinds], list[Kinds]]:
    """The kinds of the columns of each input, and of each output."""
    places = {name: [(name, column) for column in range(n)] for name, n in plan.arities.items()}
    inputs = {rows: places[name] for name, rows in plan.given.items() if isinstance(rows, str)}
    inline = [name for name, rows in plan.given.items() if not isinstance(rows, str)]
    inspected = [place for name in inline for place in places[name]]
    in_rounds = (name for block in plan.blocks if block.policies for name in block.relations)
    inspected += [place for name in in_rounds for place in places[name]]
    meeting = Partition()
    clauses = (clause for block in plan.blocks for clause in (*block.clauses, *block.dominated))
    for number, (head, body, _) in enumerate(clauses):
        for name, other in _uses((head, *body), number):
            if other is None:
                inspected.append(name)
            else:
                meeting.unite(name, other)
    graphs = {meeting.find(p) for columns in inputs.values() for p in columns if layout.width(*p)}
    kinds = {root: n for n, root in enumerate(sorted(graphs - set(map(meeting.find, inspected))))}

    def kinds_of(columns: list[Place]) -> Kinds:
        return tuple(kinds.get(meeting.find(place)) for place in columns)

    outputs = [kinds_of(places[name]) for name in plan.outputs]
    return {name: kinds_of(columns) for name, columns in inputs.items()}, outputs


def _uses(steps: Iterable[Step], clause: int) -> Iterator[tuple[Place, Place | None]]:
    """Each variable with a column or variable that it meets, or with None if its value counts."""

    def place(variable: str) -> Place:
        return f"variable {variable}", clause

    for step in steps:
        match step:
            case Goal(relation, args):
                yield from ((place(v), (relation, column)) for column, v in enumerate(args) if v)
            case Test("=" | "!=", Variable(left), Variable(right)):
                yield place(left), place(right)
            case Fold(result, _, target, body, _, _, initial):
                yield from _uses(body, clause)
                summed = [name for part in (target, initial) if part for name in variables(part)]
                yield from ((place(v), None) for v in (result, *summed))
            case _:
                yield from ((place(v), None) for v in variables(step))

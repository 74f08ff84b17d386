"""The relations of rules/schema/openmp.dl."""

from __future__ import annotations

from pydl.facts.export import Exporter
from pydl.facts.export.code import Rows, exporter, numbered, shape
from pydl.program.code import Kind


def _words(kind: Kind) -> Rows:
    return lambda code: (
        (code.op_names[op], index, word)
        for op in code.by_kind[kind]
        for index, word in enumerate(op.words)
    )


_ROWS: dict[str, Rows] = {
    "Directive": lambda code: (
        (code.op_names[op], code.op_names[op.operands[-1]]) for op in code.by_kind[Kind.DIRECTIVE]
    ),
    "Construct": _words(Kind.DIRECTIVE),
    "Veiled": lambda code: (
        (code.op_names[op],) for unit in code.units for op in unit.veiled if op in code.op_names
    ),
    "Clause": lambda code: (
        (code.op_names[clause], code.op_names[op], clause.text)
        for op in code.by_kind[Kind.DIRECTIVE]
        for clause in op.operands[:-1]
    ),
    "Word": _words(Kind.CLAUSE),
    "Item": numbered(Kind.CLAUSE),
    "Section": shape(Kind.SECTION),
}

EXPORTS: dict[str, Exporter] = {f"omp.{name}": exporter(rows) for name, rows in _ROWS.items()}

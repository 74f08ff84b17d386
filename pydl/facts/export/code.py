"""The relations of rules/schema/code.dl."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from pydl.datalog.core import Row
from pydl.facts.export import Exporter, ProgramFacts
from pydl.program.code import PLACES, Field, Kind, Op, Type
from pydl.program.code.flow import Flow
from pydl.program.code.loops import Counting, counting
from pydl.program.code.naming import Code
from pydl.program.code.spelling import spelled

Rows = Callable[[Code], Iterable[Row]]
_NUMBERS = range(-(2**63), 2**63)


def shape(*kinds: Kind, text: bool = False, operands: int | None = None) -> Rows:
    """Each operation of these kinds, with its `text` if asked, and its first operands."""

    def rows(code: Code) -> Iterator[Row]:
        names = code.op_names
        for kind in kinds:
            for op in code.by_kind[kind]:
                if operands is None or len(op.operands) >= operands:
                    parts = (names[operand] for operand in op.operands[:operands])
                    yield (names[op], op.text, *parts) if text else (names[op], *parts)

    return rows


def numbered(kind: Kind | None, skipped: int = 0) -> Rows:
    return lambda code: (
        (code.op_names[op], index, code.op_names[operand])
        for op in (code.by_kind[kind] if kind else code.op_names)
        for index, operand in enumerate(op.operands[skipped:])
    )


def _with_variable(kind: Kind) -> Rows:
    return lambda code: (
        (code.op_names[op], code.variable_names[op.variable])
        for op in code.by_kind[kind]
        if op.variable
    )


def _fields(code: Code) -> Iterator[tuple[str, Type, Field]]:
    return ((f"{t.name}.{field.name}", t, field) for t in code.types for field in t.fields)


def _variable_properties(code: Code) -> Iterator[Row]:
    for name, variable in code.variables.items():
        yield from ((name, qualifier) for qualifier in sorted(variable.qualifiers))
        if variable.external:
            yield name, "external"
        if not variable.defined:
            yield name, "undefined"


def _function_properties(code: Code) -> Iterator[Row]:
    names = code.function_names.items()
    strong = {name for f, name in names if f.body and f.attributes.isdisjoint(("weak", "inline"))}
    for function, name in names:
        flags = {"external": function.external, "variadic": function.variadic}
        yield from ((name, flag) for flag, holds in flags.items() if holds)
        overridden = {"weak"} if function.body and name in strong else set()
        yield from ((name, attribute) for attribute in sorted(function.attributes - overridden))
        if function.fixed:
            yield name, "fixed"


def _extents(code: Code) -> Iterator[Row]:
    last: dict[Op, int] = {}
    for number, (op, name) in reversed(list(enumerate(code.op_names.items()))):
        last[op] = last[op.operands[-1]] if op.operands else number
        yield name, number, last[op]


def _yields(code: Code) -> Iterator[Row]:
    names = code.op_names
    for op in code.by_kind[Kind.CONDITIONAL]:
        test, first, second = op.operands
        yield names[op], names[test if first.kind is Kind.SKIP else first]
        yield names[op], names[second]
    for op in (*code.by_kind[Kind.COMMA], *code.by_kind[Kind.STORE]):
        yield names[op], names[op.operands[1]]


def _entries(code: Code) -> Iterator[tuple[Op, Op, str]]:
    for op in code.by_kind[Kind.AGGREGATE]:
        yield from ((op, entry, code.op_names[entry.operands[0]]) for entry in op.operands)


def _flow(facts: ProgramFacts) -> Flow:
    flow = Flow()
    for _, function, ops in facts.code.homes:
        if function:
            flow.add_function(ops[0], facts.code.op_names)
    return flow


def _functions_of_points(facts: ProgramFacts) -> Iterable[Row]:
    code = facts.code
    owners = {
        code.op_names[op]: code.function_names[function]
        for _, function, ops in code.homes
        if function
        for op in ops
    }
    return [*owners.items(), *((mark, owners[op]) for mark, op in facts.memo(_flow).marks.items())]


def _counted(facts: ProgramFacts) -> list[tuple[str, Counting]]:
    code = facts.code
    previous = {
        op: block.operands[index - 1]
        for block in code.by_kind[Kind.BLOCK]
        for index, op in enumerate(block.operands)
        if index and op.kind is Kind.LOOP
    }
    found = ((loop, counting(loop, previous.get(loop))) for loop in code.by_kind[Kind.LOOP])
    return [(code.op_names[loop], counts) for loop, counts in found if counts]


def _counters(facts: ProgramFacts) -> Iterator[Row]:
    names, variables = facts.code.op_names, facts.code.variable_names
    for loop, c in facts.memo(_counted):
        yield loop, variables[c.counter], names[c.first], c.comparison, names[c.limit]


def _strides(facts: ProgramFacts) -> Iterator[Row]:
    names = facts.code.op_names
    return ((loop, names[c.step], c.sign, names[c.amount]) for loop, c in facts.memo(_counted))


def _nodes(facts: ProgramFacts) -> Iterator[Row]:
    code, reached = facts.code, {node.name for node in facts.nodes}
    for unit, _, ops in code.homes:
        for op in ops:
            if op.node is not None and (node := code.node_name(unit, op.node)) in reached:
                yield code.op_names[op], node


def _graph_names(facts: ProgramFacts) -> Iterator[Row]:
    facts.program.build()
    names = facts.code.variable_names
    for function, name in facts.code.function_names.items():
        yield from ((name, own, names[v]) for own, v in function.graph_names.items() if v in names)


def _written(facts: ProgramFacts) -> Iterator[Row]:
    facts.program.build()  # which may find one more reason to leave a function alone
    by_node = facts.program.source.language == "bril"  # whose text is made from the flow graph
    for _, function, ops in facts.code.homes:
        if function and not function.fixed:
            yield from (
                (facts.code.op_names[op],) for op in ops if op.span or (by_node and op.node)
            )


def _starts(facts: ProgramFacts) -> Iterator[Row]:
    parts = facts.program.parts or [facts.program]
    for unit, function, _ in facts.code.homes:
        if function and (graph := parts[unit].functions.get(function.name)):
            yield facts.code.function_names[function], facts.code.node_name(unit, graph.start)


_OF_CODE: dict[str, Rows] = {
    "IsType": lambda code: ((t.name, t.kind) for t in code.types),
    "SizeOf": lambda code: ((t.name, t.size) for t in code.types if t.size is not None),
    "Signed": lambda code: ((t.name,) for t in code.types if t.signed),
    "ElementType": lambda code: ((t.name, t.element) for t in code.types if t.element),
    "Length": lambda code: ((t.name, t.length) for t in code.types if t.length is not None),
    "IsField": lambda code: (
        (name, t.name, f.name, f.type, f.offset, f.width) for name, t, f in _fields(code)
    ),
    "BitField": lambda code: ((name,) for name, _, field in _fields(code) if field.bit_field),
    "IsVar": lambda code: ((n, v.name, v.type, v.storage) for n, v in code.variables.items()),
    "VarIn": lambda code: ((code.variable_names[v], owner) for v, owner in code.owners.items()),
    "VarIs": _variable_properties,
    "VarAt": lambda code: ((name, *v.position) for name, v in code.variables.items()),
    "IsFunction": lambda code: ((name, f.name, f.result) for name, f in code.functions.items()),
    "FunctionIs": _function_properties,
    "Parameter": lambda code: (
        (name, index, code.variable_names[parameter])
        for function, name in code.function_names.items()
        if function.body
        for index, parameter in enumerate(function.parameters)
    ),
    "Body": lambda code: (
        (name, code.op_names[f.body]) for f, name in code.function_names.items() if f.body
    ),
    "IsOp": lambda code: ((name, op.kind.value) for op, name in code.op_names.items()),
    "Child": numbered(None),
    "Extent": _extents,
    "TypeOf": lambda code: ((n, op.type) for op, n in code.op_names.items() if op.type != "void"),
    "Position": lambda code: ((name, *op.position) for op, name in code.op_names.items()),
    "Text": lambda code: (
        (name, spelled(op))
        for op, name in code.op_names.items()
        if op.kind in PLACES or op.kind is Kind.CALL
    ),
    "Interrupted": lambda code: {
        (code.op_names[op],): None
        for unit in code.units
        for op in unit.interrupted
        if op in code.op_names
    },
    "RoundsFreely": lambda code: (
        (code.function_names[function],)
        for unit, function, _ in code.homes
        if function and code.units[unit].rounds_freely
    ),
    "Names": _with_variable(Kind.VARIABLE),
    "Dereference": shape(Kind.DEREFERENCE),
    "Element": shape(Kind.ELEMENT),
    "Member": lambda code: (
        (code.op_names[op], code.op_names[op.operands[0]], f"{op.operands[0].type}.{op.text}")
        for op in code.by_kind[Kind.MEMBER]
    ),
    "String": shape(Kind.STRING, text=True),
    "Temporary": shape(Kind.TEMPORARY),
    "Qualified": lambda code: (
        (name, qualifier)
        for op, name in code.op_names.items()
        if op.qualifiers
        for qualifier in sorted(op.qualifiers)
    ),
    "Literal": shape(Kind.LITERAL, text=True),
    "Constant": lambda code: (
        (name, op.value)
        for op, name in code.op_names.items()
        if op.value is not None and op.kind is not Kind.ENTRY and op.value in _NUMBERS
    ),
    "FunctionAddress": lambda code: (
        (code.op_names[op], code.function_named(op)) for op in code.by_kind[Kind.FUNCTION]
    ),
    "Address": shape(Kind.ADDRESS),
    "Unary": shape(Kind.UNARY, text=True),
    "Binary": shape(Kind.BINARY, Kind.LOGICAL, text=True),
    "Offset": shape(Kind.OFFSET, text=True),
    "Cast": shape(Kind.CAST),
    "Yields": _yields,
    "FieldEntry": lambda code: (
        (code.op_names[op], f"{op.type}.{entry.text}", value)
        for op, entry, value in _entries(code)
        if entry.text
    ),
    "ElementEntry": lambda code: (
        (code.op_names[op], -1 if entry.value is None else entry.value, value)
        for op, entry, value in _entries(code)
        if not entry.text
    ),
    "Load": shape(Kind.LOAD),
    "Store": shape(Kind.STORE),
    "Update": shape(Kind.UPDATE, text=True),
    "StaticInitializer": lambda code: (
        (code.op_names[store],) for unit in code.units for store in unit.initializers
    ),
    "Call": shape(Kind.CALL, operands=1),
    "Argument": numbered(Kind.CALL, skipped=1),
    "Return": shape(Kind.RETURN, operands=1),
    "Allocate": shape(Kind.ALLOCATE),
    "Primitive": shape(Kind.PRIMITIVE, text=True, operands=0),
    "Unknown": shape(Kind.UNKNOWN, text=True, operands=0),
    "Declare": _with_variable(Kind.DECLARE),
    "If": shape(Kind.IF),
    "Loop": shape(Kind.LOOP, text=True),
    "Switch": shape(Kind.SWITCH),
}
_OF_FACTS: dict[str, Exporter] = {
    "OpIn": _functions_of_points,
    "Counter": _counters,
    "Stride": _strides,
    "Next": lambda facts: dict.fromkeys(facts.memo(_flow).edges),
    "Condition": lambda facts: facts.memo(_flow).conditions,
    "EndOf": lambda facts: facts.memo(_flow).ends,
    "HeadOf": lambda facts: facts.memo(_flow).heads,
    "MarkOf": lambda facts: facts.memo(_flow).marks.items(),
    "AtNode": _nodes,
    "GraphStart": _starts,
    "GraphName": _graph_names,
    "Written": _written,
}


def exporter(rows: Rows) -> Exporter:
    return lambda facts: dict.fromkeys(rows(facts.code))


EXPORTS: dict[str, Exporter] = {
    **{f"code.{name}": exporter(rows) for name, rows in _OF_CODE.items()},
    **{f"code.{name}": export for name, export in _OF_FACTS.items()},
}

"""A Bril program as trees of operations: one statement for each instruction, as it now stands."""

from __future__ import annotations

from collections.abc import Mapping

from pydl.frontends.bril.literals import constant
from pydl.frontends.bril.lowering import Origin
from pydl.frontends.bril.operations import OPERATORS
from pydl.frontends.bril.syntax import Instruction, Label, Place, Routine
from pydl.frontends.bril.writer import listing
from pydl.program.code import Function, Kind, Op, Position, Storage, Type, Unit, Variable
from pydl.program.graph import Program

_PRIMITIVES = (
    Type("void", "void"),
    Type("int", "integer", 8, signed=True),
    Type("bool", "integer", 1),
    Type("char", "integer", 4),
    Type("float", "float", 8),
)


def unit_of(program: Program, origins: Mapping[str, Origin]) -> Unit:
    unit = Unit(program.path, {type.name: type for type in _PRIMITIVES})
    for name, origin in origins.items():
        unit.functions[name] = _Builder(program, origins, origin.routine, unit).function()
    return unit


def _spelling(op: str) -> str:
    """As in C, where the operands' type tells `fadd` from `add`."""
    spelling = OPERATORS[op].spelling
    return OPERATORS[op[1:]].spelling if spelling == op and op[1:] in OPERATORS else spelling


class _Builder:
    def __init__(
        self, program: Program, origins: Mapping[str, Origin], routine: Routine, unit: Unit
    ) -> None:
        self.program, self.origins, self.routine, self.unit = program, origins, routine, unit
        self.graph = program.functions[routine.name]
        self.variables: dict[str, Variable] = {}
        # Of the instruction at hand.
        self.at = Position(program.path, *routine.place)
        self.node: str | None = None

    def function(self) -> Function:
        routine, start = self.routine, self.at
        parameters = tuple(self.variable(p.name, "parameter") for p in routine.parameters)
        statements = []
        for node, item in listing(self.program, self.origins[routine.name]):
            self.node = node.name if node else None
            place = Place(node.line, node.column) if node else item.place
            if place.line:
                self.at = Position(self.program.path, *place)
            statements.append(self.statement(item))
        declarations = [
            Op(Kind.DECLARE, variable.position, variable=variable)
            for variable in self.variables.values()
            if variable.storage == "local"
        ]
        body = Op(Kind.BLOCK, start, [*declarations, *statements], node=self.graph.start)
        result = self.type(routine.type or "void")
        return Function(
            routine.name, result, start, True, parameters, body=body, graph_names=self.variables
        )

    def type(self, name: str) -> str:
        inner = name
        while inner not in self.unit.types:
            self.unit.types[inner] = Type(inner, "pointer", 8, element=inner[4:-1])
            inner = inner[4:-1]
        return name

    def variable(self, name: str, storage: Storage = "local") -> Variable:
        if name not in self.variables:
            type = self.type(self.graph.types.get(name, "int"))
            self.variables[name] = Variable(name, type, storage, self.at, specifiers=type)
        return self.variables[name]

    def op(self, kind: Kind, *operands: Op, type: str = "void", text: str = "") -> Op:
        return Op(kind, self.at, operands, type, text, node=self.node)

    def place(self, name: str) -> Op:
        variable = self.variable(name)
        return Op(Kind.VARIABLE, self.at, type=variable.type, variable=variable, node=self.node)

    def load(self, place: Op) -> Op:
        return self.op(Kind.LOAD, place, type=place.type)

    def pointee(self, pointer: Op) -> Op:
        return self.op(Kind.DEREFERENCE, pointer, type=pointer.type[4:-1])

    def statement(self, item: Instruction | Label) -> Op:
        if isinstance(item, Label):
            return self.op(Kind.LABEL, text=item.name)
        args = [self.load(self.place(name)) for name in item.args]
        if item.dest is not None:
            place = self.place(item.dest)
            return self.op(Kind.STORE, place, self.value(item, args, place.type), type=place.type)
        jumps = [self.op(Kind.GOTO, text=label) for label in item.labels]
        match item.op:
            case "jmp":
                return jumps[0]
            case "br":
                return self.op(Kind.IF, *args, *jumps)
            case "ret":
                return self.op(Kind.RETURN, *args)
            case "nop":
                return self.op(Kind.SKIP)
            case "store":
                return self.op(Kind.STORE, self.pointee(args[0]), args[1], type=args[1].type)
            case "call":
                return self.value(item, args, "void")
        return self.op(Kind.PRIMITIVE, *args, text=item.op)

    def value(self, item: Instruction, args: list[Op], type: str) -> Op:
        if item.value is not None:
            literal = self.op(
                Kind.LITERAL, type=type, text=constant(item.value, type, item.place).text
            )
            if type != "float":
                literal.value = ord(item.value) if isinstance(item.value, str) else int(item.value)
            return literal
        match item.op:
            case "id":
                return args[0]
            case "load":
                return self.load(self.pointee(args[0]))
            case "alloc":
                return self.op(Kind.ALLOCATE, *args, type=type)
            case "ptradd":
                return self.op(Kind.OFFSET, *args, type=type, text="+")
            case "call":
                return self.op(Kind.CALL, self.callee(item.funcs[0]), *args, type=type)
            case "char2int":
                return self.op(Kind.CAST, *args, type=type, text="explicit")
        kind = Kind.UNARY if len(args) == 1 else Kind.BINARY
        return self.op(kind, *args, type=type, text=_spelling(item.op))

    def callee(self, name: str) -> Op:
        routine = self.origins[name].routine
        result = self.type(routine.type or "void")
        signature = f"{result} ({', '.join(parameter.type for parameter in routine.parameters)})"
        self.unit.types.setdefault(signature, Type(signature, "function", element=result))
        return self.op(Kind.FUNCTION, type=self.type(f"ptr<{signature}>"), text=name)

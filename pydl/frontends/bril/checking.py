"""Checks that a program is well formed, and finds the type of each variable."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping

from pydl.frontends.bril.literals import constant, natural_type
from pydl.frontends.bril.operations import OPERATORS, PRIMITIVE_TYPES, SHAPES, refuse_extension
from pydl.frontends.bril.syntax import BrilError, Instruction, Label, Module, Place, Routine
from pydl.support.errors import suggest
from pydl.support.limits import MAX_STATEMENTS

Types = dict[str, str]


def check(module: Module) -> dict[str, Types]:
    """The types of each function's variables."""
    routines: dict[str, Routine] = {}
    size = 0
    for routine in module.routines:
        if routines.setdefault(routine.name, routine) is not routine:
            raise BrilError(f"there are two functions called @{routine.name}", routine.place)
        if (size := size + len(routine.items)) > MAX_STATEMENTS:
            raise BrilError(f"over the limit of {MAX_STATEMENTS:,} instructions", routine.place)
        for type in (routine.type, *(parameter.type for parameter in routine.parameters)):
            _check_type(type, routine.place)
        for instruction in _instructions(routine):
            _check_shape(instruction)
    return {name: _Checker(routine, routines).run() for name, routine in routines.items()}


def _instructions(routine: Routine) -> list[Instruction]:
    return [item for item in routine.items if isinstance(item, Instruction)]


def _check_type(type: str | None, place: Place) -> None:
    if type is None:
        return
    *wrappers, innermost = type.rstrip(">").split("<")
    refuse_extension(innermost, place)
    if innermost not in PRIMITIVE_TYPES or set(wrappers) - {"ptr"}:
        hint = f"the types are {', '.join(PRIMITIVE_TYPES)} and ptr<...>"
        raise BrilError(f"unknown type {type[:60]}", place, hint)


def _check_shape(instruction: Instruction) -> None:
    op, place = instruction.op, instruction.place
    refuse_extension(op, place)
    _check_known("operation ", op, SHAPES, place)
    _check_type(instruction.type, place)
    shape = SHAPES[op]
    if shape.dest not in (None, instruction.dest is not None):
        raise BrilError(f"`{op}` {'needs a' if shape.dest else 'has no'} destination", place)
    _check_count(instruction, "argument", shape.args, instruction.args)
    _check_count(instruction, "label", shape.labels, instruction.labels)
    _check_count(instruction, "function", shape.funcs, instruction.funcs)


def _check_count(
    instruction: Instruction, noun: str, wanted: int | None, found: tuple[str, ...]
) -> None:
    if wanted not in (None, len(found)):
        plural = "" if wanted == 1 else "s"
        message = f"this `{instruction.op}` takes {wanted} {noun}{plural}, not {len(found)}"
        raise BrilError(message, instruction.place)


def _check_known(kind: str, name: str, known: Collection[str], place: Place) -> None:
    if name not in known:
        raise BrilError(f"unknown {kind}{name}", place, suggest(name, list(known)))


class _Checker:
    def __init__(self, routine: Routine, routines: Mapping[str, Routine]) -> None:
        self.routine = routine
        self.routines = routines
        self.instructions = _instructions(routine)
        self.types: Types = {}

    def run(self) -> Types:
        self._check_names()
        self._find_types()
        for instruction in self.instructions:
            self._check_operands(instruction)
            self._check_result(instruction)
        return self.types

    def _check_names(self) -> None:
        labels: dict[str, Label] = {}
        for item in self.routine.items:
            if isinstance(item, Label) and labels.setdefault(item.name, item) is not item:
                raise BrilError(f"there are two labels called .{item.name}", item.place)
        for name, type, _ in self.routine.parameters:
            if name in self.types:
                raise BrilError(f"there are two arguments called {name}", self.routine.place)
            self.types[name] = type
        variables = dict.fromkeys([*self.types, *(i.dest for i in self.instructions if i.dest)])
        for instruction in self.instructions:
            for name in instruction.args:
                _check_known("variable ", name, variables, instruction.place)
            for name in instruction.labels:
                _check_known("label .", name, labels, instruction.place)
            for name in instruction.funcs:
                _check_known("function @", name, self.routines, instruction.place)

    def _find_types(self) -> None:
        """An annotation may be left out where the type follows from the instruction."""
        waiting: defaultdict[str, list[Instruction]] = defaultdict(list)
        pending = sorted(self.instructions, key=lambda each: each.type is None)[::-1]
        while pending:
            instruction = pending.pop()
            if instruction.dest is None or instruction.dest in self.types:
                continue
            if type := instruction.type or self._result(instruction):
                self.types[instruction.dest] = type
                pending += waiting.pop(instruction.dest, ())
            elif instruction.args:
                waiting[instruction.args[0]].append(instruction)
        for instruction in self.instructions:
            if instruction.dest is not None and instruction.dest not in self.types:
                raise BrilError(f"{instruction.dest} needs a type", instruction.place)

    def _result(self, instruction: Instruction) -> str | None:
        if instruction.op in OPERATORS:
            return OPERATORS[instruction.op].result
        if instruction.value is not None:
            return instruction.type or natural_type(instruction.value)
        if instruction.op == "call":
            return self.routines[instruction.funcs[0]].type
        first = self.types.get(instruction.args[0])
        if instruction.op == "alloc":
            return instruction.type if _pointee(instruction.type) else None
        return _pointee(first) if instruction.op == "load" else first

    def _check_result(self, instruction: Instruction) -> None:
        dest, place = instruction.dest, instruction.place
        result = self._result(instruction) if dest or instruction.op == "call" else None
        if dest is None:
            if result:
                raise BrilError("the result of this call needs a destination", place)
            return
        type = self.types[dest]
        if instruction.type not in (None, type):
            hint = "a variable has one type in a function"
            raise BrilError(f"{dest} is {instruction.type} here and {type} elsewhere", place, hint)
        if result != type:
            raise BrilError(f"this `{instruction.op}` does not give {dest} its type {type}", place)
        if instruction.value is not None:
            constant(instruction.value, type, place)

    def _check_operands(self, instruction: Instruction) -> None:
        wanted = self._operand_types(instruction)
        _check_count(instruction, "argument", len(wanted), instruction.args)
        for name, type in zip(instruction.args, wanted, strict=True):
            if self.types[name] != type:
                message = f"`{instruction.op}` needs {type}, but {name} is {self.types[name]}"
                raise BrilError(message, instruction.place)

    def _operand_types(self, instruction: Instruction) -> tuple[str, ...]:
        op = instruction.op
        found = tuple(self.types[name] for name in instruction.args)
        if op in OPERATORS:
            return OPERATORS[op].operands
        if op == "call":
            return tuple(p.type for p in self.routines[instruction.funcs[0]].parameters)
        if op == "ret":
            return (self.routine.type,) if self.routine.type else ()
        if op in ("free", "load", "store", "ptradd"):
            pointee = _pointee(found[0])
            second = {"store": (pointee or "",), "ptradd": ("int",)}.get(op, ())
            return (found[0] if pointee else "a pointer", *second)
        return {"br": ("bool",), "alloc": ("int",)}.get(op, found)


def _pointee(type: str | None) -> str | None:
    return type[4:-1] if type and type.startswith("ptr<") else None

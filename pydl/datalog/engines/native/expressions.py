"""Instructions for expressions and tests."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from pydl.datalog.core import Base, Constant, Expression, Location, Operation, Variable
from pydl.datalog.engines.native.code import Code, Label, Reference
from pydl.datalog.engines.native.exchange import BASES, raw_numbers
from pydl.datalog.values.records import Record

_NAMES = {
    **{"+": "add", "-": "subtract", "*": "multiply", "/": "divide", "%": "remainder", "^": "power"},
    **{"neg": "negate", "float_bits": "move"},
}
_MAY_BE_UNDEFINED = ("divide", "remainder", "power")
_ORDERS = {"<": "less", "<=": "at_or_below", "=": "equal", "!=": "unequal"}
_MIRRORED = {">": "<", ">=": "<="}
_NUMERIC = ("number", "unsigned", "float")


class Held(NamedTuple):
    """The registers that hold a value. Numbers are converted between their two forms on demand."""

    base: Base
    handle: int | None
    raw: int | None

    @classmethod
    def from_handle(cls, base: Base, register: int) -> Held:
        return cls(base, register, None if base in _NUMERIC else register)

    @classmethod
    def from_raw(cls, base: Base, register: int) -> Held:
        return cls(base, None if base in _NUMERIC else register, register)


class Expressions:
    def __init__(self, code: Code, location: Location) -> None:
        self.code, self.location = code, location
        self.known: dict[str, Held] = {}
        self.is_serial = False  # threads would only wait for each other

    def raw(self, expression: Expression) -> int:
        return self._raw(expression).raw or 0

    def handle(self, name: str, *, adds: bool = True) -> int:
        """Without `adds` it is for a lookup, and a large number that no row holds stays out."""
        held = self.known[name]
        if held.handle is not None:
            return held.handle
        register = self.code.compute("encode" if adds else "encode_if_held", held.raw or 0)
        if adds:
            self.known[name] = held._replace(handle=register)
        return register

    def base(self, expression: Expression) -> Base:
        if isinstance(expression, Variable):
            return self.known[expression.name].base
        return expression.base

    def value(self, expression: Expression) -> Held:
        if isinstance(expression, Variable):
            return self.known[expression.name]
        if isinstance(expression, Operation):
            return Held.from_raw(expression.base, self._operation(expression))
        value, base = expression
        if isinstance(value, str | Record):
            text = value if isinstance(value, str) else value.name
            return Held.from_handle(base, self.code.fixed("constant", (base, text)))
        raw = raw_numbers([value], base)[0]
        register = self.code.constant(raw)
        return Held(expression.base, register if raw < 1 << 31 else None, register)

    def _raw(self, expression: Expression) -> Held:
        held = self.value(expression)
        if held.raw is None and isinstance(expression, Variable):
            held = held._replace(raw=self.code.compute("decode", held.handle or 0))
            self.known[expression.name] = held
        return held

    # Operations

    def _operation(self, operation: Operation) -> int:
        code, (function, args, base) = self.code, operation
        if function == "pack":
            return self._pack(args)
        registers, bases = [self.raw(arg) for arg in args], [self.base(arg) for arg in args]
        if function.startswith("@"):
            self.is_serial = True
            return self.call(function, registers, bases, base)
        if function in ("cat", "to_string", "ord"):
            for register, kind in zip(registers, bases, strict=True):
                name = "spell_decimals" if (function, kind) == ("to_string", "float") else "spell"
                code.add(name, 0, register, 0, BASES.index(kind))
            return code.compute("ord" if function == "ord" else "symbol")
        if function.startswith("to_"):
            return self._conversion(operation, registers[0], bases[0])
        name = _instruction(function, base)
        operands = (*registers, 0, 0, 0)[:2]
        if name == "substr":
            return self._usually(name, registers, operation, registers)
        if name in _MAY_BE_UNDEFINED:
            return self._usually(name, [*operands, BASES.index(base)], operation, registers)
        if name.endswith(("min", "max")):
            result = registers[0]
            for register in registers[1:]:
                result = code.compute(name, result, register, BASES.index(base))
            return result
        return code.compute(name, *operands, BASES.index(base))

    def _pack(self, args: Sequence[Expression]) -> int:
        name, *fields = args
        assert isinstance(name, Constant)
        constructor = "constructor", name.value, tuple(map(self.base, fields))
        self.code.key([self.code.fixed("constant", constructor), *map(self._handle_of, fields)])
        return self.code.compute("pack", len(args))

    def _handle_of(self, expression: Expression) -> int:
        if isinstance(expression, Variable):
            return self.handle(expression.name)
        held = self.value(expression)
        return self.code.compute("encode", held.raw or 0) if held.handle is None else held.handle

    def _conversion(self, operation: Operation, register: int, source: Base) -> int:
        target = operation.base
        if source == target or ("float" not in (source, target) and source != "symbol"):
            return register
        if target == "float" and source != "symbol":
            return self.code.compute("integer_float", register, 0, BASES.index(source))
        operands = [register, 0, BASES.index(target)]
        name = "symbol_float" if target == "float" else f"{source}_integer"
        return self._usually(name, operands, operation, [register])

    def _usually(
        self, name: str, operands: Sequence[int], operation: Operation, arguments: Sequence[int]
    ) -> int:
        result, done = self.code.register(), Label()
        self.code.add(name, result, *operands, otherwise=done)
        bases = [self.base(arg) for arg in operation.args]
        self.code.add("move", result, self.call(operation[0], arguments, bases, operation.base))
        self.code.place(done)
        return result

    def call(self, name: str, registers: Sequence[int], bases: Sequence[Base], result: Base) -> int:
        for position, register in enumerate(registers):
            self.code.add("argument", position, register)
        self.code.keys = max(self.code.keys, len(registers))
        return self.code.compute("call", self.function(name, bases, result), len(registers))

    def function(self, name: str, bases: Sequence[Base], result: Base) -> Reference:
        return "call", name, tuple(bases), result, *self.location

    # Generators

    def field(self, operation: Operation) -> Held:
        record, name, position = operation.args
        assert isinstance(name, Constant) and isinstance(position, Constant)
        handle = "symbol", name.value
        register = self.code.compute("field", self.raw(record), handle, int(str(position.value)))
        return Held.from_handle(operation.base, register)

    def range(self, operation: Operation) -> tuple[int, int, int]:
        """The registers of its start, its step and its length."""
        code, base = self.code, operation.base
        start, stop, *given = registers = [self.raw(arg) for arg in operation.args]
        step = given[0] if given else self._direction(start, stop, base)
        if base == "float":
            return start, step, self.call("frange", registers, [base] * len(registers), "number")
        name = "range" if base == "number" else "unsigned_range"
        return start, step, code.compute(name, start, stop, step)

    def _direction(self, start: int, stop: int, base: Base) -> int:
        code, done, is_float = self.code, Label(), base == "float"
        up, down = (Constant(one, "float" if is_float else "number") for one in (1, -1))
        step = code.compute("move", self.raw(down))
        test = "float_at_or_below" if is_float else "at_or_below"
        code.add(test, 0, start, stop, BASES.index(base), otherwise=done)
        code.add("move", step, self.raw(up))
        code.place(done)
        return step

    # Tests

    def check(self, test: str, left: Expression, right: Expression) -> None:
        code = self.code
        if test in ("=", "!=") and not isinstance(right, Operation) and isinstance(left, Variable):
            first, second = self.value(left).handle, self.value(right).handle
            if first is not None and second is not None:
                code.add(_ORDERS[test], 0, first, second)
                return
        if test == "in":
            assert isinstance(right, Operation)
            self._is_member(left, right)
            return
        first, second = self.raw(left), self.raw(right)
        if test.endswith("match"):
            # Python is asked about 64 symbols at once.
            block = code.compute("bshru", second, code.constant(6))
            asked = first, block, code.compute("neighbours", second)
            found = self.call(test, asked, ["symbol", "unsigned", "unsigned"], "unsigned")
            bit = code.compute("band", code.compute("bshru", found, second), code.constant(1))
            code.add("unequal", 0, bit, code.constant(0))
            self.is_serial = True
        elif test.endswith("contains"):
            code.add("contains" if test == "contains" else "lacks", 0, first, second)
        else:
            prefix, test = "float_" * test.startswith("f"), test.removeprefix("f")
            if test in _MIRRORED:
                test, first, second = _MIRRORED[test], second, first
            code.add(prefix + _ORDERS[test], 0, first, second, BASES.index(self.base(left)))

    def _is_member(self, left: Expression, values: Operation) -> None:
        code, value = self.code, self.raw(left)
        if values.function == "field":
            field = self.field(values)
            raw = code.compute("decode", field.handle or 0) if field.raw is None else field.raw
            code.add("equal", 0, value, raw)
        elif values.base == "float":
            after = code.fail
            code.add("equal", 0, value, self.each_float(values))
            code.fail = after
        else:
            start, step, length = self.range(values)
            steps = code.compute("steps_between", start, value, step)
            code.add("less", 0, steps, length, BASES.index("unsigned"))
            code.add(
                "equal", 0, value, code.compute("add", start, code.compute("multiply", steps, step))
            )

    def each_float(self, values: Operation) -> int:
        """Start a loop over a range of floats, each of which is the last plus the step."""
        code = self.code
        start, step, length = self.range(values)
        following, cursor = code.compute("move", start), code.cursor("count_to", length)
        again = code.place()
        code.compute("next", cursor)
        code.fail = again
        value = code.compute("move", following)
        code.add("float_add", following, following, step)
        return value


def _instruction(function: str, base: Base) -> str:
    if base == "float" and function.startswith("f"):
        return "float_" + _NAMES.get(function[1:], function[1:])
    function = function.removeprefix("u")
    return _NAMES.get(function, function)

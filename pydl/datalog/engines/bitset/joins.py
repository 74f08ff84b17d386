"""Turn the steps of a planned join into nested loops and bit operations."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import NamedTuple, assert_never

from pydl.datalog.core import Constant, Expression, Location, Variable
from pydl.datalog.engines.bitset.views import Names, indent, key_of
from pydl.datalog.ordering import may_be_undefined
from pydl.datalog.plan.steps import (
    Action,
    Check,
    Each,
    Emit,
    Gather,
    Index,
    Let,
    Mask,
    Read,
    Reduce,
    Spread,
    View,
)
from pydl.datalog.values.functions import SIGN

_OPERATORS = {"=": "==", "!=": "!=", "<": "<", "<=": "<=", ">": ">", ">=": ">="}
_MAX_NESTED_LOOPS = 14  # Python allows 20 blocks in a function
_MAX_NESTED_TESTS = 8  # and 100 levels of indentation


class Bits(NamedTuple):
    code: str
    domain: str


class JoinCode:
    """The code for one body, built step by step. What is emitted last runs for every solution.

    With `one_entry`, what is new is in `key` and `bits`. Otherwise it is the rows in `delta`.
    """

    def __init__(
        self, names: Names, changing: Collection[View] = (), one_entry: bool = False
    ) -> None:
        self._names = names
        self._changing = changing  # tables that are written while this runs
        self._one_entry = one_entry
        self._sets: dict[str, Bits] = {}
        self._lines: list[str] = []
        self._closing: list[str] = []
        self._depth = 0
        self._loops = 0
        self._locals = 0

    def code(self) -> list[str]:
        return self._lines + self._closing[::-1]

    def emit(self, *lines: str) -> None:
        self._lines += [" " * self._depth + line for line in lines]

    def run(self, steps: Iterable[Action]) -> None:
        for step in steps:
            match step:
                case Read(negated=True):
                    self._exclude(step)
                case Read():
                    self._read(step)
                case Spread(name):
                    bits, domain = self._sets.pop(name)
                    self._loop(f"{name} in {domain}.members({bits})", is_long=True)
                case Mask(name, other, keep):
                    bits, domain = self._sets[name]
                    (self._meet if keep else self._subtract)(name, f"{domain}[{other}]")
                case Let(name, value, location):
                    self.emit(f"{name} = {self.value(value, location)}")
                case Each():
                    self._each(step)
                case Check():
                    self._check(step)
                case Reduce():
                    self._reduce(step)
                case Gather():
                    raise AssertionError("this back end does not ask the planner for that step")
                case _:
                    assert_never(step)

    def entry(self, emit: Emit) -> tuple[str, str | None]:
        """The key and the bits that a solution gives."""
        key = key_of(emit.keys) if len(emit.keys) == 1 else self._let(key_of(emit.keys))
        if emit.member is None:
            return key, None
        if emit.is_set:
            return key, self._sets[emit.member].code
        return key, self._let(f"{self._names.domain(emit.view)}[{emit.member}]")

    def value(self, expression: Expression, location: Location) -> str:
        if isinstance(expression, Variable):
            return expression.name
        if isinstance(expression, Constant):
            return self._names.value(expression.value)
        if expression.function == "round":
            return "round_number"
        args = [self.value(arg, location) for arg in expression.args]
        if expression.function in ("+", "-", "*"):
            name = self._let(f" {expression.function} ".join(args))
            self.emit(f"if not -{SIGN} <= {name} < {SIGN}: {name} = signed({name})")
            return name
        call = f"{self._names.function(expression.function)}({', '.join(args)})"
        if expression.function == "frange":
            call = f"list(checked({call}, check_time))"
        return self._guarded(call, location) if may_be_undefined(expression) else self._let(call)

    def _read(self, read: Read) -> None:
        view = read.view
        free = [n for c, n in zip(view.keys, read.keys, strict=True) if c not in read.bound]
        bound = key_of(n for c, n in zip(view.keys, read.keys, strict=True) if c in read.bound)
        if read.member is not None:  # which needs the whole key
            free = [name or self._fresh() for name in free]
        rest = iter(free)
        key = key_of(
            n if c in read.bound else next(rest) for c, n in zip(view.keys, read.keys, strict=True)
        )
        table, bits = self._names.table(view), None
        if read.delta and self._one_entry:
            self.emit(f"{key} = key")
            bits = "bits"
        elif read.delta:
            self._loop(f"{key} in delta", is_long=True)
        elif not free:
            self._require(f"{key} in {table}")
        elif read.bound or view in self._changing:
            index = self._names.table(Index(view, read.bound))
            self._require(f"{bound} in {index}")
            if any(free):
                self._loop(f"{key_of(free)} in {index}[{bound}]", is_long=not read.bound)
        elif read.member is not None:
            bits = self._fresh()
            self._loop(f"{key}, {bits} in {table}.items()", is_long=True)
        elif any(free):
            self._loop(f"{key} in {table}", is_long=True)
        else:
            self._require(table)
        if read.member is None:
            return
        bits = bits or f"{table}[{key}]"
        if read.use == "bind":
            held = bits if bits.isidentifier() else self._let(bits)
            self._sets[read.member] = Bits(held, self._names.domain(view))
        elif read.use == "meet":
            self._meet(read.member, bits)
        else:
            self._require(f"{bits} & {self._names.domain(view)}[{read.member}]")

    def _exclude(self, read: Read) -> None:
        table, key = self._names.table(read.view), key_of(read.keys)
        if read.member is None:
            self._require(f"{key} not in {table}")
        elif read.use == "meet":
            self._subtract(read.member, f"{table}.get({key}, 0)")
        else:
            domain = self._names.domain(read.view)
            self._require(f"not {table}.get({key}, 0) & {domain}[{read.member}]")

    def _meet(self, name: str, bits: str) -> None:
        self._narrow(name, f"{self._sets[name].code} & {bits}")

    def _subtract(self, name: str, removed: str) -> None:
        # Faster than `& ~`, and the usual case shares the int instead of copying it.
        bits = self._sets[name].code
        common = self._let(f"{bits} & {removed}")
        self._narrow(name, f"{bits} ^ {common} if {common} else {bits}")

    def _narrow(self, name: str, code: str) -> None:
        self._require(bits := self._let(code))
        self._sets[name] = self._sets[name]._replace(code=bits)

    def _each(self, each: Each) -> None:
        if each.values.function == "field":
            record, name, index = (self.value(arg, each.location) for arg in each.values.args)
            self._require(f"{record}.name == {name}")
            self.emit(f"{each.name} = {record}.fields[{index}]")
        else:
            values = self.value(each.values, each.location)
            self._loop(f"{each.name} in checked({values}, check_time)", is_long=True)

    def _check(self, check: Check) -> None:
        test, first, second, location = check
        left, right = self.value(first, location), self.value(second, location)
        if test in _OPERATORS:
            self._require(f"{left} {_OPERATORS[test]} {right}")
        else:
            self._require(self._guarded(f"TESTS[{test!r}]({left}, {right})", location))

    def _reduce(self, reduce: Reduce) -> None:
        inner = JoinCode(self._names)
        inner.run(reduce.steps)
        target = 0 if reduce.target is None else inner.value(reduce.target, reduce.location)
        inner.emit(f"found.append({target})")
        ending = JoinCode(self._names)
        if reduce.initial is None:
            ending.emit(f"return AGGREGATES[{reduce.function!r}](found)")
        else:
            initial = ending.value(reduce.initial, reduce.location)
            fold = f"reduce({self._names.function(reduce.function)}, sorted(found), {initial})"
            ending.emit(f"return {ending._guarded(fold, reduce.location)}")
        body = ["fuel = refuel(check_time)", "found = []", *inner.code(), *ending.code()]
        call = f"A{len(self._names.definitions)}({', '.join(reduce.outer)})"
        self._names.definitions += ["@cache", f"def {call}:", *indent(body)]
        self._require(f"({reduce.result} := {call}) is not None")

    def _guarded(self, code: str, location: Location) -> str:
        name, place = self._fresh(), self._names.value(tuple(location))
        self.emit(f"try: {name} = {code}")
        self.emit(f"except PydlError as error: raise located(error, *{place}) from None")
        return name

    # Control flow

    def _fresh(self) -> str:
        self._locals += 1
        return f"x{self._locals}"

    def _let(self, code: str) -> str:
        self.emit(f"{(name := self._fresh())} = {code}")
        return name

    def _open(self, header: str) -> None:
        self.emit(header)
        self._depth += 1

    def _require(self, condition: str) -> None:
        if not self._loops and self._depth == _MAX_NESTED_TESTS:
            self._loop("_ in (0,)")
        if self._loops:
            self.emit(f"if not ({condition}): continue")
        else:
            self._open(f"if {condition}:")

    def _loop(self, header: str, is_long: bool = False) -> None:
        if self._loops:  # counting down costs less than looking at the clock
            self.emit(f"if (fuel := fuel - {64 if is_long else 1}) < 0: fuel = refuel(check_time)")
        if self._loops and self._loops % _MAX_NESTED_LOOPS == 0:
            function = self._fresh()
            self._closing.append(" " * self._depth + f"{function}()")
            self._open(f"def {function}():")
            self.emit("nonlocal fuel")
        self._open(f"for {header}:")
        self._loops += 1

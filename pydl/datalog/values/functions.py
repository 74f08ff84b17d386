"""Operators, tests and aggregates, as a 64-bit Soufflé computes them.

A `number` is a signed int and an `unsigned` is never negative. The unsigned form of an operator
has the prefix "u", and the float form "f". Strings are measured and cut in UTF-8 bytes.
"""

from __future__ import annotations

import math
import operator
import re
import struct
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, reduce
from typing import Any

from pydl.datalog.core import Value
from pydl.datalog.limits import MAX_SYMBOL
from pydl.datalog.values import floats
from pydl.datalog.values.floats import canonical
from pydl.datalog.values.records import Record
from pydl.datalog.values.undefined import UndefinedError as UndefinedError

SIGN = 1 << 63
MASK = (1 << 64) - 1


def signed(value: int) -> int:
    return ((value + SIGN) & MASK) - SIGN


def unsigned(value: int) -> int:
    return value & MASK


def _divide(left: int, right: int) -> int:
    if right == 0:
        raise UndefinedError("a rule divides by zero", hint="test the divisor first: y != 0")
    quotient = abs(left) // abs(right)
    return quotient if (left < 0) == (right < 0) else -quotient


def _power(base: int, exponent: int, low: int, high: int) -> int:
    """Soufflé goes through a double, and leaves a result out of range to the hardware."""
    try:
        result = int(math.pow(base, exponent))
    except (OverflowError, ValueError):
        result = high + 1
    if not low <= result <= high:
        raise UndefinedError(f"a rule computes {base} ^ {exponent}, which does not fit in 64 bits")
    return result


def _integer_functions(wrap: Callable[[int], int], low: int) -> dict[str, Callable[..., Value]]:
    return {
        "+": lambda a, b: wrap(a + b),
        "-": lambda a, b: wrap(a - b),
        "*": lambda a, b: wrap(a * b),
        "/": lambda a, b: wrap(_divide(a, b)),
        "%": lambda a, b: a - b * _divide(a, b),
        "^": lambda a, b: _power(a, b, low, low + MASK),
        "neg": lambda a: wrap(-a),
        "band": operator.and_,
        "bor": operator.or_,
        "bxor": operator.xor,
        "bnot": lambda a: wrap(~a),
        "bshl": lambda a, b: wrap(a << (b & 63)),
        "bshr": lambda a, b: a >> (b & 63),
        "bshru": lambda a, b: wrap(unsigned(a) >> (b & 63)),
        "land": lambda a, b: int(bool(a and b)),
        "lor": lambda a, b: int(bool(a or b)),
        "lxor": lambda a, b: int(bool(a) != bool(b)),
        "lnot": lambda a: int(not a),
    }


def _concatenation(*parts: str) -> str:
    """A symbol that doubles would fill the memory between two looks at its limit."""
    if len(text := "".join(parts)) > MAX_SYMBOL:
        raise UndefinedError(f"a rule builds a symbol of more than {MAX_SYMBOL >> 20} MiB")
    return text


def _substring(text: str, start: int, length: int) -> str:
    start = unsigned(start)
    try:
        return text.encode()[start : start + unsigned(length)].decode()
    except UnicodeDecodeError:
        raise UndefinedError(
            f"substr cuts a character of {text!r} in two", hint="substr counts UTF-8 bytes"
        ) from None


def _to_integer(value: Value, wrap: Callable[[int], int]) -> int:
    if isinstance(value, int):
        return wrap(value)
    if isinstance(value, float):
        if math.isfinite(value) and wrap(int(value)) == int(value):
            return int(value)
        raise UndefinedError(f"a rule converts {value} to an integer, which cannot hold it")
    # Like C's strtol, Soufflé ignores whatever follows the digits.
    digits = re.match(r"-?0b[01]+|-?0x[0-9a-fA-F]+|\s*[-+]?[0-9]{1,64}", str(value), re.ASCII)
    if digits:
        number = int(digits[0], 0 if digits[0].lstrip("-")[:2] in ("0b", "0x") else 10)
        if wrap(number) == number:
            return number
    raise UndefinedError(f"a rule converts {value!r} to a number, which it is not")


def _to_float(value: str | float) -> float:
    if not isinstance(value, str):
        return canonical(float(value))
    if digits := floats.SPELLING.match(value.lstrip()):
        return floats.parse(digits[0])
    raise UndefinedError(f"a rule converts {value!r} to a float, which it is not")


@lru_cache(maxsize=1 << 16)
def _ordinal(value: str | Record) -> int:
    digest = 0xCBF29CE484222325
    for byte in str(value).encode(errors="surrogateescape"):
        digest = (digest ^ byte) * 0x100000001B3 & MASK
    return digest >> 1


@lru_cache(maxsize=256)
def _pattern(text: str) -> re.Pattern[bytes] | None:
    from pydl.datalog.values.regex import compile_pattern

    return compile_pattern(text)


def _matches(pattern: str, text: str) -> bool | None:
    compiled = _pattern(pattern)
    return None if compiled is None else compiled.fullmatch(text.encode()) is not None


def _range(start: int, stop: int, step: int | None = None) -> range:
    if step == 0:
        return range(start, start + (start != stop))
    return range(start, stop, step or (1 if start <= stop else -1))


def _float_range(start: float, stop: float, step: float | None = None) -> Iterator[float]:
    value, stop = float(start), float(stop)
    step = float((1 if value <= stop else -1) if step is None else step)
    if not (step > 0 or step < 0):
        yield from [start] * (value != stop)
    while (step > 0 and value < stop) or (step < 0 and value > stop):
        yield canonical(value)
        if value + step == value:
            raise UndefinedError(f"a range never ends: adding {step} to {value} changes nothing")
        value += step


def _sum(values: Sequence[int]) -> int:
    return signed(sum(values))


def _float_sum(values: Sequence[float]) -> float:
    return canonical(reduce(operator.add, sorted(values), 0.0))


FUNCTIONS: dict[str, Callable[..., Any]] = {
    **_integer_functions(signed, -SIGN),
    **{f"u{name}": function for name, function in _integer_functions(unsigned, 0).items()},
    "f+": lambda a, b: canonical(a + b),
    "f-": lambda a, b: canonical(a - b),
    "f*": lambda a, b: canonical(a * b),
    "f/": floats.divide,
    "f^": floats.power,
    "fneg": lambda a: canonical(-a),
    "fmin": lambda *values: canonical(min(map(float, values))),
    "fmax": lambda *values: canonical(max(map(float, values))),
    "frange": _float_range,
    "float_bits": lambda a: struct.unpack("q", struct.pack("d", a))[0],
    "bits_float": lambda a: canonical(struct.unpack("d", struct.pack("q", signed(a)))[0]),
    "pack": Record,
    "field": lambda record, name, at: (record.fields[at],) if record.name == name else (),
    "ord": _ordinal,
    "min": min,
    "max": max,
    "cat": _concatenation,
    "range": _range,  # only ever on the right of the test "in"
    "strlen": lambda text: len(text.encode()),
    "substr": _substring,
    "to_string": lambda value: f"{value:f}" if isinstance(value, float) else str(value),
    "to_float": _to_float,
    "to_number": lambda value: _to_integer(value, signed),
    "to_unsigned": lambda value: _to_integer(value, unsigned),
}

TESTS: dict[str, Callable[[Any, Any], bool]] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "f=": lambda a, b: float(a) == float(b),
    "f!=": lambda a, b: float(a) != float(b),
    "f<": lambda a, b: float(a) < float(b),
    "f<=": lambda a, b: float(a) <= float(b),
    "f>": lambda a, b: float(a) > float(b),
    "f>=": lambda a, b: float(a) >= float(b),
    "contains": lambda part, text: part in text,
    "!contains": lambda part, text: part not in text,
    "match": lambda pattern, text: _matches(pattern, text) is True,
    "!match": lambda pattern, text: _matches(pattern, text) is False,
    "in": lambda value, values: value in values,
}

# Each takes the target's value for every binding of the body. None: the rule does not fire.
AGGREGATES: dict[str, Callable[[Sequence[Any]], Value | None]] = {
    "count": len,
    "sum": _sum,
    "fsum": _float_sum,
    "mean": lambda values: canonical(_float_sum(values) / len(values)) if values else None,
    "min": lambda values: min(values, default=None),
    "max": lambda values: max(values, default=None),
}

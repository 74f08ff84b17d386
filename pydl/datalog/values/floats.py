"""Floats as values of rows: IEEE doubles, two of which are the same if their bits are.

Python has -0.0 equal to 0.0 and NaN unequal to itself, so a row holds `NEGATIVE_ZERO` and `NAN`
in their place. Every float that enters a row goes through `canonical`. There is one NaN.
"""

from __future__ import annotations

import math
import re

SPELLING = re.compile(
    r"[-+]?(?:0x(?:[0-9a-f]+\.?[0-9a-f]*|\.[0-9a-f]+)(?:p[-+]?[0-9]+)?"
    r"|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|inf(?:inity)?|nan)",
    re.ASCII | re.IGNORECASE,
)


def _rank(value: float) -> tuple[bool, float, float]:
    return (True, 0, 0) if math.isnan(value) else (False, float(value), math.copysign(1, value))


class _Special(float):
    """Equal only to itself, and in a total order with the other floats."""

    __slots__ = ()

    def __eq__(self, other: object) -> bool:
        return self is other

    def __ne__(self, other: object) -> bool:
        return self is not other

    def __lt__(self, other: float) -> bool:
        return _rank(self) < _rank(other)

    def __le__(self, other: float) -> bool:
        return _rank(self) <= _rank(other)

    def __gt__(self, other: float) -> bool:
        return _rank(self) > _rank(other)

    def __ge__(self, other: float) -> bool:
        return _rank(self) >= _rank(other)

    def __hash__(self) -> int:
        return 0x5EED

    def __reduce__(self) -> tuple[object, ...]:
        return canonical, (float(self),)


NAN = _Special("nan")
NEGATIVE_ZERO = _Special("-0.0")


def canonical(value: float) -> float:
    if value:
        return NAN if math.isnan(value) else value
    return NEGATIVE_ZERO if math.copysign(1, value) < 0 else value


def parse(text: str) -> float:
    """The value of a text that `SPELLING` matches."""
    try:
        return canonical(float.fromhex(text) if "x" in text.lower() else float(text))
    except OverflowError:
        return -math.inf if text.startswith("-") else math.inf


def spell(value: float) -> str:
    """As Soufflé writes it, with enough digits to read it back."""
    return f"{value:.17g}"


def divide(left: float, right: float) -> float:
    return canonical(left / right if right else left * math.copysign(math.inf, right))


def power(base: float, exponent: float) -> float:
    """C's pow, where Python's raises."""
    try:
        return canonical(math.pow(base, exponent))
    except (OverflowError, ValueError):
        if float(base) < 0 and not float(exponent).is_integer():
            return NAN
        return math.copysign(math.inf, base) if exponent % 2 == 1 else math.inf

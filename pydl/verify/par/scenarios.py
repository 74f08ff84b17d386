"""What a program is tried on: values for its inputs, and answers to its free choices."""

from __future__ import annotations

import random
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from pydl.program.arithmetic import INT_MAX, INT_MIN, wrap
from pydl.support.errors import PydlError, suggest
from pydl.verify.par.machine import Machine
from pydl.verify.par.steps import Kind

Valuation = dict[str, int]
Answers = dict[tuple[int, int], bool]  # by the number of the choice and of the visit

# Each `*` is free this many times in a run, and then repeats its last answer for ever.
FREE_VISITS = 3
_EDGES = (INT_MAX, INT_MIN, -1, INT_MAX - 1, INT_MIN + 1, 1 << 62, 1 << 32, 1, 2)
_ASSIGNMENT = re.compile(r"([^=]+)=([-+]?[0-9]{1,20})")
_ELEMENT = re.compile(r"(.+)\[([0-9]{1,19})\]")


def parse_inputs(
    arguments: Sequence[str], variables: Iterable[str], arrays: Sequence[str]
) -> Valuation:
    known = list(variables)
    given: Valuation = {}
    for argument in arguments:
        if not (match := _ASSIGNMENT.fullmatch(argument)):
            raise PydlError(f"cannot read the argument {argument!r}", hint="give inputs as a=1")
        name, value = match[1], int(match[2])
        if element := _ELEMENT.fullmatch(name):
            if element[1] not in arrays:
                hint = suggest(element[1], list(arrays))
                raise PydlError(f"the program has no array {element[1]}", hint=hint)
            name = f"{element[1]}[{int(element[2])}]"
        elif name in arrays:
            raise PydlError(f"{name} is an array", hint=f"give each element, as '{name}[0]=1'")
        elif name not in known:
            raise PydlError(f"the program has no variable {name}", hint=suggest(name, known))
        if value != wrap(value):
            raise PydlError(f"the value of {name} does not fit 64 bits")
        if given.setdefault(name, value) != value:
            raise PydlError(f"the arguments give {name} two values")
    return given


def integer_pickers(constants: Iterable[int], rng: random.Random) -> Iterator[Callable[[], int]]:
    """Ways to draw an input, the most telling first."""
    near = [wrap(constant + step) for constant in sorted(constants) for step in (-1, 0, 1)] or [0]
    pickers: list[Callable[[], int]] = [
        lambda: rng.randrange(2, 98),
        lambda: rng.choice((0, 0, 1, -1, 2, 3, -7)),
        lambda: rng.choice(_EDGES),
        lambda: rng.choice(near),
        lambda: rng.randint(INT_MIN, INT_MAX),
    ]
    yield from pickers[:3]
    yield lambda: 0
    yield pickers[3]
    yield lambda: INT_MAX
    yield lambda: INT_MIN
    while True:
        yield pickers[4]
        yield lambda: rng.choice(pickers)()
        yield from pickers[:4]


def valuations(
    variables: Sequence[str],
    inputs: Sequence[str],
    constants: Iterable[int],
    given: Mapping[str, int],
    rng: random.Random,
) -> Iterator[Valuation]:
    """Ones that differ on the inputs, until new ones are hard to find."""
    seen = set()
    for drawn, pick in enumerate(integer_pickers(constants, rng)):
        valuation = {name: given[name] if name in given else pick() for name in variables}
        if (values := tuple(map(valuation.__getitem__, inputs))) not in seen:
            seen.add(values)
            yield {**given, **valuation}
        elif drawn > 4 * len(seen) + 16:
            return


class Outputs:
    """Numbers each output, so that states stay small. The empty output is 0."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[int, tuple[object, ...]], int] = {}

    def emit(self, output: int, values: tuple[object, ...]) -> int:
        return self._numbers.setdefault((output, values), len(self._numbers) + 1)

    def lines(self, outputs: Iterable[int]) -> dict[int, tuple[str, ...]]:
        entries = list(self._numbers)
        spelled = {}
        for output in outputs:
            lines, rest = [], output
            while rest:
                rest, values = entries[rest - 1]
                lines.append(" ".join(map(str, values)))
            spelled[output] = tuple(reversed(lines))
        return spelled


class Scenario:
    """A World for both programs. It draws the answers that it was not given."""

    def __init__(
        self, inputs: Valuation, answers: Answers, rng: random.Random, outputs: Outputs
    ) -> None:
        self.inputs = inputs
        self.answers = answers
        self.outputs = outputs
        self.emit = outputs.emit
        self._rng = rng

    def choose(self, choice: int, visit: int) -> bool:
        question = (choice, visit if visit < FREE_VISITS else FREE_VISITS)
        if question not in self.answers:
            self.answers[question] = self._rng.random() < 0.5
        return self.answers[question]

    def is_endless(self, machine: Machine) -> bool:
        """Whether some `*` now repeats an answer that always leads back to it."""
        for number, (kind, node, following) in enumerate(machine.steps):
            if kind is Kind.CHOICE:
                answer = self.answers.get((machine.choices[node.name], FREE_VISITS))
                if answer is not None and not machine.can_exit(following[not answer], number):
                    return True
        return False


def scenarios(
    inputs: Iterable[Valuation], rng: random.Random, outputs: Outputs | None = None
) -> Iterator[Scenario]:
    """Every way to answer the free choices, for each valuation in turn.

    Each must be explored before the next is asked for. Early ones differ widely, so they are a
    fair sample if the rest is never tried.
    """
    turns = deque((valuation, deque([iter([Answers()])])) for valuation in inputs)
    while turns:
        valuation, untried = turns.popleft()
        while untried and (answers := next(untried[0], None)) is None:
            untried.popleft()
        if untried and answers is not None:
            given = len(answers)
            yield Scenario(valuation, answers, rng, outputs or Outputs())
            untried.append(_alternatives(list(answers.items()), given))
            turns.append((valuation, untried))


def _alternatives(answers: list[tuple[tuple[int, int], bool]], given: int) -> Iterator[Answers]:
    """All other ways to answer what was drawn, split by their first difference."""
    for index in range(given, len(answers)):
        question, answer = answers[index]
        yield {**dict(answers[:index]), question: not answer}

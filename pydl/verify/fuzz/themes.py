"""Kinds of random program that aim at one hazard. Left to chance, its parts would rarely meet."""

from __future__ import annotations

import random
from typing import Literal, get_args

from pydl.support.errors import PydlError
from pydl.verify.fuzz.generator import OPERANDS, RESULTS, Generator, Scope
from pydl.verify.fuzz.tree import Code, spell

Mode = Literal["mixed", "memory", "all", "structured", "restricted"]


def random_program(seed: int, size: int | None = None, mode: Mode = "all") -> str:
    """The text of a program with about `size` simple statements, by default 4 to 12.

    Mode "all" has every statement on scalars, and "structured" no goto. "restricted" has only
    sequence, `if (*)`, `while (*)` and par, over assignments of one operator that cannot trap.
    "memory" has arrays and barriers, and "mixed" takes every theme in turn.
    """
    if mode not in get_args(Mode):
        hint = f"the modes are {', '.join(get_args(Mode))}"
        raise PydlError(f"no mode is called {mode!r}", hint=hint)
    rng = random.Random(seed)
    if mode in ("mixed", "memory"):
        themes = _MIXED if mode == "mixed" else (Elements, Phases)
        generator = themes[seed % len(themes)](rng, "all")
        generator.endless = generator.chance(generator.endless_share)
    else:
        theme = {4: Nesting, 5: Generator if mode == "restricted" else Signals}
        generator = theme.get(seed % 6, Generator)(rng, mode)
    return spell(generator.program(size or rng.randint(4, 12)))


class Nesting(Generator):
    def lean(self) -> None:
        self.kinds = {kind: weight / 3 for kind, weight in self.kinds.items()}
        self.kinds |= {"simple": 8, "par": 10}
        self.simple = {kind: weight / 2 for kind, weight in self.simple.items()}
        self.simple |= {"compute": 10, "modify": 3}
        del self.terms[1:]


class Signals(Generator):
    """A trap that comes too early shows in what a sibling can no longer print."""

    def lean(self) -> None:
        self.kinds |= {"simple": 14, "par": 8}
        self.simple |= {"compute": 20, "print": 2}
        self.signals = True
        self.terms[:2] = ["a / b"]


class Traps(Generator):
    """One division, among output, guards and loops that may not end."""

    endless_share = 0.6

    def lean(self) -> None:
        self.kinds |= {"simple": 12, "par": 2, "if": 5, "while": 2, "do": 1.5}
        self.simple = {"compute": 12, "print": 5, "modify": 1, "repeat": 2, "copy": 1}
        self.terms = [self.rng.choice(("a / b", "a % b"))]

    def condition(self, free: float) -> str:
        return self.rng.choice(("b", "b == 0")) if self.chance(0.15) else super().condition(free)


class Races(Generator):
    """One par with code before and behind it, all about the same term and the same few results."""

    widths: tuple[int, ...] = (2, 2, 3)

    def lean(self) -> None:
        self.kinds = {"simple": 14, "if": 3, "par": 1.5, "while": 0.5, "do": 0.5}
        self.simple |= {"compute": 9, "modify": 3, "recursive": 2, "repeat": 3, "print": 2}
        if self.chance(0.4):
            self.simple |= {"copy": 6, "constant": 4, "use": 6}
        self.results = RESULTS[: self.rng.choice((2, 4))]
        del self.terms[1:]

    def body(self, size: int) -> list[Code]:
        width = self.rng.choice(self.widths)
        parts = self.split(max(width, size - 3), width)
        par = Code("par", blocks=[self.scope(part, 1) for part in parts])
        before, after = (self.scope(self.rng.randint(least, 2), 1) for least in (0, 1))
        return [*before, par, *after]


class Wide(Races):
    """The one component that interferes may be far from the one that it harms."""

    widths = (3, 4, 4, 5)

    def body(self, size: int) -> list[Code]:
        return super().body(min(size, 9) if size <= 12 else size)


class Values(Generator):
    """Constants and copies that flow into tests and products."""

    def lean(self) -> None:
        self.simple |= {"compute": 4, "copy": 6, "constant": 5, "use": 7, "repeat": 4, "print": 3}
        self.kinds |= {"if": 5, "count": 2}
        self.results = RESULTS[:2]


class Elements(Generator):
    """Loads and stores that may be of the same element, and loops that add to one."""

    endless_share = 0.1

    def lean(self) -> None:
        self.kinds = {"simple": 12, "par": 2.5, "if": 2, "while": 0.7, "sum": 4, "guard": 1}
        self.indexes = self.rng.sample(("0", "0", "1", "1", "k", "k", "j"), 3)
        self.arrays = self.rng.choice(("p", "pq", "pq"))
        self.loads = [self.element() for _ in range(2)]
        self.terms[1:] = [f"{load} {self.rng.choice('+*')} c" for load in self.loads]

    def element(self) -> str:
        return f"{self.rng.choice(self.arrays)}[{self.rng.choice(self.indexes)}]"

    def store(self, element: str, value: str) -> Code:
        array, _, index = element[:-1].partition("[")
        return Code(":=", [index, value], name=array)

    def operand(self) -> str:
        return self.rng.choice(OPERANDS)

    def simple_statement(self) -> Code:
        rng = self.rng
        kind = self.pick({"load": 4, "store": 4, "index": 0.6, "print": 1, "other": 2})
        if kind == "load":
            return self.assign(rng.choice(RESULTS), rng.choice([*self.loads, self.expression()]))
        if kind == "store":
            value = rng.choice([self.expression(), self.variable(), str(rng.randint(3, 9))])
            return self.store(rng.choice([*self.loads, self.element()]), value)
        if kind == "index":
            return Code(":=", [rng.choice("01")], name=rng.choice("jk"))
        return Code("print", [self.element()]) if kind == "print" else super().simple_statement()

    def compound(self, kind: str, size: int, depth: int, scope: Scope) -> list[Code]:
        rng = self.rng
        if kind == "guard":
            return [Code("if", ["k >= 0"], [self.block(size, depth, scope)])]
        if kind != "sum":
            return super().compound(kind, size, depth, scope)
        counter, total = self.fresh("i"), rng.choice(self.loads)
        addend = rng.choice([f"r[{counter}]", f"{rng.choice(self.arrays)}[{counter}]", "a"])
        add = self.store(total, f"{total} + {addend}")
        body = self.block(rng.randint(0, min(size - 1, 2)), depth, scope)
        guarded = Code("if", [self.condition(0.6)], [[add]])
        body.insert(rng.randint(0, len(body)), guarded if self.chance(0.2) else add)
        body.append(Code(":=", [f"{counter} + 1"], name=counter))
        loop = Code("while", [f"{counter} < {rng.choice('n2')}"], [body])
        return [Code(":=", ["0"], name=counter), loop]

    def program(self, size: int) -> list[Code]:
        """Indexes and counts that are inputs would hardly ever be equal, or small."""
        *body, last = super().program(min(size, 8) if size <= 12 else size)
        last.expressions += [f"{array}[{index}]" for array in self.arrays for index in (0, 1)]
        narrowed = {"j": "j & 1", "k": self.rng.choice(("k & 1", "k % 2")), "n": "n % 3"}
        words = set(spell(body).replace("[", " ").replace("]", " ").replace(")", " ").split())
        first = [
            Code(":=", [value], name=name) for name, value in narrowed.items() if name in words
        ]
        return [*first, *body, last]


class Phases(Elements):
    """Components that meet at barriers, of which some keep accesses apart and some do not."""

    def body(self, size: int) -> list[Code]:
        rng = self.rng
        width, phases = rng.choice((2, 2, 3)), rng.choice((2, 2, 3))
        components: list[list[Code]] = [[] for _ in range(width)]
        for phase in range(phases):
            crossing = rng.choice((0, 0.5, 0.8))
            for own, component in enumerate(components):
                component += [Code("barrier")] * (phase > 0 and self.chance(0.95))
                for _ in range(max(1, size // (width * phases))):
                    other = (own + rng.randrange(1, width) * self.chance(crossing)) % width
                    component.append(self.share(phase, own, other))
        if self.chance(0.25):
            components = [self.repeated(component) for component in components]
        self.arrays = "pq"
        return [Code("par", blocks=components), *self.scope(rng.randint(0, 1), 2)]

    def share(self, phase: int, own: int, other: int) -> Code:
        """Write this component's own part, from what one of them wrote a phase ago."""
        written, read = "pq"[phase % 2], "qp"[phase % 2]
        kind = self.pick({"element": 6, "scalar": 3, "any": 0.7})
        if kind == "element":
            return self.store(f"{written}[{own}]", f"{read}[{other}] + {self.rng.randint(1, 5)}")
        if kind == "scalar":
            value = self.rng.choice([f"{RESULTS[other]} + 1", self.terms[0], f"{read}[{other}]"])
            return self.assign(RESULTS[own], value)
        return self.simple_statement()

    def repeated(self, body: list[Code]) -> list[Code]:
        counter = self.fresh("i")
        body = [*body, Code("barrier"), Code(":=", [f"{counter} + 1"], name=counter)]
        return [Code(":=", ["0"], name=counter), Code("while", [f"{counter} < 2"], [body])]


_MIXED = (
    *(Races, Generator, Traps, Wide, Elements, Nesting),
    *(Values, Races, Signals, Phases, Generator, Wide),
)

"""Random `.par` programs: small, and so dense in shared terms that passes find work."""

from __future__ import annotations

import random
from dataclasses import dataclass, field

from pydl.verify.fuzz.tree import Code

_KINDS = {
    "restricted": {"simple": 12, "par": 4, "if": 3, "while": 1.5},
    "structured": {"simple": 14, "par": 4, "if": 3, "while": 1, "do": 1.2, "count": 0.8},
}
_KINDS["all"] = {**_KINDS["structured"], "goto": 1.2, "tangle": 0.4}
OPERANDS = ("a", "b", "c")
RESULTS = ("x", "y", "z", "w")
_RARE_OPERATORS = ("<", "==", "&", "|", "^", "<<", ">>", "&&", "||", "!=", ">=")
_LARGE = ("9223372036854775807", "4611686018427387904", "-1", "-3")
_MAX_DEPTH = 3


@dataclass
class Scope:
    """The program or a component, which no jump enters or leaves."""

    statements: list[Code] = field(default_factory=list)
    gotos: list[tuple[Code, int]] = field(default_factory=list)  # with the statements before it


class Generator:
    endless_share = 0.25  # of this theme's programs, in the modes that limit them

    def __init__(self, rng: random.Random, mode: str) -> None:
        self.rng = rng
        self.results: tuple[str, ...] = RESULTS
        self.endless = True  # whether a loop may run for ever, which no search can follow
        self.plain = mode == "restricted"
        # Each program leans its own way, which reaches corners that one fixed mix rarely does.
        self.kinds = {kind: w * rng.choice((0.4, 1, 1, 2)) for kind, w in _KINDS[mode].items()}
        simple = {"compute": 10, "modify": 2, "recursive": 1.5}
        if not self.plain:
            simple |= {"copy": 2, "constant": 1, "repeat": 2, "step": 1, "print": 1.5, "use": 2}
        self.simple = {kind: w * rng.choice((0.3, 1, 1, 2)) for kind, w in simple.items()}
        self.terms = [self.term() for _ in range(rng.choice((1, 2, 2, 3)))]
        self.assignments: list[tuple[str, str]] = []
        self.serial = 0
        self.signals = False  # whether components print what a sibling writes
        self.lean()

    def lean(self) -> None:
        """A theme changes the weights here."""

    def body(self, size: int) -> list[Code]:
        return self.scope(size, 0)

    def program(self, size: int) -> list[Code]:
        body = self.body(size)
        assigned = sorted({target for target, _ in self.assignments})
        share = 1 if self.plain else self.rng.choice((0.4, 0.7, 1, 1))
        printed = [name for name in assigned if self.chance(share)] or assigned[:1] or ["a"]
        return [*body, Code("print", printed)]

    def chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def pick(self, weights: dict[str, float]) -> str:
        return self.rng.choices(list(weights), list(weights.values()))[0]

    def fresh(self, stem: str) -> str:
        self.serial += 1
        return f"{stem}{self.serial}"

    def variable(self) -> str:
        return self.rng.choice(OPERANDS + self.results)

    def term(self) -> str:
        rng = self.rng
        left, right = rng.sample(OPERANDS, 2)
        shape = 0 if self.plain else rng.random()
        if shape < 0.5:
            return f"{left} {rng.choice('++-*')} {right}"
        if shape < 0.7:
            return f"{left} * {rng.choice(_LARGE) if self.chance(0.2) else rng.randint(2, 5)}"
        if shape < 0.85:
            return f"{left} {rng.choice('//%')} {right if self.chance(0.85) else rng.randint(0, 3)}"
        if shape < 0.9:
            return rng.choice("-!~") + left
        if shape < 0.95:
            return f"{left} {rng.choice(_RARE_OPERATORS)} {right}"
        return f"{rng.choice(self.results)} + {right}"

    def expression(self) -> str:
        rng = self.rng
        term = rng.choice(self.terms)
        if self.plain or self.chance(0.8):
            return term
        other = rng.choice([f"({rng.choice(self.terms)})", self.variable(), "c", "2"])
        return f"({term}) {rng.choice('++*-')} {other}"

    def condition(self, free: float) -> str:
        rng = self.rng
        if self.plain or self.chance(free):
            return "*"
        left = rng.choice([self.variable(), f"({rng.choice(self.terms)})"])
        if self.chance(0.25):
            return left.strip("()")
        return f"{left} {rng.choice(('<', '>', '!=', '=='))} {rng.choice(('0', '3', '50', 'b'))}"

    def operand(self) -> str:
        """Mostly a variable that some term reads."""
        read = [name for name in OPERANDS if any(name in term for term in self.terms)]
        return self.rng.choice(read)

    def assign(self, target: str, value: str) -> Code:
        self.assignments.append((target, value))
        return Code(":=", [value], name=target)

    def simple_statement(self) -> Code:
        rng = self.rng
        kind = self.pick(self.simple)
        if kind == "print":
            written = [target for target, _ in self.assignments[-3:]]
            choices = [self.expression(), self.variable(), *written]
            return Code("print", [rng.choice(choices)])
        if kind == "repeat" and self.assignments:
            return self.assign(*rng.choice(self.assignments))
        if kind == "modify":
            return self.assign(self.operand(), rng.choice([str(rng.randint(0, 9)), "d", "e"]))
        if kind == "recursive":
            term = rng.choice(self.terms)
            return self.assign(rng.choice([name for name in OPERANDS if name in term]), term)
        if kind == "step":
            name = self.operand()
            return self.assign(name, f"{name} {rng.choice('++-')} {rng.randint(1, 3)}")
        if kind == "copy":
            return self.assign(self.variable(), self.variable())
        if kind == "constant":
            large = self.chance(0.15)
            return self.assign(self.variable(), rng.choice(_LARGE if large else "01237"))
        if kind == "use" and self.assignments:
            earlier, _ = rng.choice(self.assignments)
            value = f"{earlier} {rng.choice('+*')} {rng.choice((self.variable(), '3'))}"
            return self.assign(rng.choice(self.results), value)
        return self.assign(rng.choice(self.results), self.expression())

    def scope(self, size: int, depth: int) -> list[Code]:
        scope = Scope()
        body = self.block(size, depth, scope)
        for goto, earlier in scope.gotos:
            # A statement is listed when it ends, so a later one with blocks may hold the goto.
            ahead = [code for code in scope.statements[earlier + 1 :] if not code.blocks]
            if not self.endless and not ahead:
                body.append(end := Code("skip"))
                ahead = [end]
            target = self.rng.choice(scope.statements if self.endless else ahead)
            target.labels = target.labels or [self.fresh("l")]
            goto.name = target.labels[0]
        return body

    def block(self, size: int, depth: int, scope: Scope) -> list[Code]:
        body: list[Code] = []
        while size > 0:
            kind = self.pick(self.kinds) if depth < _MAX_DEPTH else "simple"
            if kind == "simple" or (kind in ("par", "tangle") and size < 2):
                used, statements = 1, [self.simple_statement()]
            else:
                least = 2 if kind in ("par", "tangle") else 1
                used = 1 if kind == "goto" else self.rng.randint(least, min(size, 4 + least))
                statements = self.compound(kind, used, depth + 1, scope)
            body += statements
            scope.statements += statements
            size -= used
        return body

    def compound(self, kind: str, size: int, depth: int, scope: Scope) -> list[Code]:
        rng = self.rng

        def blocks(count: int) -> list[list[Code]]:
            return [self.block(part, depth, scope) for part in self.split(size, count)]

        if kind == "par":
            parts = self.split(size, 3 if self.chance(0.25) else 2)
            components = [self.scope(part, depth) for part in parts]
            if self.signals and self.chance(0.6):
                sender, receiver = rng.sample(components, 2)
                sender.insert(rng.randrange(len(sender)), self.assign("m", str(rng.randint(4, 9))))
                receiver.insert(rng.randint(0, len(receiver)), Code("print", ["m"]))
            return [Code("par", blocks=components)]
        if kind == "if":
            return [Code("if", [self.condition(0.6)], blocks(rng.choice((1, 2))))]
        if kind in ("while", "do") and not self.endless:
            return self.finite_loop(kind, blocks(1 + (kind == "do" and self.chance(0.3))))
        if kind == "while":
            return [Code("while", [self.condition(0.85)], blocks(1))]
        if kind == "do":
            return [Code("do", [self.condition(0.85)], blocks(rng.choice((1, 1, 2))))]
        if kind == "goto":
            scope.gotos.append((goto := Code("goto"), len(scope.statements)))
            return [goto if self.chance(0.1) else Code("if", [self.condition(0.8)], [[goto]])]
        if kind == "tangle":
            return self.tangle(*blocks(2))
        counter = self.operand() if self.chance(0.5) and self.endless else self.fresh("i")
        (body,) = blocks(1)
        if self.chance(0.6):
            product = self.assign(rng.choice(self.results), f"{counter} * {rng.randint(2, 5)}")
            body.insert(rng.randint(0, len(body)), product)
        body.append(Code(":=", [f"{counter} + 1"], name=counter))
        loop = Code(rng.choice(("while", "do")), [f"{counter} < 2"], [body])
        return [Code(":=", ["0"], name=counter), loop]

    def tangle(self, first: list[Code], second: list[Code]) -> list[Code]:
        """A loop with two entries, which is irreducible."""
        second[0].labels = second[0].labels or [self.fresh("l")]
        jump = Code("if", ["*"], [[Code("goto", name=second[0].labels[0])]])
        keyword = self.rng.choice(("while", "do"))
        if self.endless:
            return [jump, Code(keyword, ["*"], [first + second])]
        *count, loop = self.finite_loop(keyword, [first + second])
        return [*count, jump, loop]

    def finite_loop(self, keyword: str, blocks: list[list[Code]]) -> list[Code]:
        """A free choice says whether it takes two rounds, or as few as it can."""
        left = self.fresh("i")
        blocks[0].append(Code(":=", [f"{left} >> 1"], name=left))
        many, few = ([Code(":=", [value], name=left)] for value in "20")
        return [Code("if", ["*"], [many, few]), Code(keyword, [left], blocks)]

    def split(self, size: int, count: int) -> list[int]:
        """At most `count` parts, none empty."""
        cuts = sorted(self.rng.sample(range(1, size), min(count, size) - 1))
        return [end - start for start, end in zip([0, *cuts], [*cuts, size], strict=True)]

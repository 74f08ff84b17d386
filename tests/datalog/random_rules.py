"""Seeded random rule files that are stratified and come to an end, with facts for them."""

import random

from pydl import Record

VALUES = {"number": [-2, 0, 1, 2, 3], "symbol": ["a", "B", "_c", "a.b", "é +", ""]}
_OPERATORS = ["+", "-", "*", "band", "bor", "bxor", "land", "lor"]
_TESTS = ["=", "!=", "!=", "<", "<=", ">", ">="]


class RandomRules:
    """`text` outputs every derived relation, and `facts` holds the inputs."""

    values = VALUES  # of each type. A variable's name starts with the first letter of its type.
    weights = (2, 1)
    preamble = ""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.columns = {}
        self.lines = [self.preamble]
        self.locals = 0
        inputs = [self.declare(f"In{number}", "input") for number in range(3)]
        self.facts = {name: self.rows(name) for name in inputs}
        for level in range(self.random.randint(2, 4)):
            lower = list(self.columns)
            group = [self.declare(f"R{level}{tag}", "output") for tag in "ab"[: self.upto(2)]]
            for name in group:
                self.add_rule(name, lower, [])
                for _ in range(self.upto(2)):
                    self.add_rule(name, lower, group)
        self.text = "\n".join(self.lines) + "\n"

    def upto(self, limit):
        return self.random.randint(1, limit)

    def chance(self, probability):
        return self.random.random() < probability

    def declare(self, name, role):
        arity = self.random.choice([0, 1, 1, 2, 2, 2, 2, 3, 3])
        self.columns[name] = self.random.choices(list(self.values), self.weights, k=arity)
        columns = ", ".join(f"c{i}: {kind}" for i, kind in enumerate(self.columns[name]))
        self.lines += [f".decl {name}({columns}){self.qualify(name, role)}", f".{role} {name}"]
        return name

    def qualify(self, name, role):
        return ""

    def rows(self, name):
        return {
            tuple(self.random.choice(self.values[kind]) for kind in self.columns[name])
            for _ in range(self.random.choice([0, 4, 8, 12, 12, 20, 20, 30]))
        }

    def constant(self, kind):
        value = self.random.choice(self.values[kind])
        return f'"{value}"' if kind == "symbol" else f"({value})"

    def known(self, kind, bound):
        names = [name for name in bound if name[0] == kind[0]]
        return self.random.choice(names) if names and self.chance(0.9) else self.constant(kind)

    def expression(self, kind, bound):
        """Every result lies in a small set, so that recursion ends."""
        left, right = self.known(kind, bound), self.known(kind, bound)
        if self.chance(0.7):
            return left
        if kind == "symbol":
            return (
                f'substr(cat({left}, "é"), 0, 0)' if self.chance(0.2) else f"min({left}, {right})"
            )
        return self.random.choice(
            [
                f"({left} {self.random.choice(_OPERATORS)} {right}) % 4",
                f"max({left}, {right})",
                f"{left} / 2",
                f"strlen({self.known('symbol', bound)})",
            ]
        )

    def positive(self, names, bound, tag=""):
        name, args = self.random.choice(names), []
        for kind in self.columns[name]:
            if self.chance(0.2):
                args.append(self.random.choice(["_", "_", self.constant(kind)]))
            else:
                args.append(f"{kind[0]}{self.upto(3)}{tag}")
                bound.append(args[-1])
        return f"{name}({', '.join(args)})"

    def filter(self, lower, bound, wild=0.15):
        kind = self.random.choice(list(VALUES))
        if self.chance(0.5):
            name = self.random.choice(lower)
            args = ["_" if self.chance(wild) else self.known(k, bound) for k in self.columns[name]]
            return f"!{name}({', '.join(args)})"
        if kind == "symbol" and self.chance(0.4):
            test = self.random.choice(['contains("a"', '!contains("."', 'match("[a-z].*"'])
            return f"{test}, {self.known(kind, bound)})"
        test = self.random.choice(_TESTS)
        return f"{self.expression(kind, bound)} {test} {self.expression(kind, bound)}"

    def aggregate(self, lower, bound, outer):
        self.locals += 1
        inner, atoms = [], self.upto(2)
        self.atoms_in_aggregate = atoms
        body = [self.positive(lower, inner, f"_{self.locals}") for _ in range(atoms)]
        if self.chance(0.6):
            # Soufflé 2.5 rejects a negated wildcard inside count.
            body.append(self.filter(lower, inner + outer, wild=0))
        numbers = [name for name in inner if name[0] == "n"]
        function = self.random.choice(["count", "sum", "min", "max"]) if numbers else "count"
        target = "" if function == "count" else self.random.choice(numbers)
        bound.append(f"n_{function}{self.locals}")
        return f"{bound[-1]} = {function} {target} : {{ {', '.join(body)} }}"

    def add_rule(self, name, lower, group):
        bound = []
        body = [
            self.positive(lower + list(self.facts), bound)
            for _ in range(self.upto(2) - bool(group))
        ]
        outer = list(bound)
        if group:
            body += [self.positive(group + lower[-1:], bound) for _ in range(self.upto(2))]
        if self.chance(0.2):
            body.append(self.aggregate(lower, bound, outer))
        if self.chance(0.1):
            body.append(f"n_step = range({self.constant('number')}, {self.constant('number')})")
            bound.append("n_step")
        if self.chance(0.4):
            body.append(self.filter(lower, bound))
        if self.chance(0.15):
            body.append(f"({self.filter(lower, bound)}; {self.filter(lower, bound)})")
        self.random.shuffle(body)
        heads = [
            f"{head}({', '.join(self.expression(kind, bound) for kind in self.columns[head])})"
            for head in (group if group and self.chance(0.15) else [name])
        ]
        self.lines.append(f"{', '.join(heads)} :- {', '.join(body)}.")


_PAIRS = [Record("nil"), *(Record("[]", n, s) for n, s in [(0, "a"), (1, "a"), (1, "B"), (3, "")])]
_LEAF = Record("$Leaf")


class RichRules(RandomRules):
    """With floats, records, algebraic data types and subsumption.

    If `exact`, no row depends on the order of work, so that Soufflé must give the same.
    """

    values = VALUES | {
        "float": [-1.5, 0.0, 0.5, 1.0, 2.25],  # their sums are exact
        "pair": _PAIRS,
        "tree": [
            _LEAF,
            *(Record("$One", n) for n in (0, 1, 2)),
            *(Record("$Two", _PAIRS[n], t) for n, t in [(0, _LEAF), (1, Record("$One", 1))]),
        ],
    }
    weights = (4, 2, 2, 2, 2)
    preamble = """
        .type pair = [n: number, s: symbol]
        .type tree = Leaf {} | One {n: number} | Two {p: pair, t: tree}
    """

    def __init__(self, seed, exact=True):
        self.exact = exact
        super().__init__(seed)

    def qualify(self, name, role):
        arity = len(self.columns[name])
        if self.exact or role == "input" or not arity:
            return ""
        if self.chance(0.15):
            self.lines.append(f".limitsize {name}(n={self.upto(6)})")
        domains = [f"c{self.random.randrange(arity)}" for _ in range(self.upto(2))]
        return f" choice-domain {', '.join(domains)}" if self.chance(0.3) else ""

    def constant(self, kind):
        return self.spell(self.random.choice(self.values[kind]))

    def spell(self, value):
        if not isinstance(value, Record):
            return f'"{value}"' if isinstance(value, str) else f"({value})"
        fields = ", ".join(map(self.spell, value.fields))
        return {"nil": "nil", "[]": f"[{fields}]"}.get(value.name, f"{value.name}({fields})")

    def expression(self, kind, bound):
        left, right = self.known(kind, bound), self.known(kind, bound)
        number, real = self.known("number", bound), self.known("float", bound)
        computed = {
            "float": [
                f"max(-2.0, min({left} {self.random.choice('+-')} {right}, 2.0))",
                f"to_float({number} % 3) / 2.0",
            ],
            "pair": [f"[{number}, {self.known('symbol', bound)}]"],
            "tree": [f"$One({number})", f"$Two({self.known('pair', bound)}, $Leaf())"],
            "number": [f"to_number({real})"],
            "symbol": [f"to_string({real})"],
        }[kind]
        if kind == "number" and not self.exact:
            computed.append(f"ord({self.known(self.random.choice(['symbol', 'tree']), bound)}) % 3")
        if kind in VALUES and self.chance(0.85):
            return super().expression(kind, bound)
        return left if kind not in VALUES and self.chance(0.6) else self.random.choice(computed)

    def pattern(self, kind, bound, tag):
        # Soufflé 2.5 crashes on a pattern in an aggregate over one atom.
        share = 0 if tag and self.exact and self.atoms_in_aggregate == 1 else 0.4
        if kind == "pair" and self.chance(share):
            return f"[{self.pattern('number', bound, tag)}, {self.pattern('symbol', bound, tag)}]"
        if kind == "tree" and self.chance(share):
            if self.chance(0.5):
                return f"$One({self.pattern('number', bound, tag)})"
            return f"$Two({self.pattern('pair', bound, tag)}, {self.pattern(kind, bound, tag)})"
        if self.chance(0.2):
            return self.random.choice(["_", "_", self.constant(kind)])
        bound.append(f"{kind[0]}{self.upto(3)}{tag}")
        return bound[-1]

    def positive(self, names, bound, tag=""):
        name = self.random.choice(names)
        return f"{name}({', '.join(self.pattern(k, bound, tag) for k in self.columns[name])})"

    def filter(self, lower, bound, wild=0.15):
        kind = self.random.choice(["float", "pair", "tree"])
        names = [name for name in bound if name[0] == kind[0]]
        if not names or self.chance(0.5):
            return super().filter(lower, bound, wild)
        test = self.random.choice(_TESTS if kind == "float" else ["=", "!="])
        return f"{self.random.choice(names)} {test} {self.expression(kind, bound)}"

    def aggregate(self, lower, bound, outer):
        inner, self.atoms_in_aggregate = [], 1
        atom = self.positive(lower, inner, f"_{self.locals}_")
        reals = [name for name in inner if name[0] == "f"]
        if not reals:
            return super().aggregate(lower, bound, outer)
        self.locals += 1
        function = self.random.choice(["sum", "mean", "min", "max"])
        bound.append(f"f_{function}{self.locals}")
        # A mean is rounded to a quarter, so that recursion over it ends.
        total = f"({function} {self.random.choice(reals)} : {{ {atom} }})"
        return f"{bound[-1]} = to_float(to_number({total} * 4.0)) / 4.0"

    def add_rule(self, name, lower, group):
        super().add_rule(name, lower, group)
        kinds = self.columns[name]
        if group and kinds and self.chance(0.3):
            self.add_helper(name, kinds)

    def add_helper(self, source, kinds):
        """A relation that keeps the best of a closure over `source`, or numbers its rows."""
        name = f"Best{len(self.lines)}"
        columns = "".join(f"c{i}: {kind}, " for i, kind in enumerate(kinds))
        row = "".join(f"x{i}, " for i in range(len(kinds)))
        other = row.replace("x0", "y0")
        self.lines += [f".decl {name}({columns}cost: number) btree_delete", f".output {name}"]
        if not self.exact and self.chance(0.3):
            self.lines.append(f"{name}({row}autoinc()) :- {source}({row[:-2]}).")
            return
        self.lines += [
            f"{name}({row}{self.upto(9)}) :- {source}({row[:-2]}).",
            f"{name}({row}0) :- {source}({row[:-2]}), x0 = {self.constant(kinds[0])}.",
            f"{name}({other}c + 1) :- {name}({row}c), {source}({other[:-2]}), c < 12.",
            f"{name}({row}c) <= {name}({row}d) :- d < c.",
        ]

"""Random OpenMP regions, each with its races found by running every thread and round of it.

A piece of code is its text and a function that lists its accesses for given values of the counters.
Nothing here is symbolic, and nothing is shared with the rules.
"""

import random
from itertools import combinations
from typing import NamedTuple

THREADS = 4
PRELUDE = """\
#include <omp.h>
int s, t, a[400], b[400], m[40][40];
omp_lock_t first, second;
static void put(int *to, int at) { to[at] = 1; }
static int get(int *from, int at) { return from[at]; }
"""


class Access(NamedTuple):
    location: tuple
    writes: bool
    locks: frozenset = frozenset()


class Code(NamedTuple):
    text: str
    run: object


def together(*parts):
    text = "{\n" + "\n".join(part.text for part in parts) + "\n}"
    return Code(text, lambda values: [each for part in parts for each in part.run(values)])


class Generator:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice

    def index(self, names, factors):
        """An expression that C and Python read alike, and that is never negative."""
        terms = [f"{self.pick(factors)} * {name}" for name in names if self.random.random() < 0.8]
        text = " + ".join([*terms, str(self.pick([0, 0, 0, 1, 2, 7]))])
        return self.pick([text] * 8 + [f"({text}) % 5", f"({text}) / 2"])

    def access(self, names):
        name, writes = self.pick("staaabbbmm"), self.random.random() < 0.5
        factors = [1, 1, 2] if name == "m" else [1, 1, 2, 4, 8]
        indexes = [self.index(names, factors) for _ in range({"s": 0, "t": 0, "m": 2}.get(name, 1))]
        place = name + "".join(f"[{index}]" for index in indexes)
        text, locks = f"{place} += 1;" if writes else f"mine += {place};", frozenset()
        if len(indexes) == 1 and self.random.random() < 0.4:
            arguments = self.pick([f"{name}, {indexes[0]}", f"{name} + ({indexes[0]}), 0"])
            text = f"put({arguments});" if writes else f"mine += get({arguments});"
        elif writes and self.random.random() < 0.2:
            text, locks = f"#pragma omp atomic\n{text}", frozenset(["atomic"])
        return Code(
            text,
            lambda values: [Access((name, *(value(i, values) for i in indexes)), writes, locks)],
        )

    def statement(self, names, depth=0):
        kind = self.pick(["access"] * 4 + ["if", "for", "lock"] * (depth < 2))
        if kind == "access" or (kind == "for" and "j" in names):
            return self.access(names)
        if kind == "for":
            start, stop = self.pick(["0", "1", names[0]]), self.pick([2, 4])
            body = self.statement([*names, "j"], depth + 1)
            return Code(
                f"for (int j = {start}; j < {stop}; j++) {{\n{body.text}\n}}",
                lambda values: [
                    each
                    for j in range(value(start, values), stop)
                    for each in body.run({**values, "j": j})
                ],
            )
        if kind == "if":
            test = f"{self.pick(names)} {self.pick(['==', '!=', '<', '>'])} {self.pick([0, 1, 3])}"
            yes, no = (self.statement(names, depth + 1) for _ in range(2))
            text = f"if ({test}) {{\n{yes.text}\n}} else {{\n{no.text}\n}}"
            return Code(text, lambda values: (yes if value(test, values) else no).run(values))
        lock, body = self.pick(["first", "first", "second", "named"]), self.access(names)
        text = f"omp_set_lock(&{lock});\n{body.text}\nomp_unset_lock(&{lock});"
        return Code(
            f"#pragma omp critical(named)\n{{\n{body.text}\n}}" if lock == "named" else text,
            lambda values: [each._replace(locks=each.locks | {lock}) for each in body.run(values)],
        )

    def construct(self, outer):
        """Its text, its parts as (who runs it, accesses), and whether it ends in a barrier.

        A number stands for that thread, and any other object for a thread that is not known.
        """
        kind = self.pick(["for", "for", "for", "static", "single", "master", "all"])
        names = {"for": ["i"], "static": ["i"], "single": ["z"]}.get(kind, ["me"]) + outer
        body = together(*(self.statement(names) for _ in range(self.pick([1, 1, 2]))))
        waits = self.random.random() < 0.6
        nowait = "" if waits else " nowait"
        if kind == "single":
            text = f"#pragma omp single{nowait}\n{body.text}"
            return text, lambda values: [(object(), body.run(values))], waits
        if kind in ("master", "all"):
            head, threads = ("#pragma omp master\n", 1) if kind == "master" else ("", THREADS)
            text = head + body.text + "\n#pragma omp barrier" * waits
            return text, lambda v: [(n, body.run({**v, "me": n})) for n in range(threads)], waits
        low, high, step = self.pick([0, 1]), self.pick([1, 4, 7]), self.pick([1, 1, 2])
        rounds, header = range(low, high + 1, step), f"i = {low}; i <= {high}; i += {step}"
        if self.random.random() < 0.25:
            rounds, header = range(high, low - 1, -step), f"i = {high}; i >= {low}; i -= {step}"
        schedule = "static, 1" if kind == "static" else "dynamic"
        return (
            f"#pragma omp for schedule({schedule}){nowait}\nfor (int {header}) {body.text}",
            lambda values: [
                (n % THREADS if kind == "static" else object(), body.run({**values, "i": i}))
                for n, i in enumerate(rounds)
            ],
            waits,
        )


def value(text, values):
    return eval(text.replace("/", "//"), {}, values)


def random_region(seed):
    """A function called region<seed>, and the variables that race in it."""
    generator = Generator(seed)
    steps = generator.pick([1, 1, 3])
    constructs = [
        generator.construct(["k"] * (steps > 1)) for _ in range(generator.pick([1, 2, 3]))
    ]
    body = "\n".join(text for text, _, _ in constructs)
    if steps > 1:
        body = f"for (int k = 0; k < {steps}; k++) {{\n{body}\n}}"
    text = (
        f"void region{seed}(void) {{\n#pragma omp parallel num_threads({THREADS})\n{{\n"
        f"int me = omp_get_thread_num(), mine = 0, z = 1;\n{body}\n}}\n}}\n"
    )
    phases = [[]]
    for k in range(steps):
        for _, parts, waits in constructs:
            phases[-1] += parts({"k": k, "z": 1})
            phases += [[]] * waits
    return text, {
        x.location[0]
        for phase in phases
        for (one, xs), (other, ys) in combinations(phase, 2)
        if one != other
        for x in xs
        for y in ys
        if x.location == y.location and (x.writes or y.writes) and not x.locks & y.locks
    }

"""Random C programs on integers of every width. Each SEE prints a variable."""

import random

PRELUDE = """\
#ifdef OBSERVED
int printf(const char *, ...); void exit(int); static int budget = 3000;
#define SEE(x) printf(x < 0 ? "%d %ld\\n" : "%d %lu\\n", __LINE__, (long)x); if (!--budget) exit(0);
#else
#define SEE(x) (void)(x + 0);
#endif
static int g = 3, fixed = 12;
static void put(int *to, int value) { *to = value; g++; }
"""
TYPES = ["int"] * 4 + ["long", "unsigned", "unsigned long", "signed char", "unsigned char", "_Bool"]
NUMBERS = ["0", "1", "2", "3", "7", "10", "100", "-1", "-5", "255", "5u"] * 3
NUMBERS += ["2147483647", "9223372036854775807", "(-9223372036854775807 - 1)", "-1ul"]
VARIABLES = ["a", "b", "x", "y", "z", "g"]
COMPARISONS = ["<", "<=", ">", ">=", "==", "!="]
FORMS = [
    *[
        "{e} + {e}",
        "{e} - {e}",
        "{e} * {e}",
        "{e} & {e}",
        "{e} | {e}",
        "{e} ^ {e}",
        "- {e}",
        "~{e}",
    ],
    *["{e} / 3", "{e} / -3", "{e} / (({e} & 7) + 1)", "{e} % 10", "{e} % (({e} & 7) + 1)"],
    *["{e} >> ({e} & 3)", "{e} << ({e} & 3)", "({t}){e}", "{c} ? {e} : {e}", "{c}"],
    *["- {e}", "~{e}"],
]
UPDATES = ["{v}++;", "--{v};", "{v} += {e};", "{v} -= {e};", "{v} *= {e};", "{v} &= {e};"]
UPDATES += ["{v} /= 2;", "{v} /= 2u;", "{v} %= 7;", "{v} %= 7ul;", "{v} >>= 1;", "put(&z, {e});"]


class _Writer(dict):
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.callees = []
        self.labels = 0

    def __missing__(self, kind):
        choose = self.random.choice
        if kind == "e" and self.random.random() < 0.3:
            return f"({choose(FORMS).format_map(self)})"
        if kind == "c":
            test = f"{self['v']} {choose(COMPARISONS)} {self['e']}"
            joined = choose(["{0} && {1}", "!({0}) || {1}", "{1}", *["{0}"] * 4])
            return joined.format(test, self["v"])
        return choose({"v": VARIABLES, "t": TYPES, "e": [*NUMBERS, *VARIABLES * 4, "fixed"]}[kind])

    def block(self, depth):
        for _ in range(self.random.randrange(1, 4)):
            yield from self.statement(depth)
            yield f"SEE({self['v']})"

    def statement(self, depth):
        v, kind = self["v"], self.random.randrange(9 if depth else 4)
        if kind == 0:
            yield self.random.choice(UPDATES).format_map(self)
        elif kind == 1 and self.callees:
            yield f"{v} = {self.random.choice(self.callees)}({self['e']}, {self['e']});"
        elif kind < 4:
            yield f"{v} = {self['e']};"
        elif kind < 6:
            yield from (f"if ({self['c']}) {{", *self.block(depth - 1), "} else {")
            yield from (*self.block(depth - 1), "}")
        elif kind < 8:
            head = self.random.choice(["{0} = 0; {0} < {1}; {0}++", "{0} = 9; {0} > {1}; {0} -= 2"])
            yield f"for ({head.format(v, self.random.choice(['4', '5u', '10', 'b']))}) {{"
            yield from (f"SEE({v})", *self.block(depth - 1), f"if ({self['c']}) break; }}")
        else:
            label = self.labels = self.labels + 1
            yield from (f"again{label}:;", *self.block(depth - 1))
            yield f"if (++{v} < 6) goto again{label};"


def integer_program(seed):
    writer, lines = _Writer(seed), []
    for name in ("f", "h", "main"):
        if name == "main":
            lines.append("int main(void) {{ {t} a = 4; {t} b = 6;".format_map(writer))
        else:
            lines.append(f"static {writer['t']} {name}({writer['t']} a, {writer['t']} b) {{")
        lines.append("{t} x = 1; {t} y = 0; int z = 5;".format_map(writer))
        lines += [*writer.block(2), *writer.block(2)]
        if name == "h":
            lines.append("if (a > 0 && a < 5) return h(a - 1, b + 1) + 1;")
        lines.append("return 0; }" if name == "main" else f"return {writer['e']}; }}")
        writer.callees.append(name)
    return PRELUDE + "\n".join(lines) + "\n"

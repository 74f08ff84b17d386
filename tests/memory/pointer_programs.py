"""Random C programs that move pointers around, and never leave one null or dangling.

Each statement has a line of its own. The macros in capitals are empty for the analyses, and report
to observer.c in a run.
"""

import random

# Field -> its offset and size in the structure that has it.
FIELDS = {"p": (0, 8), "n": (8, 4), "q": (16, 8), "head": (0, 24), "next": (24, 8)}
FIELDS |= {"v": (32, 16), "f": (48, 8), "u": (56, 8)}
NODE_SIZE = 64

PRELUDE = """\
typedef unsigned U; typedef U *P; typedef __SIZE_TYPE__ size_t;
void *malloc(size_t), *calloc(size_t, size_t), *realloc(void *, size_t), abort(void);
void *memcpy(void *, const void *, size_t), *memmove(void *, const void *, size_t);
int posix_memalign(void **, size_t, size_t), printf(const char *, ...);
void qsort(void *, size_t, size_t, int (*)(const void *, const void *));
struct node; typedef P (*F)(P, struct node *);
struct in { P p; U n; P q; };
struct node { struct in head; struct node *next; P v[2]; F f; union { P up; long ul; } u; };
P outside(P); void outside_calls(F, struct node *);
#ifdef OBSERVED
void at(int), enter(const char *), leave(void), live(const char *, void *, size_t, int);
#define AT at(__LINE__);
#define ENTER enter(__func__);
#define LEAVE leave();
#define GLOBAL(x) live(#x, &x, sizeof x, 0);
#define LOCAL(f, x) live(#f "." #x, &x, sizeof x, -1);
#define HEAP(p, n) live("heap", p, n, __LINE__);
#else
#define AT
#define ENTER
#define LEAVE
#define GLOBAL(x)
#define LOCAL(f, x)
#define HEAP(p, n)
#endif
static P f0(P, struct node *), f1(P, struct node *), f2(P, struct node *), f3(P, struct node *);
U g0 = 1, g1 = 2; static U g2 = 3, g3 = 4, ga[4], sum; static int fuel = 40;
P p0 = &g0; static P p1 = &g2, pa[3] = {&g1, [1] = ga + 1, &g3}, *pp = &p1;
static struct node n1;
static struct node n0 = {{&g0, 5, &g1}, &n1, {&g2, ga}, f0, {&g3}};
static struct node n1 = {.next = &n1, .head = {&g3, 6, &g3}, .v = {&g1, &g1}, .f = f1, .u.up = &g0};
static struct node *np = &n0; static F fp = f2;
static void *aligned(size_t n) { void *p = 0; if (posix_memalign(&p, 32, n)) abort(); return p; }
static void *zeroed(size_t n) { void *p = calloc(1, n); if (!p) abort(); return p; }
static void *either(size_t n) { if (fuel & 1) return aligned(n); return zeroed(n); }
static void set(P *to, P from) { *to = from; }
static void bump(P to) { ++*to; }
static void bytes(void *to, const void *from, int n) {
  while (n--) ((char *)to)[n] = ((const char *)from)[n];
}
static struct in swapped(struct in s) { P t = s.p; s.p = s.q; s.q = t; return s; }
static P pick(int n, ...) {
  __builtin_va_list list; __builtin_va_start(list, n); P p = 0;
  while (n--) p = __builtin_va_arg(list, P);
  __builtin_va_end(list); return p;
}
static int order(const void *a, const void *b) {
  ++**(const P *)a; return **(const P *)b & 1 ? 1 : -1;
}
"""
GLOBALS = ("g0", "g1", "g2", "g3", "ga", "sum", "p0", "p1", "pa", "pp", "n0", "n1", "np", "fp")

# What each kind of expression may be. Those after a feature's name come only with that feature.
# U is a number, V a number's place, P a pointer to one, Q a place for that, N a pointer to a node.
FORMS = {
    "U": {"": ["g0", "g2", "fuel", "3", "{V}"]},
    "V": {"": ["g0", "g1", "g2", "g3", "ga[{U} & 3]", "*{P}", "{N}->head.n"]},
    "Q": {
        "": ["p0", "p1", "a", "x", "pa[{U} % 3u]", "*pp", "{N}->head.p", "{N}->head.q"],
        "fields": ["{N}->v[{U} & 1]", "*({N}->v + 1)", "n0.head.q", "n1.v[0]"],
        "unions": ["{N}->u.up"],
        "casts": ["*(P *){N}", "((struct in *){N})->q", "((P *){N})[2]"],
        "arithmetic": ["*(P *)((char *){N} + 40)", "(&{N}->head.p)[4]"],
    },
    "P": {
        "": ["&g0", "&g1", "&g2", "&g3", "ga + 2", "{Q}", "{Q}", "{Q}", "({U} & 1 ? {P} : {P})"],
        "fields": ["&{N}->head.n"],
        "integers": ["(P)(long){P}", "(P)(((unsigned long){P} ^ 5) ^ 5)"],
        "unions": ["(P){N}->u.ul"],
        "varargs": ["pick(2, {P}, {P})"],
        "copies": ["swapped({N}->head).p", "(struct in){{{P}, 0, {P}}}.q"],
    },
    "N": {
        "": ["np", "b", "(&n0)", "(&n1)", "{N}->next"],
        "casts": ["((struct node *)&{N}->head)", "((struct node *)(void *)&{N}->head.p)"],
        "arithmetic": ["((struct node *)((char *)&{N}->next - 24))"],
    },
    "F": {"": ["f0", "f1", "f2", "f3", "fp", "{N}->f"], "integers": ["(F)(long){F}"]},
    "S": {
        "": [
            *["{Q} = {P};", "{Q} = {P};", "{V} = {U} + 1;", "{V} += 7;", "np = {N};"],
            *["{N}->next = {N};", "fp = {F};", "{N}->f = {F};", "pp = &pa[1];", "pp = &p0;"],
            *["x = {F}({P}, {N});", "x = f3({P}, {N});", "set(&{Q}, {P});", "bump({P});"],
            *["x = fp(a, b);", "x = {N}->f({P}, b);", "bump(&k);", "bump(&g3);", "set(&x, {P});"],
        ],
        "fields": ["pp = &{N}->head.q;", "pp = {N}->v; pp++;"],
        "unions": ["{N}->u.ul = (long){P};"],
        "copies": ["{N}->head = {N}->head;", "*{N} = *{N};", "n0.head = swapped({N}->head);"],
        "memcpy": [
            "memmove({N}, {N}, sizeof n0);",
            "memmove(&{Q}, &{Q}, sizeof(P));",
            "memmove(&{N}->head.q, &{N}->head.q, 32);",
            "memcpy(pa, {N}->v, 16 + (fuel > 99));",
        ],
        "bytes": ["bytes(&{Q}, &{Q}, sizeof(P));", "bytes({N}, {N}, sizeof n0);"],
        "heap": [
            "x = malloc(4); *x = 0; HEAP(x, 4)",
            "x = either(4); *x = 0; HEAP(x, 4)",
            "b = either(64); *b = n0; HEAP(b, 64)",
            "b = aligned(64); *b = n1; HEAP(b, 64) np->next = b;",
            "b = realloc(memcpy(zeroed(64), np, 64), 128); b[1] = n0; HEAP(b, 128) b++;",
        ],
        "varargs": ["x = pick(2, {P}, {P});"],
        "integers": ["x = (P)(long){P};"],
        "callbacks": ["qsort(pa, 3, sizeof(P), order);"],
        "outside": ["x = outside({P});", "outside_calls({F}, {N});"],
    },
}
FEATURES = sorted({feature for forms in FORMS.values() for feature in forms} - {""})


class _Writer(dict):
    def __init__(self, seed):
        self.random = random.Random(seed)
        # Each feature first comes alone, since what one lets escape can hide a fault in another.
        others = self.random.sample(FEATURES, 2) if seed >= len(FEATURES) else []
        self.features = ["", FEATURES[seed % len(FEATURES)], *others]

    def __missing__(self, kind):
        """Half of all choices go to a feature, where that has any."""
        groups = [FORMS[kind][name] for name in self.features if name in FORMS[kind]]
        group = groups[0] if self.random.random() < 0.5 else self.random.choice(groups)
        return self.random.choice(group).format_map(self)

    def statements(self, count):
        """The same term stands around each one, for code motion to try."""
        for _ in range(count):
            term = self.random.choice(["g0 * g1", "g2 * g3", "g1 ^ g2", "k * k"])
            yield f"  AT sum = sum * 31 + ({term});"
            yield f"  AT {self['S']}"
            yield f"  AT sum = sum * 31 + ({term});"


def pointer_program(seed):
    writer, lines = _Writer(seed), []
    for name in ("f0", "f1", "f2", "f3", "main"):
        if name == "main":
            lines += ["int main(void) {", "  P a = &g1; struct node *b = &n1;"]
            lines.append("  " + " ".join(f"GLOBAL({each})" for each in GLOBALS))
        else:
            lines += [f"static P {name}(P a, struct node *b) {{", "  if (fuel-- <= 0) return a;"]
        local = " ".join(f"LOCAL({name}, {each})" for each in "abxk")
        lines.append(f"  P x = a; U k = 2; ENTER {local}")
        if name == "main":
            lines += ["  for (int i = 0; i < 3; i++) {", *writer.statements(10), "  }"]
            lines.append('  LEAVE printf("%u %u %u %u %u\\n", sum, g0, g1, g2, g3); return 0;')
        else:
            lines += [*writer.statements(writer.random.randrange(4)), f"  AT x = {writer['P']};"]
            lines.append("  LEAVE return x;")
        lines.append("}")
    return PRELUDE + "\n".join(lines) + "\n"

"""Random OpenMP programs over arrays that are free of races and of undefined behaviour.

Each kernel takes three pointers. In some kernels the calls make them overlap, and each kernel is
also called with no elements and null pointers. A parallel loop reads no other thread's element of
what it writes, so only its barrier makes it safe; whether the next loop needs that barrier is left
to chance. Results are printed bit for bit.
"""

import random

PRELUDE = """\
#include <stdio.h>
#include <stdlib.h>
#define N 7
#define SIZE (N * N + 4)
typedef %s T;
static T A[SIZE], B[SIZE], *H, *G, M[N][N], W[N][N], row[N], scale;
static struct { T sum, other; } record, *handle = &record;
static unsigned long count;
static T *fresh(size_t n) {
  T *memory = malloc(n * sizeof(T));
  if (!memory) exit(1);
  return memory;
}
static T twice(T x) { return x + x; }
static T peek(int i) { return A[i]; }
static void poke(int i) { A[i] += 1; }
static void fill(void) {
  for (int i = 0; i < SIZE; i++) {
    A[i] = (T)(i + 1) / 3; B[i] = (T)(i %% 5 + 2) / 2; H[i] = (T)(50 - i) / 7; G[i] = i %% 3;
  }
  for (int i = 0; i < N * N; i++) { M[i / N][i %% N] = (T)i / 3; W[i / N][i %% N] = i %% 4; }
  for (int i = 0; i < N; i++) row[i] = i;
  record.sum = 1; record.other = 2; scale = 3; count = 0;
}
static unsigned long digest(const void *memory, size_t bytes) {
  unsigned long hash = 5381;
  for (size_t i = 0; i < bytes; i++) hash = hash * 33 + ((const unsigned char *)memory)[i];
  return hash;
}
static void show(const char *call, int n) {
  printf("%%s %%d: %%lx %%lx %%lx %%lx %%lx %%lx %%a %%a %%a %%lu\\n", call, n, digest(A, sizeof A),
    digest(B, sizeof B), digest(H, sizeof A), digest(G, sizeof A), digest(M, sizeof M),
    digest(W, sizeof W), (double)record.sum, (double)record.other, (double)scale, count);
}
"""
POINTERS = ("p", "q", "r")
ARRAYS = ("A", "B", "H", "G")


class Kernel:
    def __init__(self, rng, name):
        self.rng, self.name = rng, name
        self.helpers = []
        self.calls = [rng.sample(ARRAYS, 3)]
        if self.chance(0.45):
            shared, other = rng.sample(ARRAYS, 2)
            overlapping = [shared, shared + rng.choice(("", " + 1", " + 2")), other]
            self.calls.append(rng.sample(overlapping, 3))
        # The arrays that each name may stand for.
        self.objects = {name: {name} for name in ARRAYS}
        for index, pointer in enumerate(POINTERS):
            self.objects[pointer] = {call[index][0] for call in self.calls}

    def chance(self, probability):
        return self.rng.random() < probability

    def pick(self, *choices):
        return self.rng.choice(choices)

    def array(self):
        return self.pick(*POINTERS, *POINTERS, *ARRAYS)

    def apart_from(self, written):
        """Names that never share memory with this one."""
        return [n for n, objects in self.objects.items() if not objects & self.objects[written]]

    def text(self):
        body = self.pick(
            self.serial, self.serial, self.shared_sum, self.team, self.team, self.regions
        )()
        head = f"static void {self.name}(int n, T *p, T *q, T *r) {{\nint i, j, k;\n"
        return "".join(self.helpers) + head + body + "}\n"

    def uses(self):
        calls = [f"{self.name}(n, {', '.join(call)})" for call in self.calls]
        lines = [f'fill(); {call}; show("{call}", n);\n' for call in calls]
        return "".join(lines) + f'fill(); {self.name}(0, 0, 0, 0); show("{self.name}", 0);\n'

    # ---- Elements that a loop adds to ----

    def serial(self):
        return "".join(self.accumulation() for _ in range(self.rng.randint(1, 2)))

    def accumulation(self):
        """One thread, so anything may alias. The element may exist only if the inner loop runs."""
        out, first, second = self.array(), self.array(), self.array()
        outer = self.pick("n", "n", "2")
        total = self.pick(
            *(f"{out}[i]", f"{out}[i]", f"{out}[0]", f"{out}[i * N + 1]", f"*{out}"),
            *("M[i][1]", "record.sum", "handle->sum"),
        )
        factor = self.pick(
            f"{second}[k]", f"{second}[i]", "M[k][i]", "scale", "twice(scale)", "peek(i)"
        )
        add = self.pick(f"{total} += ", f"{total} = {total} + ") + f"{first}[i * N + k] * {factor};"
        if self.chance(0.25):
            add = f"if ({self.pick('k % 2', 'k > N', 'G[k] > 0')}) {add}"
        extra = self.pick(
            *("",) * 7,
            *("poke(i);", "if (k == 3) break;", "if (k == 4) return;", f"{second}[k] += 1;"),
            *(f"W[i][k] = {total};", "record.other += handle->sum;", "scale += 1;"),
        )
        inner = f"for (k = {self.pick('0', '0', 'i')}; k < {self.pick('n', 'n', 'n - 2')}; k++)"
        start = f"{total} = 0;\n" if outer == "n" and self.chance(0.4) else ""
        return f"for (i = 0; i < {outer}; i++) {{\n{start}{inner} {{\n{add}\n{extra}\n}}\n}}\n"

    def shared_sum(self):
        return f"#pragma omp parallel for private(j, k){self.schedule()}\n{self.sums()}"

    def sums(self):
        out = self.array()
        first, second = (self.rng.choice(self.apart_from(out)) for _ in range(2))
        total = self.pick(f"{out}[i * N + j]", f"{out}[i]", "M[i][j]")
        return (
            f"for (i = 0; i < n; i++)\nfor (j = 0; j < n; j++) {{\n{total} *= scale;\n"
            f"for (k = 0; k < {self.pick('n', 'j')}; k++)\n"
            f"{total} += {first}[i * N + k] * {second}[k * N + j];\n}}\n"
        )

    # ---- Loops that a team shares ----

    def schedule(self):
        kind = self.pick("", "", "", "static", "static", "static, 1", "dynamic")
        return f" schedule({kind})" if kind else ""

    def sweep(self):
        out = self.array()
        sources = self.apart_from(out)
        crossing = ("i + 1", "n - 1 - i", "0", "i * 2")
        reads = [
            f"{self.rng.choice(sources)}[{self.rng.choice(crossing) if self.chance(0.25) else 'i'}]"
            for _ in range(self.rng.randint(1, 2))
        ]
        reads += self.pick([], [], [f"{out}[i]"], ["scale"])
        first, limit = self.pick(*[("0", "n")] * 5, ("1", "n"), ("0", "n - 1"))
        return f"for (i = {first}; i < {limit}; i++)\n{out}[i] = {' + '.join(reads)} + 1;\n"

    def shared_step(self, depth=0):
        """Every thread of the team comes here, and it ends with a barrier."""
        kind = self.pick(
            *["sweep"] * 6, "sums", "single", "master", "count", "rows", "call", "call", "rounds"
        )
        if kind == "sums":
            return f"#pragma omp for private(j, k){self.schedule()}\n{self.sums()}"
        update = f"if (n > 1) scale = {self.array()}[{self.pick('0', 'n - 1')}] / 4;\n"
        if kind == "single":
            return f"#pragma omp single\n{update}"
        if kind == "master":
            return f"#pragma omp master\n{update}#pragma omp barrier\n"
        if kind == "count":
            loop = f"for (i = 0; i < n; i++)\ncount += {self.array()}[i] > 2;\n"
            use = "#pragma omp single\nscale += count;\n" * self.chance(0.5)
            return f"#pragma omp for reduction(+: count)\n{loop}{use}"
        if kind == "rows":
            return self.rows()
        if kind == "call" and depth < 2:
            return self.orphan(depth + 1)
        if kind == "rounds" and not depth:
            steps = self.shared_step(1) + self.shared_step(1)
            return f"for (int t = 0; t < {self.pick('2', 'n - 5')}; t++) {{\n{steps}}}\n"
        if self.chance(0.2):
            return f"#pragma omp for nowait{self.schedule()}\n{self.sweep()}#pragma omp barrier\n"
        return f"#pragma omp for{self.schedule()}\n{self.sweep()}"

    def rows(self):
        """Inner loops share a row of scratch. The outer rounds may depend on each other."""
        source = self.pick("W[o][i]", "W[o][i]", "M[o - 1][i]", "row[i] + W[o][i]")
        later = "#pragma omp single\nscale += row[1];\n" * self.chance(0.2)
        return (
            "for (int o = 1; o < n; o++) {\n"
            f"#pragma omp for\nfor (i = 0; i < {self.pick('n', 'n', 'n - 1')}; i++)\n"
            f"row[i] = {source} * 2;\n"
            "#pragma omp for\nfor (i = 1; i < n - 1; i++)\nM[o][i] = row[i - 1] + row[i + 1];\n"
            f"}}\n{later}"
        )

    def orphan(self, depth):
        steps = "".join(self.shared_step(depth) for _ in range(self.rng.randint(1, 2)))
        name = f"{self.name}_part{len(self.helpers)}"
        self.helpers.append(
            f"static void {name}(int n, T *p, T *q, T *r) {{\nint i, j, k;\n{steps}}}\n"
        )
        return f"{name}(n, p, q, r);\n"

    def team(self, steps=None):
        body = "".join(self.shared_step() for _ in range(steps or self.rng.randint(2, 4)))
        clause = self.pick("", "", " private(i)", " num_threads(2)")
        return f"#pragma omp parallel{clause}\n{{\n{body}}}\n"

    def regions(self):
        """Side by side, or with a little serial code between them."""
        parts = []
        for _ in range(self.rng.randint(2, 4)):
            kind = self.pick("for", "for", "team", "call")
            if kind == "for":
                parts.append(f"#pragma omp parallel for{self.schedule()}\n{self.sweep()}")
            else:
                parts.append(
                    self.team(1) if kind == "team" else f"#pragma omp parallel\n{self.orphan(1)}"
                )
            parts.append(self.pick(*[""] * 6, "scale += 1;\n", "poke(1);\n", "if (n > 2) n--;\n"))
        if self.chance(0.3):
            parts.append(self.orphan(1))  # with no team around it
        return "".join(parts)


def random_kernels(seed, count=12):
    rng = random.Random(seed)
    kernels = [Kernel(rng, f"kernel{number}") for number in range(count)]
    uses = "".join(kernel.uses() for kernel in kernels)
    main = (
        "int main(void) {\nH = fresh(SIZE);\nG = fresh(SIZE);\n"
        f"for (int n = 1; n <= N; n += 3) {{\n{uses}}}\nfree(H);\nfree(G);\nreturn 0;\n}}\n"
    )
    prelude = PRELUDE % ("unsigned long" if seed % 2 else "double")
    return prelude + "".join(kernel.text() for kernel in kernels) + main

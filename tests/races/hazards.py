"""Small OpenMP programs, each named after its hazard. `@` is `#pragma omp`, and `|` ends a line."""

PRELUDE = """\
#include <omp.h>
#include <stdlib.h>
#include <string.h>
int g, mine, a[1000], b[1000], m[50][50];
static int table[4] = {0, 1, 2, 1};
#pragma omp threadprivate(mine)
struct node { int left, right; omp_lock_t lock; } node, nodes[100];
union { int i; float f; } both;
omp_lock_t lock, other, locks[100];
void unknown(void);
static void use(int value) {}
static void set_g(void) { g = 1; }
static void set(int *to) { *to = 1; }
static int at(int i, int j, int n) { return i * n + j; }
static void enter(void) { omp_set_lock(&lock); }
static void leave(void) { omp_unset_lock(&lock); }
static void meet(void) {
#pragma omp barrier
}
static void copy(int *to, int *from) { for (int i = 0; i < 10; i++) to[i] = from[i]; }
"""
HEAD = "(int x, int y, int n, int *p, int *q)"
LOOP = "@parallel for | for (int i = 0; i < n; i++)"
ME = "int me = omp_get_thread_num();"

# Each has a race on x, and on nothing else.
RACY_ON_X = {
    "copies": "@parallel | x++;",
    "loop": "@parallel for | for (int i = 0; i < n; i++) x = i;",
    "inner_counter": "@parallel for | for (y = 0; y < n; y++) for (x = 0; x < n;) ;",
    "sections": "@parallel sections | { | @section | x = 1; | @section | y = x; | }",
    "static_in_region": "@parallel | { static int x; x = 1; }",
    "two_names": "@parallel | { | @critical(a) | x++; | @critical(b) | y = x; | }",
    "two_locks": "@parallel sections | { | { enter(); x = 1; leave(); } | @section |"
    "{ omp_set_lock(&other); y = x; omp_unset_lock(&other); } }",
    "after_critical": "@parallel | { | @critical | y++; | x = 1; }",
    "half_atomic": "@parallel | { | @atomic | x++; | use(x); }",
    "master_has_no_barrier": "@parallel | { | @master | x = 1; | use(x); }",
    "nowait": "@parallel | { | @single nowait | x = 1; | use(x); }",
    "reduction_not_waited_for": "@parallel | { | @for reduction(+: x) nowait |"
    "for (y = 0; y < n; y++) x++; | @master | use(x); }",
    "next_round": "@parallel | while (n) { | @single | x = 1; | use(x); }",
    "other_thread": "@parallel | if (omp_get_thread_num() == 0) x = 1; else use(x);",
    "task_and_parent": "@task shared(x) | x = 1; | y = x; | @taskwait",
    "tasks_in_a_loop": "while (n--) { | @task shared(x) | x++; }",
    "grandchild": "@task shared(x) | { | @task shared(x) | x = 1; } | @taskwait | y = x;",
    "readers_only_depend": "@task shared(x) depend(in: y) | x = 1; |"
    "@task shared(x) depend(in: y) | use(x);",
    "lock_across_teams": "@target teams map(x) | { | @parallel num_threads(1) | @critical | x++; }",
    "through_argument": "@parallel | set(&x);",
    "lock_under_a_condition": "@parallel | { if (n) enter(); x++; if (n) leave(); }",
    "private_lock": "@parallel | { omp_lock_t l; omp_set_lock(&l); x++; omp_unset_lock(&l); }",
    "lock_of_the_round": f"{LOOP} {{ omp_set_lock(locks + i); x++; omp_unset_lock(locks + i); }}",
    "barrier_under_a_condition": "@parallel | { | @master | x = 1; | if (n) meet(); use(x); }",
    "one_round_writes": f"{LOOP} {{ if (i == 70) x = 1; else use(x); }}",
    "third_thread": f"@parallel | {{ {ME} if (me >= 2) x++; }}",
    "queue": "@parallel | for (;;) { int i; | @critical | i = y++; | if (i >= n) break; x++; }",
    "goto_loop": "@parallel | @single | { again: ; | @task shared(x) | x++; | if (n--) goto again; }",
}
# The variable that races, and the code.
RACY = {name: ("x", code) for name, code in RACY_ON_X.items()} | {
    "callee": ("g", "@parallel | set_g();"),
    "element": ("p", "@parallel | p[0]++;"),
    "next_element": ("p", f"{LOOP} p[i] = p[i + 1];"),
    "far_element": ("a", "@parallel for | for (int i = 0; i < 600; i++) a[i] = a[i + 400];"),
    "mirror": ("p", f"{LOOP} p[i] = p[n - 1 - i];"),
    "halved": ("a", f"{LOOP} a[i / 2] = i;"),
    "modulus": ("a", f"{LOOP} a[i % 16]++;"),
    "constant_table": ("a", "@parallel for | for (int i = 0; i < 4; i++) a[table[i]]++;"),
    "transposed": ("m", f"{LOOP} for (int j = 0; j < n; j++) m[i][j] = m[j][i];"),
    "out_of_its_row": ("m", f"{LOOP} for (int j = 0; j < 50; j++) m[i][j] = m[i][j + 1];"),
    "flattened_overrun": ("p", f"{LOOP} for (int j = 0; j <= y; j++) p[at(i, j, y)] = 0;"),
    "overlapping_arguments": ("a", f"{LOOP} copy(a + 10 * i, a + 10 * i + 1);"),
    "overlapping_tiles": ("a", f"{LOOP} for (int j = 4 * i; j < 4 * i + 5; j++) a[j] = 0;"),
    "collapsed": (
        "a",
        "@parallel for collapse(2) | for (y = 0; y < 9; y++) for (x = 0; x < 9; x++) a[y]++;",
    ),
    "neighbours_slot": ("a", f"@parallel | {{ {ME} a[me] = a[me + 1]; }}"),
    "whole_record": (
        "node",
        "@parallel sections | { | node.right = 1; | @section | nodes[0] = node; | }",
    ),
    "union": ("both", "@parallel sections | { | both.i = 1; | @section | both.f = 1; | }"),
    "library": ("a", f"{LOOP} memset(a, 0, 8);"),
    "heap": ("r", f"int *r = malloc(80); | {LOOP} r[3] = i;"),
    "backward_in_lanes": ("a", "@simd safelen(4) | for (int i = 3; i < n; i++) a[i] = a[i - 3];"),
    "unlike_schedules": (
        "a",
        "@parallel | { | @for schedule(static) nowait | for (x = 0; x < n; x++) a[x] = 1; |"
        "@for schedule(dynamic) | for (x = 0; x < n; x++) b[x] = a[x]; }",
    ),
    "alike_but_shifted": (
        "a",
        "@parallel | { | @for schedule(static) nowait | for (x = 0; x < n; x++) a[x] = 1; |"
        "@for schedule(static) | for (x = 0; x < n; x++) b[x] = a[x + 1]; }",
    ),
    "next_time_step": (
        "a",
        "@parallel | for (int t = 0; t < n; t++) { | @for | for (x = 0; x < 9; x++) b[x] = a[x + 1]; |"
        "@for nowait | for (x = 0; x < 9; x++) a[x] = 1; }",
    ),
    "tasks_on_neighbours": ("a", "for (int i = 0; i < n; i++) { | @task | a[i] = a[i + 1]; }"),
    "taskloop": ("a", "@taskloop | for (int i = 0; i < n; i++) a[i] = a[i + 1];"),
}
FREE = {
    "private": "@parallel private(x) | x++;",
    "private_by_macro": "#define MINE private(x) | @parallel MINE | x++;",
    "local": "@parallel | { int x = 0; x++; }",
    "threadprivate": "@parallel | mine++;",
    "reduction": "@parallel | { | @for reduction(+: x) | for (y = 0; y < n; y++) x++; | use(x); }",
    "lastprivate": "@parallel for lastprivate(x) | for (y = 0; y < n; y++) x = y;",
    "collapse": "@parallel for collapse(2) | for (y = 0; y < n; y++) for (x = 0; x < n; x++) ;",
    "critical": "@parallel | { | @critical | x++; }",
    "atomic": "@parallel | { | @atomic | x++; }",
    "ordered": "@parallel for ordered | for (y = 0; y < n; y++) { | @ordered | x++; }",
    "lock_in_callee": "@parallel | { enter(); x++; leave(); }",
    "critical_around_call": "@parallel | { | @critical | set_g(); }",
    "single": "@parallel | { | @single | x = 1; | use(x); }",
    "barrier_in_callee": "@parallel | { | @master | x = 1; | meet(); use(x); }",
    "one_thread": "@parallel | { int t = omp_get_thread_num(); if (!t) x++; if (t == 0) x--; }",
    "sections_of_a_team": "@parallel | { int t; | @sections |"
    " { | t = x++; | @section | t = y++; | } }",
    "one_thread_asked_for": "@parallel num_threads(1) | x++;",
    "task_copies": "@task | x = 1; | y = x; | @taskwait",
    "task_reads_its_copy": "@task | use(x); | x = 2; | @taskwait",
    "taskwait": "if (n) { | @task shared(x) | x = 1; } | @taskwait | y = x;",
    "taskgroup": "@taskgroup | { | @task shared(x) | { | @task shared(x) | x = 1; } } | y = x;",
    "dependences": "@task shared(x) depend(out: x) | x = 1; | @task depend(in: x) depend(out: y) |"
    "; | @task shared(x) depend(in: y) | x = 2;",
    "own_element": f"{LOOP} p[i] = p[i] + 1;",
    "odd_and_even": f"{LOOP} p[2 * i] = p[2 * i + 1] + p[4 * i + 3];",
    "stride": "@parallel for | for (int i = 0; i < n; i += 3) p[i] = p[i + 1] + p[i + 2];",
    "two_halves": f"{LOOP} p[i] = p[i + n];",
    "downwards": "@parallel for | for (int i = n; i > 0; i--) p[i] = p[0];",
    "triangle": f"{LOOP} for (int j = i; j < n; j++) m[j][i] = m[i][j];",
    "flattened": f"{LOOP} for (int j = 0; j < y; j++) p[at(i, j, y)]++;",
    "flattened_by_column": f"{LOOP} for (int j = 0; j < y; j++) p[j * n + i]++;",
    "flattened_thrice": f"{LOOP} for (int j = 0; j < y; j++) for (int k = 0; k < x; k++) p[(i * y + j) * x + k]++;",
    "tiles": "@parallel for | for (int t = 0; t < n; t += y) { int end = t + y; if (end > n) end = n;"
    " for (int i = t; i < end; i++) p[i]++; }",
    "pivot_row": f"{LOOP} if (i != y) for (int j = 0; j < n; j++) m[i][j] -= m[y][j];",
    "pivot_in_region": "@parallel | for (int k = 0; k < n; k++) { | @for | for (x = k + 1; x < n; x++) m[x][k] -= m[k][k]; }",
    "one_round": f"{LOOP} {{ if (i != y) continue; x++; }}",
    "walking_pointer": f"{LOOP} {{ int *r = p + 8 * i; for (int j = 0; j < 8; j++) *r++ = 0; }}",
    "slices_as_arguments": f"{LOOP} copy(a + 10 * i, b);",
    "rows_by_library": f"{LOOP} memcpy(a + 4 * i, table, 4 * sizeof(int));",
    "fields": "@parallel sections | { | node.left = 1; | @section | node.right = 1; | }",
    "own_slot": f"@parallel | {{ {ME} a[me]++; }}",
    "own_block": f"@parallel | {{ {ME} for (int i = me * y; i < (me + 1) * y; i++) p[i]++; }}",
    "cyclic": f"@parallel | {{ {ME} for (int i = me; i < n; i += omp_get_num_threads()) p[i]++; }}",
    "switch_on_thread": "@parallel | switch (omp_get_thread_num()) { case 0: x++; break; case 1: y++; }",
    "own_heap": "@parallel | { int *r = malloc(80); r[n] = 1; free(r); }",
    "allocated_by_one": "int *r; | @parallel | { | @single | r = malloc(n); | @for | for (x = 0; x < n; x++) r[x] = 1; }",
    "allocated_rows": f"int **r = malloc(n); for (x = 0; x < n; x++) r[x] = malloc(n); | {LOOP} r[i][y]++;",
    "section_reduction": "@parallel for reduction(+: p[0:9]) | for (x = 0; x < n; x++) p[x % 9]++;",
    "linear": "@parallel for linear(y: 2) | for (x = 0; x < n; x++) { p[y] = p[y + 1]; y += 2; }",
    "lock_for_each_bin": f"{LOOP} {{ int k = b[i]; omp_set_lock(&locks[k]); a[k]++; omp_unset_lock(&locks[k]); }}",
    "lock_in_the_record": f"{LOOP} {{ struct node *r = nodes + b[i]; omp_set_lock(&r->lock); r->left++; omp_unset_lock(&r->lock); }}",
    "tried_lock": "@parallel | { while (!omp_test_lock(&lock)) ; x++; leave(); }",
    "barrier_with_the_write": "@parallel | { if (n) { | @master | x = 1; | meet(); } use(x); }",
    "either_mode": "@parallel | { if (n) { | @master | x = 1; } else use(x); }",
    "forward_in_lanes": "@simd | for (int i = 0; i < n; i++) a[i] = a[i + 1];",
    "safelen": "@simd safelen(4) | for (int i = 4; i < n; i++) a[i] = a[i - 4];",
    "split_alike": "@parallel | { | @for schedule(static) nowait | for (x = 0; x < n; x++) a[x] = 1; |"
    "@for schedule(static) | for (x = 1; x <= n; x++) b[x] = a[x - 1]; }",
    "tasks_on_own_elements": "for (int i = 0; i < n; i++) { | @task | a[i]++; }",
    "slot_of_the_runner": "for (int i = 0; i < n; i++) { | @task | a[omp_get_thread_num()]++; }",
    "declared_elements": "for (int i = 1; i < n; i++) { | @task depend(in: a[i - 1]) depend(out: a[i]) | a[i] = a[i - 1]; }",
}
# The reason, and the code.
POSSIBLE = {
    "index_from_memory": ("index", f"{LOOP} a[b[i]]++;"),
    "two_pointers": ("overlap", f"{LOOP} p[i] = q[i];"),
    "unknown_distance": ("subscripts", f"{LOOP} p[i] = p[i + y];"),
    "unknown_row_length": ("subscripts", f"{LOOP} for (int j = 0; j < x; j++) p[i * y + j] = 0;"),
    "unknown_call": ("unknown", "@parallel | unknown();"),
    "flag": (
        "signal",
        "@parallel sections | { | { x = 1; | @atomic write seq_cst | y = 1; } | @section |"
        "{ int seen = 0; while (!seen) { | @atomic read seq_cst | seen = y; } x = 2; } }",
    ),
    "barrier_in_a_loop": (
        "rounds",
        "@parallel | { | @master | x = 1; | for (int i = 0; i < n; i++) meet(); use(x); }",
    ),
    "all_memory": (
        "dependences",
        "@task shared(x) depend(in: y) | x = 1; | @task shared(x) depend(out: omp_all_memory) | x = 2;",
    ),
    "stored_thread_number": (
        "subscripts",
        "@parallel | { mine = omp_get_thread_num(); } | @parallel | if (mine == 0) x++;",
    ),
    "barrier_for_one": ("nesting", "@parallel | @master | meet();"),
}


def function(name, code):
    return (
        f"void {name}_case{HEAD} {{\n"
        + code.replace("@", "#pragma omp ").replace("|", "\n")
        + "\n}\n"
    )

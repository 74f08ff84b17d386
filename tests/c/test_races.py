"""The `races` rules: on C by example, and on .par programs against all interleavings."""

import os
import textwrap
from itertools import permutations

import pytest

import pydl
from pydl.datalog import evaluate
from pydl.datalog.rulebook import open_rules
from pydl.facts.export import ProgramFacts
from pydl.frontends.par import parse
from pydl.program.statements import reads_of, writes_of
from pydl.verify import random_program
from tests.analyses.oracle import Product
from tests.c.support import races, saved
from tests.support import ENGINES

PRELUDE = """\
#include <omp.h>
int g, mine;
#pragma omp threadprivate(mine)
omp_lock_t lock, other;
void unknown(void);
static void set_g(void) { g = 1; }
static void enter(void) { omp_set_lock(&lock); }
static void leave(void) { omp_unset_lock(&lock); }
static void meet(void) {
#pragma omp barrier
}
void f(int x, int y, int n, int *p) {
"""

# `@` stands for `#pragma omp`, and `|` ends a line. Each case has one race on x or g, or none.
RACY = {
    "copies": "@parallel | x++;",
    "loop": "@parallel for | for (int i = 0; i < n; i++) x = i;",
    "inner_counter": "@parallel for | for (y = 0; y < n; y++) for (x = 0; x < n;) p[y] = 0;",
    "sections": "@parallel sections | { | @section | x = 1; | @section | y = x; | }",
    "static_in_region": "@parallel | { static int x; x = 1; }",
    "two_names": "@parallel | { | @critical(a) | x++; | @critical(b) | y = x; | }",
    "two_locks": "@parallel sections | { | { enter(); x = 1; leave(); } | @section |"
    "{ omp_set_lock(&other); y = x; omp_unset_lock(&other); } }",
    "after_critical": "@parallel | { | @critical | y++; | x = 1; }",
    "half_atomic": "@parallel | { | @atomic | x++; | p[x] = 0; }",
    "master_has_no_barrier": "@parallel | { | @master | x = 1; | p[x] = 0; }",
    "nowait": "@parallel | { | @single nowait | x = 1; | p[x] = 0; }",
    "reduction_not_waited_for": "@parallel | { | @for reduction(+: x) nowait |"
    "for (y = 0; y < n; y++) x++; | @master | p[x] = 0; }",
    "next_round": "@parallel | while (n) { | @single | x = 1; | p[x] = 0; }",
    "other_thread": "@parallel | if (omp_get_thread_num() == 0) x = 1; else p[x] = 0;",
    "callee": "@parallel | set_g();",
    "task_and_parent": "@task shared(x) | x = 1; | y = x; | @taskwait",
    "tasks_in_a_loop": "while (n--) { | @task shared(x) | x++; }",
    "grandchild": "@task shared(x) | { | @task shared(x) | x = 1; } | @taskwait | y = x;",
    "readers_only_depend": "@task shared(x) depend(in: y) | x = 1; |"
    "@task shared(x) depend(in: y) | p[x] = 0;",
    "lock_across_teams": "@target teams map(x) | { | @parallel num_threads(1) | @critical | x++; }",
}
FREE = {
    "private": "@parallel private(x) | x++;",
    "private_by_macro": "#define MINE private(x) | @parallel MINE | x++;",
    "local": "@parallel | { int x = 0; x++; }",
    "threadprivate": "@parallel | mine++;",
    "reduction": "@parallel | { | @for reduction(+: x) | for (y = 0; y < n; y++) x++; |"
    " p[x] = 0; }",
    "lastprivate": "@parallel for lastprivate(x) | for (y = 0; y < n; y++) x = y;",
    "collapse": "@parallel for collapse(2) | for (y = 0; y < n; y++) for (x = 0; x < n; x++) ;",
    "critical": "@parallel | { | @critical | x++; }",
    "atomic": "@parallel | { | @atomic | x++; }",
    "ordered": "@parallel for ordered | for (y = 0; y < n; y++) { | @ordered | x++; }",
    "lock_in_callee": "@parallel | { enter(); x++; leave(); }",
    "critical_around_call": "@parallel | { | @critical | set_g(); }",
    "single": "@parallel | { | @single | x = 1; | p[x] = 0; }",
    "barrier_in_callee": "@parallel | { | @master | x = 1; | meet(); p[x] = 0; }",
    "one_thread": "@parallel | { int t = omp_get_thread_num(); if (!t) x++; if (t == 0) x--; }",
    "sections_of_a_team": "@parallel | { int t; | @sections |"
    " { | t = x++; | @section | t = y++; | } }",
    "one_thread_asked_for": "@parallel num_threads(1) | x++;",
    "task_copies": "@task | x = 1; | y = x; | @taskwait",
    "task_reads_its_copy": "@task | p[x] = 1; | x = 2; | @taskwait",
    "taskwait": "if (n) { | @task shared(x) | x = 1; } | @taskwait | y = x;",
    "taskgroup": "@taskgroup | { | @task shared(x) | { | @task shared(x) | x = 1; } } | y = x;",
    "dependences": "@task shared(x) depend(out: x) | x = 1; | @task depend(in: x) depend(out: y) |"
    "; | @task shared(x) depend(in: y) | x = 2;",
    "all_memory": "@task shared(x) depend(in: y) | x = 1; |"
    "@task shared(x) depend(out: omp_all_memory) | x = 2;",
    "flag": "@parallel sections | { | { x = 1; | @atomic write seq_cst | y = 1; } | @section |"
    "{ int seen = 0; while (!seen) { | @atomic read seq_cst | seen = y; } x = 2; } }",
    "unknown_call": "@parallel | { unknown(); p[g] = 0; }",
    "elements_are_not_judged": "@parallel | p[0]++;",
}


def program(case):
    return PRELUDE + case.replace("@", "#pragma omp ").replace("|", "\n") + "\n}\n"


@pytest.mark.parametrize("name", RACY)
def test_race(name, tmp_path):
    found = races(saved(tmp_path, program(RACY[name])))
    assert {variable for variable, _, _ in found} == {"g" if name == "callee" else "x"}


@pytest.mark.parametrize("name", FREE)
def test_no_race(name, tmp_path):
    assert races(saved(tmp_path, program(FREE[name]))) == set()


@pytest.mark.parametrize("engine", ENGINES)
def test_both_places_on_every_engine(engine, tmp_path):
    text = textwrap.dedent("""\
        void f(int x, int y) {
        #pragma omp parallel
          {
        #pragma omp master
            x = 1;
        #pragma omp critical
            y += x;
          }
        }
    """)
    found = pydl.analyze(saved(tmp_path, text), "races", engine=engine)
    assert found == {"Race": {("5:5", "7:5", "x")}}


def test_what_cannot_race_is_not_followed(tmp_path):
    text = program("@task | p[n + 1] = n; | p[n - 1] = n; |" * 5 + "@taskwait")
    found = pydl.analyze(saved(tmp_path, text), "races", only=["Contested"])
    assert found["Contested"] == {("g",)}


def races_by_brute_force(program):
    found = set()
    for threads in Product(program).threads:
        names = [thread.next for thread in threads if thread.next is not None]
        for write, other in permutations(names, 2):
            first, second = program.nodes[write].statement, program.nodes[other].statement
            touched = {*reads_of(second), *writes_of(second)}
            found |= {(write, other, v) for v in touched.intersection(writes_of(first))}
    return found


def test_exact_over_all_interleavings():
    count = int(os.environ.get("PYDL_RANDOM_PROGRAMS", "100"))
    stuck = "par { l: goto l; } || { skip; } par { x := 1; } || { x := 2; }"
    racy = 0
    for text in (stuck, *map(random_program, range(count))):
        program = parse(text)
        found = set(evaluate(open_rules("races"), ProgramFacts(program))["Race"])
        assert found == races_by_brute_force(program), text
        racy += bool(found)
    assert 0.1 * count < racy < count

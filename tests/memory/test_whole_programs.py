"""The analyses on several files, on every engine, and as a base for a user's own."""

import pydl
from tests.memory.pointer_programs import pointer_program
from tests.support import ROOT, needs_compiler, needs_souffle

pytestmark = needs_compiler

ALLOCATOR = """\
#include <stdlib.h>
static void *aligned(size_t size) {
    void *memory = NULL;
    if (posix_memalign(&memory, 32, size) || !memory) exit(1);
    return memory;
}
void *array(size_t count, int size) { void *made = aligned(count * size); return made; }
void *cached(void) { static void *only; if (!only) only = aligned(8); return only; }
"""
USER = """\
void *array(unsigned long, int), *cached(void);
static void add(double (*to)[8], double (*from)[8]) { to[1][2] += from[2][1]; }
int main(void) {
    double (*a)[8][8] = array(64, 8), (*b)[8][8] = array(64, 8);
    int *c = cached(), *d = cached();
    add(*a, *b);
}
"""


def test_each_call_of_a_wrapper_in_another_file_is_an_object(tmp_path):
    files = [tmp_path / "user.c", tmp_path / "allocator.c"]
    for file, text in zip(files, (USER, ALLOCATOR), strict=True):
        file.write_text(text)
    rows = pydl.analyze(pydl.load(files, link=True), "pointsto")["PointsTo"]
    to, source, c, d = (
        {target for pointer, target in rows if pointer == name}
        for name in ("add.to", "add.from", "main.c", "main.d")
    )
    assert len(to) == len(source) == len(c) == 1
    assert to != source
    assert c == d


def test_functions_that_two_files_define(tmp_path):
    both = "inline void shared(int i) {}\n"
    main = "int main(void) { void (*to)(int) = shared; to(1); hook(); }\n"
    files = [tmp_path / "weak.c", tmp_path / "strong.c"]
    files[0].write_text(both + "__attribute__((weak)) void hook(void) {}\n" + main)
    files[1].write_text(both + "extern void shared(int); void hook(void) {}\n")
    found = pydl.analyze(pydl.load(files, link=True), "callgraph")
    assert set(found["CallGraph"]) == {("main", "shared"), ("main", "hook")}
    assert not found["UnknownCall"]


def test_the_example_of_nullness():
    examples = ROOT / "docs" / "examples"
    rows = pydl.analyze(examples / "nullness.c", examples / "nullness.dl")["NullUse"]
    assert [(use.split("#")[0], origin.split("#")[0]) for use, origin in rows] == [
        ("key_of", "find")
    ]


@needs_souffle
def test_souffle_agrees(tmp_path):
    """These two stand on all the other libraries."""
    path, rules = tmp_path / "program.c", tmp_path / "both.dl"
    path.write_text(pointer_program(3))
    included = '.include "taint.dl"\n.include "intervals.dl"\n'
    rules.write_text(included + 'taint.SourceParameter("f3", 0).\n')
    only = ["Interval", "taint.Tainted", "pointsto.Member", "modref.writes.Step", "library.Lacks"]
    own = pydl.analyze(path, rules, only=only)
    assert all(own.values())
    assert own == pydl.analyze(path, rules, only=only, engine="souffle")

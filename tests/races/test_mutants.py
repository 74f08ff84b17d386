"""How the benchmark tells a mutant's races from those of its original."""

from benchmarks.races.mutations import Report, confirms
from benchmarks.races.subjects import Subject

PROGRAM = """int a[99], b[99];
void f(void) {
#pragma omp parallel
  {
#pragma omp for %s
    for (int i = 1; i < 99; i++) a[i] = a[i - 1];
#pragma omp for
    for (int i = 1; i < 99; i++) b[i] = a[99 - i];
  }
}
"""


def test_a_write_that_raced_before_may_get_a_new_rival(tmp_path):
    found = []
    for clause in ("", "nowait"):
        (path := tmp_path / f"with_{clause}.c").write_text(PROGRAM % clause)
        found.append(Subject((path,), ()).judge().races)
    assert found[1] - found[0] == {("a", 3, 6, 8)}


def test_another_line_of_a_racy_variable_confirms_nothing():
    before = frozenset({Report("tmp", "10"), Report("", "20")})
    assert not confirms(before, frozenset({Report("tmp", "11"), Report("", "20")}))
    assert confirms(before, frozenset({Report("sum", "11")}))
    assert confirms(before, frozenset({Report("", "21")}))

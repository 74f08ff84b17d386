// rules: ../../../rules/passes/barriers.dl
#include <stdio.h>
#define EACH for (int i = 0; i < n; i++)
static double a[66], b[66], c[66], d[66], total;
static union { double real[66]; long bits[66]; } cell;

static void same_range(int n) {
#pragma omp parallel
    {
#pragma omp for                     // expect: barrier.Removed(here), barrier.Pinned(here)
        EACH a[i] = i;
#pragma omp for                     // expect: !barrier.Removed(here), barrier.Pinned(here)
        EACH b[i] = a[i];
#pragma omp for                     // expect: !barrier.Removed(here)
        EACH c[i] = b[i + 1];
#pragma omp for                     // expect: !barrier.Removed(here)
        for (int i = 0; i < n - 1; i++) d[i] = c[i];
#pragma omp for schedule(dynamic)   // expect: !barrier.Removed(here)
        for (int i = 0; i < n - 1; i++) a[i] = d[i];
#pragma omp for schedule(static, 2) // expect: !barrier.Removed(here)
        EACH a[i] += 1;
#pragma omp for                     // expect: !barrier.Removed(here)
        EACH a[i] += 2;
#pragma omp for simd                // expect: !barrier.Removed(here)
        EACH a[i] += 3;
#pragma omp for
        for (int i = n - 1; i >= 0; i--) a[i] *= 2;
    }
}
static void one_of_two_must_stay(int n) {
#pragma omp parallel
    {
#pragma omp for                     // expect: barrier.Removed(here)
        EACH a[i] += i;
#pragma omp for                     // expect: !barrier.Removed(here)
        EACH b[i] += i;
#pragma omp for
        EACH c[i] += a[n - i];
    }
}
static void orphan(int n, double *p, double *q) {
#pragma omp for                     // expect: !barrier.Removed(here)
    EACH p[i] += 1;
#pragma omp for                     // expect: !barrier.Removed(here)
    EACH d[i] += q[i];
}
static void overlapping_in_one_call(int n) {
#pragma omp parallel
    {
        orphan(n, a, b);
        orphan(n, d + 1, b);
        orphan(n, c, c + 1);
    }
}
static void rounds(int n, double *p, double *q) {
#pragma omp parallel
    {
        for (int t = 0; t < 3; t++) {   // expect: barrier.Added(here)
#pragma omp for                         // expect: barrier.Removed(here)
            for (int i = 0; i < 8; i++)
                for (int j = 0; j < 8; j++) p[i * 8 + j] += t;
        }
        for (int t = 0; t < 3; t++) {   // expect: !barrier.Added(here)
#pragma omp for                         // expect: !barrier.Removed(here)
            EACH q[i] = p[i + 1];
#pragma omp for                         // expect: !barrier.Removed(here)
            EACH p[i] = q[i] / 2;
        }
    }
}
static void clauses_and_puns(int n) {
    int last = 0;
#pragma omp parallel
    {
#pragma omp for reduction(+: total)     // expect: !barrier.Removed(here)
        EACH total += 1;
#pragma omp for lastprivate(last)       // expect: !barrier.Removed(here)
        EACH { b[i] = total; last = i; }
#pragma omp for firstprivate(last)      // expect: !barrier.Removed(here)
        EACH cell.real[i] = last;
#pragma omp for                         // expect: !barrier.Removed(here)
        EACH c[i] += cell.bits[n - i] % 7;
#pragma omp single                      // expect: !barrier.Removed(here)
        { n -= 1; c[0] += 1; }
#pragma omp for
        EACH d[i] += 1;
    }
}

int main(int argc, char **argv) {
    int n = 65 - argc;
    same_range(n);
    one_of_two_must_stay(n);
    rounds(n, a, b);
    clauses_and_puns(n);
    for (int i = 0; i < 66; i++) printf("%a %a %a %a\n", a[i], b[i], c[i], d[i]);
    overlapping_in_one_call(argc - 1);
}

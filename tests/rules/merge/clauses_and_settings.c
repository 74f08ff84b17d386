// rules: ../../../rules/passes/merge.dl
#include <omp.h>
#include <stdio.h>
#define EACH for (int i = 0; i < 64; i++)
static int a[64], b[64], hits;

static void sizes(int n) {
#pragma omp parallel for num_threads(2)         // expect: merge.Joins(here, _)
    EACH a[i] += 1;
#pragma omp parallel for num_threads(2)         // expect: !merge.Joins(here, _)
    EACH b[i] += a[63 - i];
#pragma omp parallel for                        // expect: !merge.Joins(here, _)
    EACH a[i] += 1;
#pragma omp parallel for if(n > 9)              // expect: !merge.Joins(here, _)
    EACH a[i] += 1;
#pragma omp parallel                            // expect: !merge.Joins(here, _)
    omp_set_num_threads(1);
#pragma omp parallel for
    EACH a[i] += 1;
}
static void copies(int n) {
    int t = 5, sum = 0;
#pragma omp parallel private(t)                 // expect: !merge.Joins(here, _)
    { t = 1; b[omp_get_thread_num()] += t; }
#pragma omp parallel for                        // expect: !merge.Joins(here, _)
    EACH a[i] += t;
#pragma omp parallel firstprivate(t)            // expect: !merge.Joins(here, _)
    t++;
#pragma omp parallel reduction(+: sum)          // expect: !merge.Joins(here, _)
    sum += t;
#pragma omp parallel for                        // expect: !merge.Joins(here, _)
    for (int i = 0; i < omp_get_num_threads(); i++) a[i] += sum;
#pragma omp parallel for                        // expect: !merge.Joins(here, _)
    EACH a[i] += 1;
#pragma omp parallel for
    EACH hits += n;
    hits = 0;
#pragma omp parallel                            // expect: !merge.Joins(here, _)
    {
#pragma omp for
        EACH hits += n;
    }
#pragma omp parallel for
    EACH a[i] += 1;
}
int main(int argc, char **argv) {
    sizes(argc);
    copies(argc - 1);
    EACH printf("%d %d\n", a[i], b[i]);
}

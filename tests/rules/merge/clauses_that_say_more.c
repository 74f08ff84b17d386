// rules: ../../../rules/passes/merge.dl
#define EACH for (int i = 0; i < 64; i++)
static int a[64];

void sizes(void) {
#pragma omp parallel for num_threads(8)         // expect: merge.Joins(here, _)
    EACH a[i] += 1;
#pragma omp parallel for num_threads(8)         // expect: !merge.Joins(here, _)
    EACH a[i] += 1;
#pragma omp parallel for num_threads(8, 2)      // expect: !merge.Joins(here, _)
    EACH a[i] += 1;
#pragma omp parallel for num_threads(8)         // expect: !merge.Joins(here, _)
    EACH a[i] += 1;
#pragma omp parallel for num_threads(strict: 8)
    EACH a[i] += 1;
}

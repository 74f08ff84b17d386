// rules: ../../../rules/passes/merge.dl
#define EACH for (int i = 0; i < 64; i++)
static int a[64], b[64], limit;
#pragma omp threadprivate(limit)

static void a_bound_that_only_the_master_has(void) {
    limit = 64;
#pragma omp parallel for                        // expect: merge.Joins(here, _)
    EACH b[i] = 1;
#pragma omp parallel for                        // expect: !merge.Joins(here, _)
    EACH a[i] = 1;
#pragma omp parallel for
    for (int i = 0; i < limit; i++) b[i] = 2;
}
static int the_last_value_of_a_simd_counter(void) {
    int k = 0;
#pragma omp parallel private(k)                 // expect: !merge.Joins(here, _)
    k = 1;
#pragma omp parallel for simd
    for (k = 0; k < 64; k++) b[k] = 3;
    return k;
}
static void tasks_that_outlive_the_loop(int x) {
#pragma omp parallel for                        // expect: !merge.Joins(here, _)
    EACH a[i] = 1;
#pragma omp parallel for firstprivate(x)
    EACH {
#pragma omp task shared(x)
        b[i] = x;
    }
}
int main(void) {
    a_bound_that_only_the_master_has();
    tasks_that_outlive_the_loop(the_last_value_of_a_simd_counter());
    return b[63] != 64;
}

// rules: intervals
void fill(int *a) {
    int i, sum = 0, seen = 0, size = 8;
#pragma omp parallel for reduction(+: sum)
    for (i = 0; i < size; i++) {
#pragma omp critical
        a[0] = seen,              // expect: Interval(here, fill.seen, -2147483648, 2147483647)
        seen = 1;
        a[i] = 0, sum = 1;        // expect: Interval(here, fill.i, 0, 7)
    }
    a[0] = sum;                   // expect: Interval(here, fill.sum, -2147483648, 2147483647)
}

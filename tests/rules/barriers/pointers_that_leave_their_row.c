// rules: ../../../rules/passes/barriers.dl
#define EACH for (int i = 0; i < 11; i++)
static int m[12][4], out[12];
static struct { int a[2], b[2]; } s[12];

static int sum(const int *p, int n) {
    int total = 0;
    for (int k = 0; k < n; k++) total += p[k];
    return total;
}
static void rows(int n) {
#pragma omp parallel
    {
#pragma omp for                     // expect: !barrier.Removed(here)
        EACH m[i][0] = i;
#pragma omp for
        EACH out[i] += sum(m[i], n);
    }
}
static void fields(int n) {
#pragma omp parallel
    {
#pragma omp for                     // expect: !barrier.Removed(here)
        EACH s[i].a[0] = i;
#pragma omp for
        EACH out[i] += sum(s[i].a, n);
    }
}
static void one_row(void) {
#pragma omp parallel
    {
#pragma omp for                     // expect: barrier.Removed(here)
        EACH m[i][0] = i;
#pragma omp for
        EACH out[i] += sum(m[i], 4);
    }
}
int main(int n, char **words) {
    rows(8 * n);
    fields(8 * n);
    one_row();
    return out[3] != 17;
}

// rules: ../../../rules/passes/outer.dl
#include <omp.h>
#include <stdio.h>
#define EACH for (int i = 0; i < n; i++)
#define INNER for (int i = 1; i < n - 1; i++)
static double m[33][33], row[33], kept[33], gaps[33], carried[33];

static void sweeps(int n) {
    int o, last = 0;
    for (o = 1; o < n; o++) {               // expect: outer.Chosen(here), outer.Private(here, _)
#pragma omp for
        EACH row[i] = m[o][i] + i;
#pragma omp for
        INNER m[o][i] = row[i - 1] + row[i + 1];
    }
    for (o = 1; o < n; o++) {               // expect: !outer.Chosen(here)
#pragma omp for
        EACH row[i] = m[o - 1][i];
#pragma omp for
        INNER m[o][i] = row[i - 1] / 2;
    }
    for (o = 1; o < n; o++) {               // expect: !outer.Chosen(here)
#pragma omp for
        EACH kept[i] = m[o][i];
#pragma omp for
        INNER m[o][i] = kept[i - 1];
    }
    for (o = 1; o < n; o++) {               // expect: !outer.Chosen(here)
#pragma omp for
        INNER gaps[i] = m[o][i];
#pragma omp for
        INNER m[o][i] = gaps[i + 1];
    }
    for (o = 1; o < n; o++) {               // expect: !outer.Chosen(here)
#pragma omp for
        EACH if (m[o][i] > 9) carried[i] = o;
#pragma omp for
        INNER m[o][i] += carried[i - 1];
    }
    for (o = 1; o < 32; o++) {              // expect: !outer.Chosen(here)
        last += o;
#pragma omp for
        EACH m[o][i] += last;
    }
    int thread = omp_get_thread_num();
    for (o = 1; o < 32; o++) {              // expect: !outer.Chosen(here)
#pragma omp for schedule(static)
        EACH m[o][i] += thread;
    }
#pragma omp for nowait
    EACH m[31][i] += 1;
    for (o = 1; o < 32; o++) {              // expect: !outer.Chosen(here)
#pragma omp for
        EACH m[o][i] += 1;
    }
    for (o = 1; o < 32; o++) {              // expect: !outer.Chosen(here)
#pragma omp for
        EACH m[o][i] += 1;
    }
#pragma omp single
    m[0][0] = o;
}
int main(int argc, char **argv) {
    int n = 33 - argc;
    gaps[n - 1] = 4;
#pragma omp parallel
    sweeps(n);
    EACH printf("%a %a %a %a\n", m[i][i], m[i][0], m[i][n - 2], kept[i]);
}

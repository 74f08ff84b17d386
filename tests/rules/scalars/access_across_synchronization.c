// rules: ../../../rules/passes/scalars.dl
#include <omp.h>
#include <stdatomic.h>
static int x[9], y[9];
static omp_lock_t lock;
static atomic_int flag;
static void wait(void) {
#pragma omp barrier
}

static void locked(int n, int *out, int *in) {
    for (int k = 0; k < n; k++) {       // expect: !promotion.Kept(here, _)
        omp_set_lock(&lock); *out += in[k]; omp_unset_lock(&lock);
    }
}
static void atomically(int n, int *out, int *in) {
    for (int k = 0; k < n; k++) {       // expect: !promotion.Kept(here, _)
#pragma omp atomic
        *out += in[k];
    }
}
static void read_by_another_thread_in_between(int n, int *out, int *in) {
    for (int k = 0; k < n; k++) { *out += in[k]; wait(); }             // expect: !promotion.Kept(here, _)
}
static void across_a_flag(int n, int *out, int *in) {
    for (int k = 0; k < n; k++) { out[k] = *in; out[k] += flag; }      // expect: !promotion.Moved(here, _, _)
}
static void spinning(int n, int *out, volatile int *ready, int *plain) {
    for (int k = 0; k < n; k++) out[k] = *ready;                       // expect: !promotion.Moved(here, _, _)
    while (!*plain) out[0] = 1;                                        // expect: !promotion.Moved(here, _, _)
}
static void racy(int n, int *out, int *in) {
#pragma omp parallel for
    for (int i = 0; i < n; i++)
        for (int k = 0; k < n; k++) out[0] += in[k];                   // expect: !promotion.Kept(here, _)
#pragma omp parallel for
    for (int i = 0; i < n; i++)
        for (int k = 0; k < n; k++) out[i] += in[k];                   // expect: promotion.Kept(here, _)
#pragma omp parallel for collapse(2)
    for (int i = 0; i < n; i++)
        for (int k = 0; k < 1; k++) out[i] += in[k];                   // expect: !promotion.Kept(here, _)
}
#define TRACE(value)
static void other_flags(int n, int *out, int *in) {
    for (int k = 0; k < n; k++) {       // expect: !promotion.Kept(here, _)
        *out += in[k];
        TRACE(*out);
    }
}

int main(void) {
    y[0] = 1;
    omp_init_lock(&lock);
    locked(9, x, y);
    atomically(9, x, y);
    read_by_another_thread_in_between(9, x, y);
    across_a_flag(9, x, y);
    spinning(9, x, y, y);
    other_flags(9, x, y);
    racy(9, x, y);
}

// rules: ../../../rules/passes/barriers.dl
#include <omp.h>
#include <stdio.h>
#define EACH for (int i = 0; i < 64; i++)
static int a[64], b[64], c[64], hits, *lent;

static void output_tasks_and_races(void) {
#pragma omp parallel
    {
#pragma omp single                  // expect: !barrier.Removed(here)
        puts("first");
#pragma omp single                  // expect: !barrier.Removed(here)
        {
#pragma omp task
            a[0] = 1;
        }
#pragma omp for                     // expect: barrier.Removed(here)
        EACH b[i] = 1;
#pragma omp for                     // expect: !barrier.Removed(here)
        EACH c[i] = 1;
#pragma omp for                     // expect: !barrier.Removed(here)
        EACH hits++;
#pragma omp for
        EACH a[i] = 1;
    }
}
static void barriers_that_pair_up(void) {
#pragma omp parallel
    if (omp_get_thread_num() == 0) {
        a[0] = 2;
#pragma omp barrier                 // expect: !barrier.Removed(here)
    } else {
#pragma omp barrier                 // expect: !barrier.Removed(here)
        b[omp_get_thread_num()] = a[0];
    }
}
static void memory_that_dies(void) {
#pragma omp parallel
    {
        int mine = 3;
#pragma omp master
        lent = &mine;
#pragma omp barrier                 // expect: !barrier.Removed(here)
        c[omp_get_thread_num()] = *lent;
#pragma omp barrier                 // expect: !barrier.Removed(here)
    }
}
static void cancelled(void) {
#pragma omp parallel
    {
#pragma omp for                     // expect: !barrier.Removed(here)
        EACH a[i] = 1;
#pragma omp for
        EACH b[i] = 1;
#pragma omp cancel parallel
    }
}
// Other files may call it from their own teams.
void exported(void) {
#pragma omp for                     // expect: !barrier.Removed(here)
    EACH a[i] = 1;
}
void run(void) {
    output_tasks_and_races();
    barriers_that_pair_up();
    memory_that_dies();
    cancelled();
#pragma omp parallel
    exported();
}

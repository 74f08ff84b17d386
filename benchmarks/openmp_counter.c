/* Preloaded into a program that gcc has built, this counts its forks and its barriers. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

static long forks, barriers;

/* The first thread counts for its team. No entry point has more than eight arguments. */
#define COUNTED(name, counter) \
  void name(long a, long b, long c, long d, long e, long f, long g, long h) { \
    static void (*real)(long, long, long, long, long, long, long, long); \
    if (!real) real = dlsym(RTLD_NEXT, #name); \
    if (omp_get_thread_num() == 0) counter++; \
    real(a, b, c, d, e, f, g, h); \
  }

COUNTED(GOMP_parallel, forks)
COUNTED(GOMP_parallel_sections, forks)
COUNTED(GOMP_parallel_loop_dynamic, forks)
COUNTED(GOMP_parallel_loop_guided, forks)
COUNTED(GOMP_parallel_loop_nonmonotonic_dynamic, forks)
COUNTED(GOMP_parallel_loop_nonmonotonic_guided, forks)
COUNTED(GOMP_parallel_loop_maybe_nonmonotonic_runtime, forks)
COUNTED(GOMP_barrier, barriers)
COUNTED(GOMP_loop_end, barriers)
COUNTED(GOMP_sections_end, barriers)

__attribute__((destructor)) static void report(void) {
  FILE *out = fopen(getenv("COUNTS"), "w");
  fprintf(out, "%ld %ld\n", forks, barriers);
  fclose(out);
}

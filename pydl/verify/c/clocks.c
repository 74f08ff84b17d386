/* Clocks for programs that are compared. Each reading is a second later than the thread's last, so
   timings and seeds are the same in every run. The linker's --wrap leads the program's calls here. */
#include <sys/time.h>
#include <time.h>

static __thread long readings;

double __wrap_omp_get_wtime(void) { return ++readings; }

clock_t __wrap_clock(void) { return ++readings * CLOCKS_PER_SEC; }

time_t __wrap_time(time_t *result) {
  time_t now = START + ++readings;
  if (result) *result = now;
  return now;
}

int __wrap_gettimeofday(struct timeval *result, void *zone) {
  if (result) *result = (struct timeval){START + ++readings, 0};
  return 0;
}

int __wrap_clock_gettime(clockid_t clock, struct timespec *result) {
  *result = (struct timespec){START + ++readings, 0};
  return 0;
}

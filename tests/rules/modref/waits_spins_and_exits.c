// rules: modref
// expect: Pure(total), !Pure(bumps), !Pure(speaks), !MayNotReturn(speaks)
// expect: MayNotReturn(spins), MayNotReturn(resets), MayNotReturn(quits), MayNotReturn(recurs)
// expect: Synchronizes(waits), Synchronizes(polls), Synchronizes(asks), !Synchronizes(quits)
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

int count;
volatile int flag;
void unknown(void);

double total(const double *a, int n) { double s = 0; for (int i = 0; i < n; i++) s += sqrt(a[i]); return s; }
void bumps(void) { count++; }
void speaks(void) { puts("hello"); }
void spins(unsigned n) { for (unsigned i = 0; i <= n; i++); }
void resets(int n) { for (int i = 0; i < n; i++) i = 0; }
void quits(int n) { if (n) exit(1); }
int recurs(int n) { return n ? recurs(n - 2) : 0; }
void waits(void) {
#pragma omp barrier
}
int polls(void) { return flag; }
void asks(void) { unknown(); }

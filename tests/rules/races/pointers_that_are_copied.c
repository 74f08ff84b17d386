// rules: races
#include <stdlib.h>

typedef struct { double *data; } vector;

// Each call has a record of its own, and both records point to one array.
static void clear(vector v) {
    v.data[0] = 0;                          // expect: PossibleRace(here, here, v, overlap)
}

static void by_value(void) {
    vector v;
    v.data = malloc(8);
#pragma omp parallel sections
    {
        clear(v);
#pragma omp section
        clear(v);
    }
}

// Exchanged buffers stay apart, unless they were one from the start.
static void exchanged(double *a, double *b) {
    for (int t = 0; t < 5; t++) {
#pragma omp parallel for
        for (int i = 1; i < 99; i++)
            b[i] = a[i - 1] + a[i + 1];     // expect: !Race(here, _, _), !PossibleRace(here, _, _, _)
        double *old = a;
        a = b;
        b = old;
    }
}

static void exchanged_with_itself(double *a) {
    double *b = a;
    for (int t = 0; t < 5; t++) {
#pragma omp parallel for
        for (int i = 1; i < 99; i++)
            b[i] = a[i - 1] + a[i + 1];     // expect: Race(here, here, b)
        double *old = a;
        a = b;
        b = old;
    }
}

int main(void) {
    by_value();
    exchanged(calloc(100, 8), calloc(100, 8));
    exchanged_with_itself(calloc(100, 8));
    return 0;
}

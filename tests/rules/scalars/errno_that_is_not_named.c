// rules: ../../../rules/passes/scalars.dl
#include <math.h>
#include <stdio.h>

static void alone(int n, double *out, double x) {
    for (int k = 0; k < n; k++) out[k] = fabs(out[k]) * exp(x);     // expect: promotion.Moved(here, _, _)
}
static void behind_another(int n, double *out, double x) {
    for (int k = 0; k < n; k++) { out[k] = sqrt(-1 - k); out[k] = exp(x); } // expect: !promotion.Moved(here, _, _)
}

int main(void) {
    double out[3] = {0};
    alone(3, out, 1);
    behind_another(3, out, 1e9);
    printf("%m\n");
}

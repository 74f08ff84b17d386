#include <stdio.h>

static double matrix[100][100], x[100], y[100];

static void multiply(int n, double a[][100], double *in, double *out) {
    #pragma omp parallel for
    for (int i = 0; i < n; i++)
        out[i] = i;
    #pragma omp parallel for
    for (int i = 0; i < n; i++) {
        out[i] *= 2;
        for (int k = 0; k < n; k++)
            out[i] += a[i][k] * in[k];
    }
}

int main(void) {
    multiply(100, matrix, x, y);
    printf("%g\n", y[7]);
}

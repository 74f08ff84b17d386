#define N 1000
double in[N], out[N];

void smooth(void) {
    double sum;
#pragma omp parallel for
    for (int i = 1; i < N - 1; i++) {
        sum = in[i - 1] + in[i + 1];
        out[i] = sum / 2;
    }
}

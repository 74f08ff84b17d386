static double sum;

static void add(double *total, double value) { *total += value; }

void smooth(int n, double *a, const int *bin) {
#pragma omp parallel for
  for (int i = 1; i < n; i++)
    a[i] = (a[i - 1] + a[i]) / 2;

#pragma omp parallel for
  for (int i = 0; i < n; i++)
    add(&sum, i);

#pragma omp parallel for
  for (int i = 0; i < n; i++)
    a[bin[i]] = 0;

#pragma omp parallel for
  for (int i = 0; i < n; i++)
    a[2 * i] = a[2 * i + 1];
}

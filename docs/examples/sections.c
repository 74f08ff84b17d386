int f(int a, int b) {
  int x, y;
#pragma omp parallel sections
  {
#pragma omp section
    x = a/b;
#pragma omp section
    y = a/b + 1;
  }
  return x * y * (a/b);
}

#define N 1000
double speed[N], place[N];

void step(double force, double time) {
#pragma omp parallel for
    for (int i = 0; i < N; i++)
        speed[i] += force * time;
#pragma omp parallel for
    for (int i = 0; i < N; i++)
        place[i] += speed[i] * time;
}

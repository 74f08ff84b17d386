// rules: ../../../rules/passes/outer.dl
#define EACH for (int i = 0; i < 32; i++)
static int m[32][32];

int main(void) {
#pragma omp parallel
    {
        int o;
        for (o = 0; o < (32); o++) {            // expect: outer.Chosen(here)
#pragma omp for
            EACH m[o][i] += 1;
        }
        for (o = 0; (o < 32); o++) {            // expect: !outer.Chosen(here)
#pragma omp for
            EACH m[o][i] += 1;
        }
        for ((o) = 0; o < 32; o++) {            // expect: !outer.Chosen(here)
#pragma omp for
            EACH m[o][i] += 1;
        }
        o = 2;
        for (o = o + 1; o < 32; o++) {          // expect: !outer.Chosen(here)
#pragma omp for
            EACH m[o][i] += 1;
        }
    }
    return m[31][31] != 4;
}

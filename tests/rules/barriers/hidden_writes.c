// rules: ../../../rules/passes/barriers.dl
#define EACH for (int i = 0; i < 64; i++)
static int b[64], flag, own;
#pragma omp threadprivate(own)

static void a_pointer_to_the_masters_copy(void) {
    int *p = &own;
#pragma omp parallel
    {
#pragma omp master
        own = 3;
#pragma omp barrier                 // expect: !barrier.Removed(here)
#pragma omp for
        EACH b[i] = *p;
    }
}
static void tests_that_hold_after_wrapping(void) {
    unsigned zero = 0, half = 65536;
    unsigned char byte = 255;
    long wide = 1L << 32;
    byte++;
#pragma omp parallel
    {
#pragma omp single                  // expect: barrier.Removed(here)
        if (zero + 1 > 5) flag = 1;
#pragma omp for
        EACH b[i] += flag;
#pragma omp single                  // expect: !barrier.Removed(here)
        if (zero - 1 > 5 && half * half == 0 && byte == 0 && (int)wide == 0) flag = 2;
#pragma omp for
        EACH b[i] += flag;
    }
}
int main(void) {
    a_pointer_to_the_masters_copy();
    tests_that_hold_after_wrapping();
    return b[63] != 5;
}

// rules: modref
static int a, b, calls;
static void set(int *p) { *p = 1; calls++; }
static void relay(int *p) { set(p); }

int main(void) {
    relay(&a); // expect: StepWrites(here, a), !StepWrites(here, b), StepWrites(here, calls)
    relay(&b); // expect: StepWrites(here, b), !StepWrites(here, a), MayWrite(set, a), MayWrite(set, b)
}

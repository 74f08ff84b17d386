// rules: races
int main(void) {
    int racy = 0, guarded = 0;
#pragma omp parallel
    {
        racy = racy + 1;            // expect: Race(here, here, racy)
#pragma omp critical
        guarded = guarded + 1;      // expect: !Race(here, _, _)
    }
    return racy + guarded;          // expect: !Race(_, here, _)
}

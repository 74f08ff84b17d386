// rules: intervals
int pick(int k) {
    static void *targets[] = {&&first, &&second};
    int x = 1;
    goto *targets[k];
first:
    x = 2;
second:
    return x; // expect: Interval(here, pick.x, 1, 2)
}

// rules: intervals
static int clamp(int n) { return n < 0 ? 0 : n > 255 ? 255 : n; }

int use(int *a, int n, unsigned char c) {
    int i, last = 0;
    for (i = 0; i < 10; i++)
        a[i] = 0;                 // expect: Interval(here, use.i, 0, 9)
    last = i * 2;                 // expect: Interval(here, use.last, 20, 20)
    for (i = 0; i < n; i++)
        a[i] = 0;                 // expect: Interval(here, use.i, 0, 2147483646)
    last = clamp(n);              // expect: Interval(here, use.last, 0, 255)
    last = c % 8 - 1;             // expect: Interval(here, use.last, -1, 6)
    last = n + 1;                 // expect: Interval(here, use.last, -2147483648, 2147483647)
    return last;
}

// rules: pointsto
// expect: PointsTo(main.p, "(unknown)"), Escapes(x), !Escapes(y), PointsTo(main.q, y)
static int x, y;

int main(void) {
    long address = (long)&x;
    int *p = (int *)address, *q = &y;
    return *p + *q;
}

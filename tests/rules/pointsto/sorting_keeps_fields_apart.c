// rules: pointsto
#include <stdlib.h>

struct pair { int *left, *right; };
static int x, y;
static int order(const void *a, const void *b) { return 1; }

int main(void) {
    struct pair pairs[2] = {{&x, &y}, {&x, &y}}, one = {&x, &y};
    qsort(pairs, 2, sizeof *pairs, order);
    // expect: PointsTo(main.pairs.left, x), !PointsTo(main.pairs.left, y)
    qsort(&one, 2, sizeof one.left, order);
    // expect: PointsTo(main.one.left, y), PointsTo(main.one.right, x)
}

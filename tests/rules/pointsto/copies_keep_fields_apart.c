// rules: pointsto
// exactly: PointsTo
// exactly: Escapes
#include <stdlib.h>
#include <string.h>

struct pair { int *left, *right; };
static int x, y;

int main(void) {
    struct pair a = {&x, &y}, b, c;
    b = a;
    memcpy(&c, &b, sizeof c);
    // expect: PointsTo(main.a.left, x), PointsTo(main.a.right, y)
    // expect: PointsTo(main.b.left, x), PointsTo(main.b.right, y)
    // expect: PointsTo(main.c.left, x), PointsTo(main.c.right, y)
    return *c.left;
}

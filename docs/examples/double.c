#include <stdio.h>

static int count;
static int next(void) { return ++count; }

int main(void) {
    int y = next();
    printf("%d\n", 100 - y * 2);
    printf("%d\n", next() * 2);
}

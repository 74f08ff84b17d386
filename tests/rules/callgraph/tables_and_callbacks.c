// rules: callgraph
// exactly: CallGraph
// exactly: UnknownCall
#include <pthread.h>
#include <stdlib.h>

struct shape { int (*area)(int), (*sides)(int); };
static int square(int n) { return n * n; }
static int four(int n) { return 4; }
static int order(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }
static void *work(void *shape) { ((struct shape *)shape)->sides(1); return 0; }
// expect: CallGraph(work, four)

int main(void) {
    struct shape s = {square, four};
    int sizes[2] = {s.area(2), 1};               // expect: CallGraph(main, square), IndirectCall(here, square)
    qsort(sizes, 2, sizeof(int), order);         // expect: CallGraph(main, qsort), CallGraph(qsort, order)
    pthread_t thread;
    return pthread_create(&thread, 0, work, &s); // expect: CallGraph(main, pthread_create), CallGraph(pthread_create, work)
}

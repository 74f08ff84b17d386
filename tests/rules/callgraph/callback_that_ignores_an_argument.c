// rules: callgraph
// expect: CallGraph("each", "release"), CallGraph("each", "visit")
typedef void (*visitor)(void *item, void *data);

static void release(void *item) {}
static void visit(void *item, void *data) {}
static void each(visitor action) { action(0, 0); }

int main(void) {
    each(visit);
    each((visitor)release);
}

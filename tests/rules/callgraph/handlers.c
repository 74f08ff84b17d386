// rules: callgraph
// expect: CallGraph("atexit", "bye"), CallGraph("signal", "stop"), !CallGraph("atexit", "stop")
int atexit(void (*)(void));
void (*signal(int, void (*)(int)))(int);

static void bye(void) {}
static void stop(int number) {}

int main(void) {
    atexit(bye);
    signal(2, stop);
}

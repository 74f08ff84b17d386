// rules: callgraph
typedef void (*action)(void);
action exchange(action);
static void given(void) {}
static void kept(void) {}

int main(void) {
    action mine = kept;
    exchange(given)(); // expect: UnknownCall(here), IndirectCall(here, given), !IndirectCall(here, kept)
    mine();            // expect: !UnknownCall(here), IndirectCall(here, kept), CallGraph(exchange, given)
}

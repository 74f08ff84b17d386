// rules: own_sources.dl
// exactly: TaintedSink
int request(void);
void query(int);
static int checked(int id) { return id < 0 ? 0 : id; }

void handle(int trusted) {
    int id = request();         // mark: asked
    if (!trusted)
        id = checked(id);
    query(id + 1);              // expect: TaintedSink(here, asked)
    id = checked(id);
    query(id);
}

// rules: modref
// expect: MayWrite("leaves_loop", "freed"), MayWrite("takes_rows", "width")
// expect: MayWrite("main", "(unknown)")
static int freed, width;

static void release(int *resource) { freed++; }
static void leaves_loop(void) {
    for (int held __attribute__((cleanup(release))) = 0; held < 1; held++) {}
}

static void takes_rows(int count, ...) {
    __builtin_va_list list;
    __builtin_va_start(list, count);
    __builtin_va_arg(list, int (*)[++width]);
}

// Another file may define it anew.
__attribute__((weak)) void (*const hook)(void) = leaves_loop;

int main(void) { hook(); }

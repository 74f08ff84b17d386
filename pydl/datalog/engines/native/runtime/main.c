// The engine's process. It serves commands on standard input, and ends when pydl closes that.
#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "process.h"

static pthread_mutex_t output = PTHREAD_MUTEX_INITIALIZER;

static struct {
    char bytes[1 << 16];
    size_t from, to;
} input;

static void read_exactly(void *to, size_t size) {
    for (size_t done = 0, part; done < size; done += part, input.from += part) {
        while (input.from == input.to) {
            ssize_t got = read(0, input.bytes, sizeof input.bytes);
            if (!got || (got < 0 && errno != EINTR)) _exit(0);
            input.from = 0, input.to = MAX(got, 0);
        }
        part = MIN(size - done, input.to - input.from);
        memcpy((char *)to + done, input.bytes + input.from, part);
    }
}

u64 read_word(void) {
    u64 word;
    read_exactly(&word, sizeof word);
    return word;
}

char *read_bytes(size_t *size) {
    static Buffer bytes;
    if (bytes.capacity > 1 << 20) release(&bytes);
    *size = read_word(), bytes.size = 0;
    read_exactly(extend(&bytes, *size + 1), *size);
    bytes.data[*size] = 0;
    return bytes.data;
}

static void send(const void *bytes, size_t size) {
    if (size && fwrite(bytes, 1, size, stdout) != size) _exit(0);
}

static void finish_message(void) {
    if (fflush(stdout)) _exit(0);
    pthread_mutex_unlock(&output);
}

void tell(enum Message kind, const void *bytes, size_t size) {
    pthread_mutex_lock(&output);
    send((u64[]){kind, size}, 2 * sizeof(u64));
    send(bytes, size);
    finish_message();
}

// The memory in use, the round, the join that is running, and each join's tuples, runs and time.
void report_status(enum Message kind) {
    pthread_mutex_lock(&output);
    u32 count = stratum.join_count;
    if (count || kind != STATUS) {
        u64 head[] = {kind, (3 + 3 * count) * sizeof(u64), MAX(0, LOAD(memory_used)),
                      LOAD(round_number), LOAD(stratum.running)};
        send(head, sizeof head);
        for (u32 i = 0; i < count; i++) {
            Join *join = &stratum.joins[i];
            u64 began = LOAD(join->began),
                time = LOAD(join->time) + (began ? nanoseconds() - began : 0);
            send((u64[]){LOAD(join->added), LOAD(join->runs), time}, 3 * sizeof(u64));
        }
    }
    finish_message();
}

void show_joins(u32 count) {
    pthread_mutex_lock(&output);
    stratum.join_count = count;
    pthread_mutex_unlock(&output);
}

// If pydl is gone, a report fails, and that ends the process.
static void *keep_reporting(void *unused) {
    for (;;) nanosleep(&(struct timespec){0, 50000000}, NULL), report_status(STATUS);
    return unused;
}

u64 nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * (u64)1000000000 + now.tv_nsec;
}

static void read_settings(void) {
    u64 threads = read_word();
    thread_count = MIN(threads, MOST_THREADS), memory_limit = read_word(), profiling = read_word();
}

// Facts load while pydl plans, but not in the middle of a join.
static enum Command next_command(bool may_load) {
    struct pollfd wanted = {0, POLLIN};
    while (may_load && input.from == input.to && !poll(&wanted, 1, 0)) may_load = load_a_little();
    return read_word();
}

static u64 serve(bool may_load) {
    for (;;) switch (next_command(may_load)) {
            case RETURN: return read_word();
            case SETTINGS: read_settings(); break;
            case DEFINE_STORE: define_store(); break;
            case DEFINE_INDEX: define_index(); break;
            case DEFINE_CONSTRUCTOR: define_constructor(); break;
            case DROP_STORE: drop_store(stores[read_word()]); break;
            case LOAD_COLUMNS: load_columns(); break;
            case QUEUE_FILE: queue_file(); break;
            case FINISH_FILE: finish_file(); break;
            case MAKE_SYMBOLS: make_symbols(); break;
            case MAKE_RECORDS: make_records(); break;
            case GET_SYMBOLS: get_symbols(); break;
            case GET_RECORDS: get_records(); break;
            case RUN_STRATUM: run_stratum(); break;
            case SET_CODE: set_code(&stratum.joins[read_word()]); break;
            case SET_LIBRARY: set_library(&stratum.joins[read_word()]); break;
            case GET_DENSITY: get_density(); break;
            case ABANDON_STRATUM: stratum.is_abandoned = true; break;
            case GET_ROWS: get_rows(); break;
            case WRITE_ROWS: write_rows(); break;
        }
}

u64 ask(enum Message kind, const u64 *words, size_t count) {
    tell(kind, words, count * sizeof(u64));
    return serve(kind == PLAN);
}

int main(void) {
    pthread_t reporter;
    signal(SIGINT, SIG_IGN);  // pydl ends the run on Ctrl-C, and finished results outlive it
    signal(SIGXFSZ, SIG_IGN);
    open_values();
    if (pthread_create(&reporter, NULL, keep_reporting, NULL)) return 1;
    serve(true);
}

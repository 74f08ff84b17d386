// What only the runtime needs: talking to pydl, and running strata.
#pragma once
#include <string.h>

#include "runtime.h"

// session.py reads these two lists.
enum Command {
    RETURN,
    SETTINGS,
    DEFINE_STORE,
    DEFINE_INDEX,
    DEFINE_CONSTRUCTOR,
    DROP_STORE,
    LOAD_COLUMNS,
    QUEUE_FILE,
    FINISH_FILE,
    MAKE_SYMBOLS,
    MAKE_RECORDS,
    GET_SYMBOLS,
    GET_RECORDS,
    RUN_STRATUM,
    SET_CODE,
    SET_LIBRARY,
    GET_DENSITY,
    ABANDON_STRATUM,
    GET_ROWS,
    WRITE_ROWS,
};
enum Message { REPLY, PLAN, CALL, STATUS, OUT_OF_MEMORY };

// main.c
u64 read_word(void);
char *read_bytes(size_t *size);  // valid until the next call, and followed by a NUL
void tell(enum Message kind, const void *bytes, size_t size);
u64 ask(enum Message kind, const u64 *words, size_t count);  // serves commands until a RETURN
void report_status(enum Message kind);
void show_joins(u32 count);  // those of the stratum, to the reports of status
u64 nanoseconds(void);

// memory.c
extern i64 memory_used, memory_limit;
_Noreturn void out_of_memory(void);
void sort_by(void *items, size_t count, size_t size, int (*order)(const void *, const void *),
             const void *context);
extern _Thread_local const void *sort_context;
int by_u32(const void *left, const void *right);
int by_u64(const void *left, const void *right);

// threads.c
extern u32 thread_count;
void start_helpers(void (*task)(u32 thread));
void wait_for_helpers(void);
void let_others_stop_us(void);
void spin_lock(bool *flag);

// stores.c, classes.c, sizes.c, indexes.c
void define_store(void);
void drop_store(Store *store);
Store *transposed(Store *store);
u64 store_size(const Store *store);
u32 add_key(Store *store, const u32 *key);
void feed(Store *view, u32 row, const Set *set);
void commit_classes(Store *store);
void forget_gains(Store *store);
void drop_classes(Store *store);
void settle(Store *store);
void commit(Store *store);
void forget_delta(Store *store);
void measure(Store *store, Buffer *sizes);
void get_density(void);
void define_index(void);
void fetch_groups(const Index *index, const u64 *hashes, u32 count);
void index_clear(Index *index);
u32 index_key_of(const Index *index, const u32 *row);

// values.c, facts.c, results.c
typedef struct {
    const char *bytes;
    u32 size, domain, *handle;
} Field;

// Whether a symbol inside a record may start so. A reader would skip a blank, or undo quotes.
INLINE bool starts_plainly(u8 letter) { return letter > ' ' && letter < 127 && letter != '"'; }

void intern_fields(const Field *fields, u32 count);
void open_values(void);
void read_symbols(u32 *handles, size_t count, size_t stride);
void define_constructor(void);
void make_symbols(void);
void make_records(void);
void get_symbols(void);
void get_records(void);
const char *parse_float(const char *start, u64 *bits);
void load_columns(void);
void queue_file(void);
void finish_file(void);
bool load_a_little(void);  // says if there was anything to load
void get_rows(void);
void write_rows(void);

// joins.c: a clause, for one of the atoms that it can start from.

typedef struct {
    u32 name, a, b, c, d, otherwise;
} Instruction;
typedef void Compiled(Worker *w);
enum Role { SEED, GIVEN, STEP, DOMINATION, LATTICE };

typedef struct {
    u32 number, role, clause;
    Store *head, *delta, **reads;  // it cannot fire while one of the first `needs` reads is empty
    u32 read_count, needs;
    Instruction *code;
    Compiled *compiled;
    u32 length, memo_count;
    bool is_serial, carries;  // it carries if the delta's set reaches the head
    Memo *memos;
    u64 work, changes, review_at, added, runs, began, time, slices;
    double pace[2];  // nanoseconds for a step, alone and with helpers
} Join;

extern Worker workers[MOST_THREADS];
extern bool profiling;
void set_code(Join *join);
void set_library(Join *join);
void drop_code(Join *join);
void count_added(Worker *w);
void run_join(Join *join);
void run_lattice(Join *join);

// strata.c, flow.c, policies.c

typedef struct {
    Store **stores;
    Join *joins;
    u32 store_count, join_count, running;
    bool has_classes;   // these merge best in few, large rounds
    bool is_abandoned;  // pydl will run it again, with other lanes
} Stratum;

extern Stratum stratum;
void run_stratum(void);
void run_readers(Store *store);
void fire(Store *store);
void run_with_policies(u32 count);
u32 sift(const Sieve *sieve, u32 *rows, u32 count);
void flow_note(const Store *from, const Store *to, const Buffer *pairs);
bool flow_pass(void);
void flow_close(void);

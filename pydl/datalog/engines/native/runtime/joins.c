// Run a join: interpreted at first, and as compiled C once pydl finds it worth that.
//
// pydl plans a join when it can first fire, from the sizes that its relations then have. It is
// asked again as the join's work grows, and may answer with another plan or with a library.
#include <dlfcn.h>

#include "instructions.h"
#include "process.h"

#ifndef WORTH_HELPERS
#define WORTH_HELPERS 150000  // steps that a join has before it
#endif
#define CHUNK_WORK 4000
#define SLICE_WORK 500000

Worker workers[MOST_THREADS];
bool profiling;

static struct {
    _Alignas(64) u64 claimed;  // numbers of the outermost loop
    _Alignas(64) Join *join;
    u64 budget, resumed_at, timed_from, work_before;  // of the slice that is running
    bool is_paused;
} job;

static void interpret(Worker *w, const Instruction *code) {
    static const void *const labels[] = {
#define INSTRUCTION(name, ...) &&at_##name,
#include "instructions.def"
#undef INSTRUCTION
        &&stop};
    u64 *r = w->registers;
    u32 *key = w->key;
    const Instruction *i = code;
    goto *labels[i->name];
#define INSTRUCTION(called, ...)                                                                 \
    at_##called : if (do_##called(w, r, key, i->a, i->b, i->c, i->d)) goto *labels[(++i)->name]; \
    i = code + i->otherwise;                                                                     \
    goto *labels[i->name];
#include "instructions.def"
stop:;
}

static void take_part(u32 thread) {
    Worker *w = &workers[thread];
    Join *join = job.join;
    w->head = join->head, w->chunk = 1, w->chunk_began = 0;
    w->memos = join->memos ? join->memos + thread * join->memo_count : NULL;
    if (join->compiled) join->compiled(w);
    else interpret(w, join->code);
    if (w->batched) flush(w);
}

// Helpers do not pay where they fight over the same sets, or the cores are busy. So a join is timed
// both ways, and now and then tries the slower one again.
static bool wants_helpers(Join *join) {
    bool is_faster = join->pace[true] < 1.1 * join->pace[false] || !join->pace[false];
    return !WORTH_HELPERS || is_faster != (join->slices++ % 12 == 2);
}

static void note_pace(Join *join, bool had_helpers) {
    double pace = (double)(nanoseconds() - job.timed_from) / (join->work - job.work_before + 1);
    double *known = &join->pace[had_helpers];
    *known = *known ? (*known + MIN(pace, 2 * *known)) / 2 : pace;
}

// The next share of the outermost loop. Shares grow or shrink to about the same amount of work.
Range claim(Worker *w, u64 from, u64 to) {
    u64 size = to - from, claimed = LOAD(job.claimed), last_work = w->work - w->chunk_began;
    if (claimed >= size) return (Range){0, 0};
    if (w == workers && w->work > job.budget && claimed > job.resumed_at) SAVE(job.is_paused, true);
    if (LOAD(job.is_paused)) return (Range){0, 0};
    if (w == workers && w->work > WORTH_HELPERS / 32 && !job.timed_from && thread_count > 1 &&
        !job.join->is_serial &&
        (double)w->work * (size - claimed) > (double)WORTH_HELPERS * (claimed - job.resumed_at)) {
        job.timed_from = nanoseconds(), job.work_before = job.join->work + w->work;
        if (wants_helpers(job.join)) start_helpers(take_part);
    }
    if (last_work < CHUNK_WORK / 8) w->chunk *= 4;
    else w->chunk = MAX(1, w->chunk * CHUNK_WORK / last_work);
    w->chunk_began = w->work;
    if (parallel) let_others_stop_us(), claimed = ADD(job.claimed, w->chunk);
    else SAVE(job.claimed, claimed + w->chunk);
    return (Range){from + MIN(claimed, size), from + MIN(claimed + w->chunk, size)};
}

static void consult(Join *join) {
    Buffer words = {0};
    PUSH(u64, words) = join->number;
    PUSH(u64, words) = join->work;
    PUSH(u64, words) = join->changes;
    PUSH(u64, words) = join->runs;
    for (u32 i = 0; i < join->read_count; i++) measure(join->reads[i], &words);
    join->review_at = ask(PLAN, ITEMS(u64, words), LENGTH(u64, words));
    release(&words);
}

void count_added(Worker *w) {
    if (parallel)
        ADD(w->head->members, w->added), ADD(w->head->filled, w->filled),
            ADD(job.join->added, w->added);
    else
        w->head->members += w->added, w->head->filled += w->filled,
            SAVE(job.join->added, job.join->added + w->added);
    w->added = w->filled = 0;
}

static void gather(Join *join, Worker *w) {
    Store *head = join->head;
    if (w->dirty.size) append(&head->dirty, w->dirty.data, w->dirty.size);
    if (w->edges.size) flow_note(join->delta, head, &w->edges);
    join->work += w->work;
    if (w->added) count_added(w);
    w->work = w->dirty.size = w->edges.size = 0;
}

void run_join(Join *join) {
    for (u32 i = 0; i < join->needs; i++)
        if (!store_size(join->reads[i])) return;
    if (surveying && !(join->head->has_lane && (join->carries || !join->code))) return;
    SAVE(join->runs, join->runs + !surveying);
    if (join->delta && !surveying) join->changes += LENGTH(Change, join->delta->delta);
    SAVE(stratum.running, join->number);
    job.join = join, job.claimed = 0;
    do {
        if (join->work >= join->review_at && !stratum.is_abandoned) consult(join);
        if (stratum.is_abandoned || (surveying && !join->carries)) return;
        if (profiling) SAVE(join->began, nanoseconds());
        job.is_paused = false, job.budget = MIN(join->review_at - join->work, SLICE_WORK);
        job.resumed_at = job.claimed, job.timed_from = 0;
        take_part(0);
        u32 threads = parallel ? thread_count : 1;
        if (parallel) wait_for_helpers();
        for (u32 thread = 0; thread < threads; thread++) gather(join, &workers[thread]);
        if (job.timed_from) note_pace(join, threads > 1);
        if (profiling)
            SAVE(join->time, join->time + nanoseconds() - join->began), SAVE(join->began, 0);
    } while (job.is_paused);
}

// Code without loops, which takes and leaves its values in the main thread's arguments.
void run_lattice(Join *join) { interpret(workers, join->code); }

void drop_code(Join *join) {
    for (u32 i = 0; i < join->memo_count * thread_count; i++)
        table_close(&join->memos[i].keys), release(&join->memos[i].results);
    join->memos = DELETE(join->memos, join->memo_count * thread_count);
    join->code = DELETE(join->code, join->length);
    join->compiled = NULL;
}

void set_code(Join *join) {
    static size_t room;  // for each kind of register
    drop_code(join);
    if (read_word()) job.claimed = 0;  // its outermost loop is another
    join->is_serial = read_word(), join->carries = read_word(), join->memo_count = read_word();
    join->memos = NEW(Memo, join->memo_count * thread_count);
    size_t wanted = read_word() + 16, size;
    const char *code = read_bytes(&size);
    join->length = size / sizeof(Instruction);
    join->code = memcpy(NEW(Instruction, join->length), code, size);
    for (Worker *w = workers; wanted > room && w < workers + thread_count; w++) {
#define WIDEN(array, each) \
    array = resize(array, room * (each) * sizeof *array, wanted * (each) * sizeof *array)
        WIDEN(w->registers, 1), WIDEN(w->arguments, 1), WIDEN(w->key, 1), WIDEN(w->sets, 1),
            WIDEN(w->piles, 1), WIDEN(w->batch, BATCH);
    }
    room = MAX(room, wanted);
}

// If the library cannot be loaded, the interpreter carries on.
void set_library(Join *join) {
    size_t size;
    void *library = dlopen(read_bytes(&size), RTLD_NOW);
    if (library) join->compiled = (Compiled *)dlsym(library, "join");
    join->pace[false] = join->pace[true] = join->slices = 0;
    tell(REPLY, &(bool){join->compiled}, 1);
}

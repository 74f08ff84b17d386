// Helper threads, which the main thread calls in once a join has proved long.
#include <pthread.h>
#include <sched.h>

#include "process.h"

bool parallel;
u32 thread_count = 1;

static struct {
    _Alignas(64) bool held;
    u32 running;
    _Alignas(64) bool stopping;
} world;
static _Thread_local u32 depth;

static pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t opened = PTHREAD_COND_INITIALIZER;
static void (*open_task)(u32 thread);
static u32 started = 1, generation, helping;

static void pause_after(u32 tries) {
    if (tries > 2000) sched_yield();
}

void spin_lock(bool *flag) {
    for (u32 tries = 0; LOAD(*flag) || __atomic_exchange_n(flag, true, __ATOMIC_ACQUIRE); tries++)
        pause_after(tries);
}

void lock(void) {
    if (!parallel || depth++) return;
    if (!__atomic_exchange_n(&world.held, true, __ATOMIC_ACQUIRE)) return;
    ADD(world.running, -1);
    spin_lock(&world.held);
    ADD(world.running, 1);
}

// Without the lock, the array is the thread's own.
void stop_others(void) {
    if (!depth) return;
    SAVE(world.stopping, true);
    for (u32 tries = 0; LOAD(world.running) > 1; tries++) pause_after(tries);
}

void unlock(void) {
    if (!parallel || --depth) return;
    if (LOAD(world.stopping)) SAVE(world.stopping, false);
    SAVE(world.held, false);
}

void let_others_stop_us(void) {
    if (LOAD(world.stopping)) lock(), unlock();
}

static void *help(void *thread) {
    for (u32 seen = 0;;) {
        pthread_mutex_lock(&gate);
        while (!open_task || seen == generation) pthread_cond_wait(&opened, &gate);
        void (*task)(u32) = open_task;
        seen = generation;
        ADD(helping, 1);
        pthread_mutex_unlock(&gate);
        spin_lock(&world.held);
        ADD(world.running, 1);
        SAVE(world.held, false);
        task((uintptr_t)thread);
        ADD(world.running, -1);
        ADD(helping, -1);
    }
    return NULL;
}

void start_helpers(void (*task)(u32 thread)) {
    pthread_t thread;
    while (started < thread_count &&
           !pthread_create(&thread, NULL, help, (void *)(uintptr_t)started))
        started++;
    parallel = true;
    SAVE(world.running, 1);
    pthread_mutex_lock(&gate);
    open_task = task;
    generation++;
    pthread_mutex_unlock(&gate);
    pthread_cond_broadcast(&opened);
}

// A helper that has not woken up by now stays out.
void wait_for_helpers(void) {
    ADD(world.running, -1);
    pthread_mutex_lock(&gate);
    open_task = NULL;
    pthread_mutex_unlock(&gate);
    for (u32 tries = 0; LOAD(helping); tries++) pause_after(tries);
    parallel = false;
}

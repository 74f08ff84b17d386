// All memory comes from here, and is counted against the limit.
#define _GNU_SOURCE
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "process.h"

#define LARGE ((size_t)256 << 10)
#define HUGE_PAGE ((size_t)2 << 20)

i64 memory_used, memory_limit = INT64_MAX;

void out_of_memory(void) {
    report_status(OUT_OF_MEMORY);
    _exit(1);
}

static void account(i64 change) {
    static _Thread_local i64 uncounted;
    uncounted += change;
    if (uncounted < 1 << 18 && uncounted > -(1 << 18)) return;
    if (ADD(memory_used, uncounted) + uncounted > memory_limit && change > 0) out_of_memory();
    uncounted = 0;
}

// Large arrays grow without a copy, and take memory only where they are written. Huge pages suit a
// hash table, which is read all over, but would pad the end of a modest array that grows.
#if defined(MREMAP_MAYMOVE) && defined(MADV_HUGEPAGE) && !defined(SANITIZED)
static void *remap(void *memory, size_t old, size_t size) {
    void *moved = NULL;
    if (size >= LARGE) {
        moved = old >= LARGE
                    ? mremap(memory, old, size, MREMAP_MAYMOVE)
                    : mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (moved == MAP_FAILED) out_of_memory();
        if (size >= (old ? 8 : 1) * HUGE_PAGE) madvise(moved, size, MADV_HUGEPAGE);
#ifdef MADV_POPULATE_WRITE
        if (!old) madvise(moved, size, MADV_POPULATE_WRITE);  // far cheaper than page by page
#endif
        if (old >= LARGE) return moved;
    } else if (size && !(moved = malloc(size))) {
        out_of_memory();
    }
    if (old && size) memcpy(moved, memory, MIN(old, size));
    if (old >= LARGE) munmap(memory, old);
    else free(memory);
    return moved;
}
#define IS_MAPPED(size) ((size) >= LARGE)
#else
#define IS_MAPPED(size) false
#define remap(memory, old, size) NULL
#endif

void *resize(void *memory, size_t old, size_t size) {
    if (!memory) old = 0;
    account((i64)size - (i64)old + 16 * (!!size - !!old));
    if (IS_MAPPED(MAX(old, size))) return remap(memory, old, size);
    if (!size) return free(memory), NULL;
    char *moved = old ? realloc(memory, size) : malloc(size);
    if (!moved) out_of_memory();
    if (size > old) memset(moved + old, 0, size - old);
    return moved;
}

void *extend(Buffer *buffer, size_t bytes) {
    if (buffer->size + bytes >= buffer->capacity) {
        size_t capacity = MAX(buffer->capacity * 2, buffer->size + bytes + 64);
        buffer->data = resize(buffer->data, buffer->capacity, capacity);
        buffer->capacity = capacity;
    }
    buffer->size += bytes;
    return buffer->data + buffer->size - bytes;
}

void append(Buffer *buffer, const void *bytes, size_t size) {
    if (size) memcpy(extend(buffer, size), bytes, size);
}

void release(Buffer *buffer) {
    resize(buffer->data, buffer->capacity, 0);
    *buffer = (Buffer){0};
}

_Thread_local const void *sort_context;

void sort_by(void *items, size_t count, size_t size, int (*order)(const void *, const void *),
             const void *context) {
    sort_context = context;
    if (count > 1) qsort(items, count, size, order);
}

int by_u32(const void *left, const void *right) {
    return (*(const u32 *)left > *(const u32 *)right) - (*(const u32 *)left < *(const u32 *)right);
}

int by_u64(const void *left, const void *right) {
    return (*(const u64 *)left > *(const u64 *)right) - (*(const u64 *)left < *(const u64 *)right);
}

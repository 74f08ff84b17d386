// A join's outermost loop fetches, for its next few rows at once, what their lookups will read.
// One by one, each lookup in a large relation would wait for memory three times.
#include "process.h"

// `columns` has the place of each column of the key plus 1, in a byte of its own.
static u32 next_hashes(const Store *outer, Range next, bool is_change, u32 columns, bool for_index,
                       u64 *hashes) {
    const u32 *rows[AHEAD];
    u32 count = MIN(AHEAD, next.to - next.from);
    for (u32 i = 0; i < count; i++) {
        u32 row = is_change ? ITEMS(Change, outer->delta)[next.from + i].row : next.from + i;
        __builtin_prefetch(rows[i] = row_at(&outer->table, row));
    }
    for (u32 i = 0; i < count; i++) {
        u64 hash = 0;
        for (u32 left = columns; left; left >>= 8)
            hash = hash_more(hash, rows[i][(left & 255) - 1]);
        if (for_index && columns > 255) hash = hash_more(0, hash >> 32);
        hashes[i] = hash;
    }
    return count;
}

// gcc drops the calls of a function that only prefetches, unless it is inlined.
INLINE void fetch_entry(const Store *store, u32 row) {
    __builtin_prefetch(row_at(&store->table, row));
    if (store->has_lane) __builtin_prefetch(&store->sets[row]);
}

void foresee_rows(const Store *store, const Store *outer, Range next, bool is_change, u32 columns) {
    const Table *table = &store->table;
    u64 hashes[AHEAD];
    u32 count = next_hashes(outer, next, is_change, columns, false, hashes);
    for (u32 i = 0; i < count; i++) __builtin_prefetch(&table->slots[hashes[i] >> table->shift]);
    for (u32 i = 0; i < count; i++) {
        u32 slot = LOAD(table->slots[hashes[i] >> table->shift]);
        if (slot) fetch_entry(store, (slot & table->mask) - 1);
    }
}

void fetch_groups(const Index *index, const u64 *hashes, u32 count) {
    Group *groups[BATCH];
    for (u32 i = 0; i < count; i++) __builtin_prefetch(&index->groups[hashes[i] >> index->shift]);
    for (u32 i = 0; i < count; i++) {
        Group *group = &index->groups[hashes[i] >> index->shift];
        while (group->at && hash_more(0, group->key) != hashes[i])
            group = &index->groups[(group - index->groups + 1) & index->mask];
        __builtin_prefetch(group_rows(index, groups[i] = group));
    }
    for (u32 i = 0; i < count; i++)
        for (u32 j = MIN(4, group_size(index, groups[i])); j--;)
            fetch_entry(index->store, group_rows(index, groups[i])[j] & ~SINGLE);
}

void foresee_groups(const Index *index, const Store *outer, Range next, bool is_change,
                    u32 columns) {
    u64 hashes[AHEAD];
    fetch_groups(index, hashes, next_hashes(outer, next, is_change, columns, true, hashes));
}

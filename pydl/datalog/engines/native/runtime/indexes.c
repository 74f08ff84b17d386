// Hash indexes, and ordered ones. An index catches up with its store when a join is about to use
// it.
#include "process.h"

Index **indexes;
static Buffer all_indexes;

static void regroup(Index *index, u32 bits) {
    Group *old = index->groups;
    size_t old_count = old ? (size_t)index->mask + 1 : 0;
    if (bits > 31) out_of_memory();
    index->groups = NEW(Group, (size_t)1 << bits);
    index->mask = (1u << bits) - 1, index->shift = 64 - bits;
    for (size_t i = 0; i < old_count; i++)
        if (old[i].count) *index_group(index, old[i].key) = old[i];
    DELETE(old, old_count);
}

void define_index(void) {
    Index *index = PUSH(Index *, all_indexes) = NEW(Index, 1);
    indexes = ITEMS(Index *, all_indexes);
    index->store = stores[read_word()];
    index->ordered = read_word();
    index->width = read_word();
    index->columns = NEW(u32, index->width);
    for (u32 i = 0; i < index->width; i++) index->columns[i] = read_word();
    index->next = index->store->indexes;
    index->store->indexes = index;
    regroup(index, 2);
}

void index_clear(Index *index) {
    for (size_t i = 0; i <= index->mask; i++)
        if (index->groups[i].count > 2)
            DELETE(index->groups[i].rows, sparse_capacity(index->groups[i].count));
    index->groups = DELETE(index->groups, (size_t)index->mask + 1);
    index->used = index->upto = 0;
    regroup(index, 2);
}

u32 index_key_of(const Index *index, const u32 *row) {
    if (index->width == 1) return row[index->columns[0]];
    u64 hash = 0;
    for (u32 i = 0; i < index->width; i++) hash = hash_more(hash, row[index->columns[i]]);
    return hash >> 32;
}

static void enter(Index *index, u32 key, u32 row) {
    if (index->used >= index->mask - index->mask / 3) regroup(index, 65 - index->shift);
    Group *group = index_group(index, key);
    const u8 *dead = index->store->table.dead;
    for (u32 i = group->count; dead && i && i + 8 > group->count; i--)
        if (dead[group_rows(group)[i - 1]]) {
            group_rows(group)[i - 1] = row;
            return;
        }
    u32 count = group->count++;
    index->used += !count;
    group->key = key;
    if (count == 2) group->rows = memcpy(NEW(u32, 4), group->few, sizeof group->few);
    else if (count > 2 && !(count & (count - 1)))
        group->rows = resize(group->rows, count * 4ul, count * 8ul);
    group_rows(group)[count] = row;
}

static u64 ordered_value(const Index *index, u32 row) {
    const Store *store = index->store;
    return raw_of(store->bases[index->ordered], row_at(&store->table, row)[index->ordered]);
}

static int by_ordered_column(const void *left, const void *right) {
    const Index *index = sort_context;
    u32 base = index->store->bases[index->ordered];
    return compare(base, ordered_value(index, *(const u32 *)left),
                   ordered_value(index, *(const u32 *)right));
}

void index_update(Index *index) {
    const Store *store = index->store;
    u32 keys[BATCH];
    while (index->upto < store->visible) {
        u32 count = MIN(BATCH, store->visible - index->upto);
        for (u32 i = 0; i < count; i++) {
            keys[i] = index_key_of(index, row_at(&store->table, index->upto + i));
            __builtin_prefetch(&index->groups[hash_more(0, keys[i]) >> index->shift], 1);
        }
        for (u32 i = 0; i < count; i++) enter(index, keys[i], index->upto++);
    }
    for (size_t i = 0; index->ordered != NONE && i <= index->mask; i++)
        sort_by(group_rows(&index->groups[i]), index->groups[i].count, sizeof(u32),
                by_ordered_column, index);
}

// The first place of a cursor where the ordered column compares with `value` as at least `least`.
u64 index_bound(const Index *index, u64 from, u64 to, u64 value, int least) {
    u32 base = index->store->bases[index->ordered];
    while (from < to) {
        u64 middle = from + (to - from) / 2;
        u32 row = *(const u32 *)(uintptr_t)(middle * sizeof(u32));
        if (compare(base, ordered_value(index, row), value) < least) from = middle + 1;
        else to = middle;
    }
    return from;
}

// Hash indexes, and ordered ones. Each catches up with its store when a join is about to use it.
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
        if (old[i].at) *index_group(index, old[i].key) = old[i];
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
    index_clear(index);
}

void index_clear(Index *index) {
    index->groups = DELETE(index->groups, (size_t)index->mask + 1);
    index->used = index->upto = 0;
    memset(index->spare, 0, sizeof index->spare);
    release(&index->places);
    PUSH(u32, index->places) = 0;  // the count of an unused group
    regroup(index, 2);
}

u32 index_key_of(const Index *index, const u32 *row) {
    if (index->width == 1) return row[index->columns[0]];
    u64 hash = 0;
    for (u32 i = 0; i < index->width; i++) hash = hash_more(hash, row[index->columns[i]]);
    return hash >> 32;
}

static u32 new_place(Index *index, u64 size) {
    u32 at = LENGTH(u32, index->places);
    if (at + size >= SINGLE) out_of_memory();
    extend(&index->places, size * sizeof(u32));
    return at;
}

// The key's group, or NULL if the row starts it.
INLINE Group *find_or_start(Index *index, u32 key, u32 row) {
    if (index->used >= index->mask - index->mask / 3) regroup(index, 65 - index->shift);
    Group *group = index_group(index, key);
    if (group->at) return group;
    *group = (Group){key, SINGLE | row}, index->used++;
    return NULL;
}

// A group that grows has a place of 4, 8, 16... words.
static void enter(Index *index, u32 key, u32 row) {
    Group *group = find_or_start(index, key, row);
    if (!group) return;
    const u8 *dead = index->store->table.dead;
    u32 count = group_size(index, group), *rows = group_rows(index, group);
    for (u32 i = count; dead && i && i + 8 > count; i--)
        if (dead[rows[i - 1] & ~SINGLE]) {
            rows[i - 1] = row | (rows[i - 1] & SINGLE);
            return;
        }
    if (!(count & (count + 1))) {
        u32 bits = __builtin_ctz(count + 1) + 1, at = index->spare[bits], old = group->at;
        if (at) index->spare[bits] = ITEMS(u32, index->places)[at];
        else at = new_place(index, (u64)1 << bits);
        u32 *places = ITEMS(u32, index->places);
        if (old & SINGLE) {
            places[at + 1] = old & ~SINGLE;
        } else {
            memcpy(places + at + 1, places + old + 1, count * sizeof(u32));
            places[old] = index->spare[bits - 1], index->spare[bits - 1] = old;
        }
        group->at = at;
    }
    u32 *place = ITEMS(u32, index->places) + group->at;
    place[*place = count + 1] = row;
}

// Until the groups are laid out, one with several rows holds their number.
static void count_row(Index *index, u32 key, u32 row) {
    Group *group = find_or_start(index, key, row);
    if (group) group->at = group->at & SINGLE ? 2 : group->at + 1;
}

static void place_row(Index *index, u32 key, u32 row) {
    u32 at = index_group(index, key)->at, *places = ITEMS(u32, index->places);
    if (!(at & SINGLE)) places[at + ++places[at]] = row;
}

INLINE void visit_new_rows(Index *index, void (*visit)(Index *, u32 key, u32 row)) {
    const Store *store = index->store;
    u32 keys[BATCH];
    for (u32 from = index->upto; from < store->visible; from += BATCH) {
        u32 count = MIN(BATCH, store->visible - from);
        for (u32 i = 0; i < count; i++) {
            keys[i] = index_key_of(index, row_at(&store->table, from + i));
            __builtin_prefetch(&index->groups[hash_more(0, keys[i]) >> index->shift], 1);
        }
        for (u32 i = 0; i < count; i++) visit(index, keys[i], from + i);
    }
}

static void lay_out_tightly(Index *index) {
    visit_new_rows(index, count_row);
    if (index->used == index->store->visible) return;
    for (Group *group = index->groups; group <= index->groups + index->mask; group++)
        if (group->at && !(group->at & SINGLE)) group->at = new_place(index, group->at + 1);
    visit_new_rows(index, place_row);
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
    if (index->upto == index->store->visible) return;
    if (index->upto && !index->grows) index_clear(index), index->grows = true;
    if (index->grows) visit_new_rows(index, enter);
    else lay_out_tightly(index);
    index->upto = index->store->visible;
    for (size_t i = 0; index->ordered != NONE && i <= index->mask; i++) {
        Group *group = &index->groups[i];
        sort_by(group_rows(index, group), group_size(index, group), sizeof(u32), by_ordered_column,
                index);
    }
}

// The first place of a cursor where the ordered column compares with `value` as at least `least`.
u64 index_bound(const Index *index, u64 from, u64 to, u64 value, int least) {
    u32 base = index->store->bases[index->ordered];
    if (base == FLOAT && !(value << 1)) value = (u64)!least << 63;  // 0 and -0 pass the same tests
    while (from < to) {
        u64 middle = from + (to - from) / 2;
        u32 row = *(const u32 *)(uintptr_t)(middle * sizeof(u32)) & ~SINGLE;
        if (compare(base, ordered_value(index, row), value) < least) from = middle + 1;
        else to = middle;
    }
    return from;
}

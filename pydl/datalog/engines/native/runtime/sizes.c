// What pydl plans by: the sizes of stores, and how many different values their columns have.
#include "process.h"

double log(double value);

// HyperLogLog over the rows' hashes. Each column is first shifted right by so many bits.
static u64 count_distinct(const Table *table, const u8 *shifts) {
    u8 ranks[256] = {0};
    for (u32 row = 0; row < table->count; row++) {
        u64 hash = 1;
        for (u32 i = 0; i < table->arity; i++)
            if (shifts[i] < 32) hash = hash_more(hash, row_at(table, row)[i] >> shifts[i]);
        hash = hash_more(hash, 0);
        u8 rank = __builtin_clzll(hash << 8 | 1) + 1;
        if (rank > ranks[hash >> 56]) ranks[hash >> 56] = rank;
    }
    double sum = 0, empty = 0;
    for (u32 i = 0; i < 256; i++) sum += 1.0 / ((u64)1 << ranks[i]), empty += !ranks[i];
    double estimate = 0.7183 * 256 * 256 / sum;
    return 0.5 + (estimate < 640 && empty ? 256 * log(256 / empty) : estimate);
}

static u64 count_with(const Table *table, u32 column, u8 shift, u8 other_shifts) {
    u8 shifts[table->arity];
    memset(shifts, other_shifts, table->arity);
    shifts[column] = shift;
    return count_distinct(table, shifts);
}

// A join meets a frequent value more often, so a column with such values counts as having fewer.
static u64 count_with_skew(const Table *table, u32 column) {
    enum { SAMPLE = 512, SLOTS = 2048 };
    u64 distinct = count_with(table, column, 0, 32), pairs = 0;
    if (table->count < 4 * SAMPLE) return distinct;
    u32 values[SLOTS], counts[SLOTS] = {0};
    for (u64 i = 0, step = table->count / SAMPLE; i < SAMPLE; i++) {
        u32 value = row_at(table, i * step + (hash_more(0, i) >> 32) % step)[column],
            at = hash_more(0, value) >> 53;
        while (counts[at] && values[at] != value) at = (at + 1) % SLOTS;
        values[at] = value, pairs += counts[at]++;
    }
    u64 even =
        pairs < 8 ? distinct : SAMPLE * (SAMPLE - 1) / 2 / pairs;  // so many would collide as often
    return even * 2 < distinct ? (u64)pow((double)even * distinct, 0.5) : distinct;
}

static u64 count_members(const Store *store) {
    Set all = {0};
    u64 members = 0;
    for (u32 row = 0; row < store->table.count; row += store->table.count / 2048 + 1) {
        Span span = span_of(store->sets[row].count || !store->fresh ? &store->sets[row]
                                                                    : &store->fresh[row]);
        if (span.count) members += set_unite(&all, &span);
    }
    set_clear(&all);
    return members;
}

// Append the numbers of tuples, of entries, and of the values in each column.
void measure(Store *store, Buffer *sizes) {
    u64 size = store_size(store);
    if (size > store->measured * (store->measured >> 18 ? 4 : 2)) {
        store->measured = size;
        for (u32 i = 0; i < store->table.arity; i++)
            store->distinct[i] = count_with_skew(&store->table, i);
        if (store->has_lane) store->distinct[store->width - 1] = count_members(store);
    }
    PUSH(u64, *sizes) = size;
    PUSH(u64, *sizes) = store->has_lane ? store->filled : store->table.count;
    append(sizes, store->distinct, store->width * sizeof(u64));
}

// The reply has, for each column of a flat store, the entries and the words that it would have as
// the lane.
void get_density(void) {
    const Table *table = &stores[read_word()]->table;
    Buffer counts = {0};
    for (u32 i = 0; i < table->arity; i++)
        append(&counts, (u64[]){count_with(table, i, 32, 0), count_with(table, i, 6, 0)},
               2 * sizeof(u64));
    tell(REPLY, counts.data, counts.size);
    release(&counts);
}

#include "process.h"

// A row of no columns still needs an address.
static size_t row_bytes(const Table *table, u64 rows) {
    return rows * MAX(table->arity, 1) * sizeof(u32);
}

void table_open(Table *table, u32 arity) {
    *table = (Table){.arity = arity};
    table_rehash(table, 0);
}

void table_close(Table *table) {
    resize(table->rows, row_bytes(table, table->capacity), 0);
    table_unhash(table);
    DELETE(table->dead, table->capacity);
    *table = (Table){0};
}

void table_unhash(Table *table) { table->slots = DELETE(table->slots, (size_t)table->mask + 1); }

// Make room for this many rows, at the cost of the slots.
static void reserve(Table *table, u64 rows) {
    u32 bits = 3;
    while ((u64)3 << (bits - 2) < MAX(rows, table->capacity)) bits++;
    if (bits > 31) out_of_memory();
    u32 capacity = 3u << (bits - 2);
    stop_others();
    table_unhash(table);
    table->rows =
        resize(table->rows, row_bytes(table, table->capacity), row_bytes(table, capacity));
    if (table->dead) table->dead = resize(table->dead, table->capacity, capacity);
    table->mask = (1u << bits) - 1, table->shift = 64 - bits, table->capacity = capacity;
}

// Make room for this many rows, and enter those that there are anew.
void table_rehash(Table *table, u64 rows) {
    reserve(table, rows);
    u32 arity = table->arity, mask = table->mask, shift = table->shift;
    u32 *slots = table->slots = NEW(u32, (size_t)mask + 1);
    u64 hashes[BATCH];
    for (u32 from = 0; from < table->count; from += BATCH) {
        u32 count = MIN(BATCH, table->count - from);
        for (u32 i = 0; i < count; i++) {
            hashes[i] = hash_row(row_at(table, from + i), arity);
            __builtin_prefetch(&slots[hashes[i] >> shift], 1);
        }
        for (u32 i = 0; i < count; i++) {
            if (table->dead && table->dead[from + i]) continue;
            u32 at = hashes[i] >> shift;
            while (slots[at]) at = (at + 1) & mask;
            slots[at] = ((u32)hashes[i] & ~mask) | (from + i + 1);
        }
    }
}

u32 table_find(const Table *table, const u32 *row) { return find_row(table, row, table->arity); }

INLINE u32 add_hashed(Table *table, const u32 *row, u32 arity, u64 hash) {
    u32 found, at = probe(table, row, arity, hash, &found);
    if (found != NONE && !(table->dead && table->dead[found])) return found;
    u32 *place = table->rows + (size_t)table->count * arity;
    for (u32 column = 0; column < arity; column++) place[column] = row[column];
    SAVE(table->slots[at], ((u32)hash & ~table->mask) | ++table->count);
    return table->count - 1;
}

// Under the lock. A row that was deleted comes back under a new number.
u32 table_add(Table *table, const u32 *row) {
    if (table->count == table->capacity) table_rehash(table, (u64)table->count + 1);
    return add_hashed(table, row, table->arity, hash_row(row, table->arity));
}

// For a row that is known to be new, and so needs no slots.
void table_append(Table *table, const u32 *row) {
    if (table->slots) {
        table_add(table, row);
        return;
    }
    if (table->count == table->capacity) reserve(table, (u64)table->count + 1);
    u32 *place = row_at(table, table->count++);
    for (u32 column = 0; column < table->arity; column++) place[column] = row[column];
}

INLINE u32 add_batch(Table *table, const u32 *rows, u32 count, u32 arity) {
    u64 hashes[BATCH];
    u32 unknown[BATCH], left = 0;
    for (u32 i = 0; i < count; i++) {
        hashes[i] = hash_row(rows + i * arity, arity);
        __builtin_prefetch(&table->slots[hashes[i] >> table->shift]);
    }
    for (u32 i = 0; table->mask >> 16 && i < count; i++) {
        u32 slot = LOAD(table->slots[hashes[i] >> table->shift]);
        bool is_likely = !((slot ^ (u32)hashes[i]) & ~table->mask);
        __builtin_prefetch(table->rows + (size_t)(is_likely ? slot & table->mask : 0) * arity);
    }
    for (u32 i = 0, found = NONE; i < count; i++) {
        if (parallel) probe(table, rows + i * arity, arity, hashes[i], &found);
        unknown[left] = i;
        left += found == NONE;
    }
    if (!left) return 0;
    lock();
    u32 before = table->count;
    if (before + left > table->capacity) table_rehash(table, (u64)before + left);
    for (u32 i = 0; i < left; i++)
        add_hashed(table, rows + unknown[i] * arity, arity, hashes[unknown[i]]);
    u32 added = table->count - before;
    unlock();
    return added;
}

// It locks by itself. Returns the number of new rows.
u32 table_add_all(Table *table, const u32 *rows, size_t count) {
    u32 added = 0, arity = table->arity;
    for (size_t from = 0; from < count; from += BATCH, rows += BATCH * arity) {
        u32 some = MIN(BATCH, count - from);
        added += arity == 2   ? add_batch(table, rows, some, 2)
                 : arity == 3 ? add_batch(table, rows, some, 3)
                              : add_batch(table, rows, some, arity);
        if (some < BATCH) break;
    }
    return added;
}

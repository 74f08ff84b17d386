// What the runtime and the generated joins share. It includes little, so that a join builds fast.
//
// A row holds 32-bit handles. That of a symbol or a record is its number. That of a number is the
// number itself if it is small, and else its place in a table. A float goes by its bits.
// A *raw* value has 64 bits: a number in full, or the handle of a symbol or a record.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef uint8_t u8;
typedef uint32_t u32;
typedef uint64_t u64;
typedef int32_t i32;
typedef int64_t i64;

#define INLINE static inline __attribute__((always_inline))
#define LIKELY(x) __builtin_expect(!!(x), 1)
#define LOAD(x) __atomic_load_n(&(x), __ATOMIC_ACQUIRE)
#define SAVE(x, value) __atomic_store_n(&(x), value, __ATOMIC_RELEASE)
#define ADD(x, value) __atomic_fetch_add(&(x), value, __ATOMIC_ACQ_REL)
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define NONE UINT32_MAX
#define NO_NUMBER 0xBFFFFFFFu  // the handle of a number that no row holds
#define BATCH 256  // rows that are looked up together, so that their cache misses overlap
#define MOST_THREADS 64

enum { SYMBOL, NUMBER, UNSIGNED, FLOAT, RECORD };

// memory.c. New bytes are zero. Past the memory limit the process reports and ends.

typedef struct {
    char *data;
    size_t size, capacity;
} Buffer;
#define ITEMS(type, buffer) ((type *)(buffer).data)
#define LENGTH(type, buffer) ((buffer).size / sizeof(type))
#define PUSH(type, buffer) (*(type *)extend(&(buffer), sizeof(type)))
#define NEW(type, count) ((type *)resize(NULL, 0, sizeof(type) * (size_t)(count)))
#define DELETE(pointer, count) resize(pointer, sizeof *(pointer) * (size_t)(count), 0)

void *resize(void *memory, size_t old, size_t size);
void *extend(Buffer *buffer, size_t bytes);
void append(Buffer *buffer, const void *bytes, size_t size);
void release(Buffer *buffer);

// threads.c. Threads look things up without a lock, and add under the one lock. To move an array,
// its holder also waits until all others stand at `lock`. So no pointer into a growing array may
// be kept across a call that can lock.

extern bool parallel;
void lock(void);
void stop_others(void);
void unlock(void);

// tables.c: rows without repeats, in the order of their arrival.

typedef struct {
    u32 *rows;
    // Open addressing: a row's number plus 1, and in the bits above it some of its hash.
    u32 *slots;  // NULL while nobody looks rows up
    u8 *dead;    // only where rows can be deleted
    u32 arity, mask, shift, capacity;
    char apart[64];  // threads read the above while one writes the count
    u32 count;
} Table;

INLINE u64 hash_more(u64 hash, u32 value) {
    return ((hash ^ hash >> 29) + value) * 0x9E3779B97F4A7C15u;
}

INLINE u64 hash_row(const u32 *row, u32 arity) {
    u64 hash = 0;
#pragma GCC unroll 4
    for (u32 column = 0; column < arity; column++) hash = hash_more(hash, row[column]);
    return hash;
}

// The slot that holds the row, or the empty one where it belongs. `*found` is its number, or NONE.
INLINE u32 probe(const Table *table, const u32 *row, u32 arity, u64 hash, u32 *found) {
    for (u32 mask = table->mask, at = hash >> table->shift;; at = (at + 1) & mask) {
        u32 slot = LOAD(table->slots[at]), differs = 0;
        *found = (slot & mask) - 1;
        if (!slot) return at;
        if ((slot ^ (u32)hash) & ~mask) continue;
        const u32 *held = table->rows + (size_t)*found * arity;
#pragma GCC unroll 4
        for (u32 column = 0; column < arity; column++) differs |= held[column] ^ row[column];
        if (!differs) return at;
    }
}

INLINE u32 find_row(const Table *table, const u32 *row, u32 arity) {
    u32 found;
    probe(table, row, arity, hash_row(row, arity), &found);
    return found;
}

INLINE u32 *row_at(const Table *table, u32 row) { return table->rows + (size_t)row * table->arity; }

void table_open(Table *table, u32 arity);
void table_close(Table *table);
void table_rehash(Table *table, u64 rows);
void table_unhash(Table *table);
void table_append(Table *table, const u32 *row);
u32 table_find(const Table *table, const u32 *row);
u32 table_add(Table *table, const u32 *row);
u32 table_add_all(Table *table, const u32 *rows, size_t count);

// sets.c: sets of handles as bits. A dense set has every word from its first to its last, and a
// sparse one lists the positions of the words that it has.

typedef struct {
    u32 count;  // of words; a single one is held in place
    u32 first;  // the position of the first word, or SPARSE
    union {
        u64 word, *words;
    };
} Set;
#define SPARSE NONE

typedef struct {
    const u64 *words;
    const u32 *positions;
    u32 count, first;
} Span;  // to read a set
typedef struct {
    Span span;
    u64 word;
    u64 *room;
    u32 capacity;
} Scratch;  // to compute one

INLINE u32 sparse_capacity(u32 count) {
    return count < 2 ? 2 : 2u << (31 - __builtin_clz(count - 1));
}

INLINE Span span_of(const Set *set) {
    if (set->count <= 1) return (Span){&set->word, NULL, set->count, set->first};
    if (set->first != SPARSE) return (Span){set->words, NULL, set->count, set->first};
    const u32 *positions = (const u32 *)(set->words + sparse_capacity(set->count));
    return (Span){set->words, positions, set->count, positions[0]};
}

INLINE u32 position_at(const Span *span, u32 i) {
    return span->positions ? span->positions[i] : span->first + i;
}

#define EACH_MEMBER(member, span)                                                           \
    for (u32 i_ = 0, member; i_ < (span).count; i_++)                                       \
        for (u64 bits_ = (span).words[i_];                                                  \
             bits_ && (member = position_at(&(span), i_) * 64 + __builtin_ctzll(bits_), 1); \
             bits_ &= bits_ - 1)

bool sparse_has(const Set *set, u32 member);

INLINE bool set_has(const Set *set, u32 member) {
    u32 at = member / 64 - set->first;
    if (set->first == SPARSE) return sparse_has(set, member);
    return at < set->count && (set->count == 1 ? set->word : set->words[at]) >> member % 64 & 1;
}

u64 span_size(const Span *span);
u64 set_unite(Set *set, const Span *more);  // these two return the number of new members
u64 set_add(Set *set, u32 member);
bool set_meet(Scratch *result, const Span *span, const Set *other);  // these two say if any is left
bool set_minus(Scratch *result, const Span *span, const Set *other);
void set_clear(Set *set);
void make_room(Scratch *scratch, u32 words);
void drop_scratch(Scratch *scratch);

// piles.c: the union of many small sets, which come in any order.

typedef struct {
    u64 *words;    // by position
    u32 *touched;  // the positions of those that are not zero
    u32 size, count;
    Buffer far;  // words that lie beyond
} Pile;

void pile_beyond(Pile *pile, u32 position, u64 word);
void drop_pile(Pile *pile);
void pile_shifted(Pile *pile, const Span *span, u64 offset);
bool take_pile(Pile *pile, Scratch *result);  // says if there is any member

INLINE void pile_word(Pile *pile, u32 position, u64 word) {
    if (!LIKELY(position < pile->size)) return pile_beyond(pile, position, word);
    u64 old = pile->words[position];
    pile->words[position] = old | word;
    pile->touched[pile->count] = position;
    pile->count += !old & !!word;
}

INLINE void pile_span(Pile *pile, const Span *span) {
    for (u32 i = 0; i < span->count; i++) pile_word(pile, position_at(span, i), span->words[i]);
}

// stores.c: a view of a relation. Its columns are the keys, and then the lane if it has one.

typedef struct {
    u32 row;
    Set members;
} Change;
typedef struct {
    u32 group, level;
} Rank;  // see flow.c
typedef struct Store Store;
typedef struct Index Index;
typedef struct Sieve Sieve;
typedef struct Classes Classes;

struct Store {
    Set *sets;       // for each row of the table
    Set *fresh;      // while it is recursive: the members that no rule has seen yet
    u32 visible;     // later rows are not committed yet
    u32 delta_from;  // without a lane, the rows of the last commit start here
    Buffer delta;    // with one, its Changes
    bool has_lane, growing, is_equivalence;
    Classes *classes;
    u32 width, room, number;
    u8 *bases;
    u32 *places;  // for each column, that of the store it is a view of, or else of the relation
    Rank *ranks;
    Buffer dirty;         // rows with fresh members
    u64 members, filled;  // of all sets, and the entries that have any
    Store *source, *views, *next_view;
    Index *indexes;
    const Sieve *sieve;  // for the rows that joins derive into it
    u64 measured, *distinct;
    Table table;
};

// Returns the number of steps that it took.
u64 pile_image(Pile *pile, const Span *span, const Store *store, const u32 *given, u32 column);

// indexes.c: the rows that share a key. Keys of several columns are hashed, and may collide.

typedef struct {
    u32 key;
    u32 at;  // 0 if unused, a row with the bit SINGLE, or the place of a count and so many rows
} Group;
#define SINGLE 0x80000000u

struct Index {
    Group *groups;
    Buffer places;
    u32 mask, shift, used, upto, width, *columns;
    u32 ordered;    // the column by which each group is sorted, or NONE
    bool grows;     // until it does, the groups lie tight
    u32 spare[32];  // lists of outgrown places, by their size
    Store *store;
    Index *next;
};

INLINE u32 index_key(const u32 *key, u32 width) {
    return width == 1 ? key[0] : hash_row(key, width) >> 32;
}

INLINE u32 group_size(const Index *index, const Group *group) {
    return group->at & SINGLE ? 1 : ITEMS(u32, index->places)[group->at];
}

// Each may have the bit SINGLE.
INLINE u32 *group_rows(const Index *index, Group *group) {
    return group->at & SINGLE ? &group->at : ITEMS(u32, index->places) + group->at + 1;
}

INLINE Group *index_group(const Index *index, u32 key) {
    u32 at = hash_more(0, key) >> index->shift;
    while (index->groups[at].at && index->groups[at].key != key) at = (at + 1) & index->mask;
    return &index->groups[at];
}

void index_update(Index *index);
u64 index_bound(const Index *index, u64 from, u64 to, u64 value, int least);

// values.c

typedef struct {
    u32 size;
    char bytes[];
} Text;  // a record's are its constructor and its fields
typedef struct {
    const Text **texts;
    u64 *slots;
    u32 mask, used, count, capacity;
} Interner;
typedef struct {
    u32 name, arity;
    u8 *bases;
} Constructor;

extern Table numbers;
extern Interner symbols, records;
extern Constructor *constructors;

u32 large_number(u64 value, bool add);
u32 intern(Interner *interner, const void *bytes, size_t size, u32 domain);
int compare(u32 base, u64 left, u64 right);
void spell(Buffer *text, u32 base, u64 value);

INLINE bool is_small(u64 value) { return value + (1u << 30) < 3u << 30; }
INLINE u32 encode(u64 value) {
    return LIKELY(is_small(value)) ? (u32)value : large_number(value, true);
}

INLINE u64 decode(u32 handle) {
    if (LIKELY((i32)handle >= -(1 << 30))) return (i32)handle;
    const u32 *halves = numbers.rows + (size_t)(handle & 0x3FFFFFFF) * 2;
    return halves[0] | (u64)halves[1] << 32;
}

INLINE bool is_numeric(u32 base) { return base != SYMBOL && base != RECORD; }
INLINE u64 raw_of(u32 base, u32 handle) { return is_numeric(base) ? decode(handle) : handle; }
INLINE u32 handle_of(u32 base, u64 raw) { return is_numeric(base) ? encode(raw) : (u32)raw; }
INLINE const u32 *record_at(u64 handle) { return (const u32 *)records.texts[handle]->bytes; }
INLINE double real(u64 bits) {
    return (union {
               u64 bits;
               double value;
           }){bits}
        .value;
}

INLINE u64 bits_of(double value) {
    return value != value ? 0x7FF8000000000000u
                          : (union {
                                double value;
                                u64 bits;
                            }){value}
                                .bits;
}

// joins.c, foresight.c, functions.c

typedef struct {
    Table keys;
    Buffer results;
} Memo;  // of an aggregate, or of calls of a function

typedef struct {
    Store *head;
    u32 *batch, batched, source;  // the source is the row of the delta that is being joined
    u64 work, added, filled;      // work counts the steps of loops
    u64 chunk, chunk_began;
    u64 *registers, *arguments;
    u32 *key;
    Scratch *sets, unseen;
    Pile *piles;
    Memo *memos;
    Buffer text, collected, dirty, edges;
    char apart[64];
} Worker;

typedef struct {
    u64 from, to;
} Range;

extern Store **stores;
extern Index **indexes;
extern u64 round_number;
extern bool surveying;

Range claim(Worker *w, u64 from, u64 to);
void flush(Worker *w);
void emit_set(Worker *w, const u32 *key, u32 row, const Span *members);
void emit_unseen(Worker *w, const u32 *key, u32 row, const Span *members, u32 member);

#define AHEAD 32          // rows of a loop
#define WORTH_FORESIGHT 15  // bits in the size of a hash table
void foresee_rows(const Store *store, const Store *outer, Range next, bool is_change, u32 columns);
void foresee_groups(const Index *index, const Store *outer, Range next, bool is_change,
                    u32 columns);

const u64 *recall(Memo *memo, const u32 *key, u32 arity);
void remember(Memo *memo, const u32 *key, u64 result, u64 exists);
u64 call(const u64 *arguments, u32 function, u32 arity);
u64 fold(Worker *w, u64 from, u32 base, u32 function, u64 initial);
u64 range_length(u64 start, u64 stop, u64 step, bool is_unsigned);
u32 made_symbol(Worker *w);
u64 ordinal(Worker *w);
u64 substring(u64 symbol, u64 start, u64 length);
u64 plain_number(u64 symbol, u32 skipped);
u64 plain_float(u64 symbol);
void spell_decimals(Buffer *text, u64 bits);
bool contains(u64 part, u64 whole);
double pow(double base, double exponent);

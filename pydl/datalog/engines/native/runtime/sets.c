#include "process.h"

#define DENSE_FROM 4  // a set is dense if at least one word in so many has a member
#define PAIR (sizeof(u64) + sizeof(u32))

static u32 last_position(const Span *span) { return position_at(span, span->count - 1); }

// The first place from `at` on whose position is at least `wanted`.
INLINE u32 gallop(const u32 *positions, u32 count, u32 at, u32 wanted) {
    if (at >= count || positions[at] >= wanted) return at;
    u32 step = 1;
    while (at + step < count && positions[at + step] < wanted) at += step, step *= 2;
    for (u32 end = MIN(at + step, count); at + 1 < end;) {
        u32 middle = (at + end) / 2;
        if (positions[middle] < wanted) at = middle;
        else end = middle;
    }
    return at + 1;
}

// The word at a position, or NULL. `*at` follows along, for positions that ascend.
INLINE const u64 *word_at(const Span *span, u32 *at, u32 position) {
    if (!span->positions)
        return position - span->first < span->count ? &span->words[position - span->first] : NULL;
    *at = gallop(span->positions, span->count, *at, position);
    return *at < span->count && span->positions[*at] == position ? &span->words[*at] : NULL;
}

bool sparse_has(const Set *set, u32 member) {
    Span span = span_of(set);
    u32 at = 0;
    const u64 *word = word_at(&span, &at, member / 64);
    return word && *word >> member % 64 & 1;
}

u64 span_size(const Span *span) {
    u64 size = 0;
    for (u32 i = 0; i < span->count; i++) size += __builtin_popcountll(span->words[i]);
    return size;
}

void set_clear(Set *set) {
    if (set->count > 1)
        resize(set->words,
               set->first == SPARSE ? sparse_capacity(set->count) * PAIR : set->count * sizeof(u64),
               0);
    *set = (Set){0};
}

// Merge from the back, so that `words` may be those of `old`. They end up as `count` pairs.
static void merge(u64 *words, u32 *positions, u32 count, const Span *old, const Span *more) {
    for (u32 i = old->count, j = more->count; count && (j || words != old->words);) {
        i64 left = i ? (i64)position_at(old, i - 1) : -1,
            right = j ? (i64)position_at(more, j - 1) : -1;
        u64 word = (left >= right ? old->words[--i] : 0) | (right >= left ? more->words[--j] : 0);
        if (word) words[--count] = word, positions[count] = MAX(left, right);
    }
}

// Make room for `missing` words that the set lacks, and add them.
static void widen(Set *set, const Span *more, u32 missing, u32 low, u32 high) {
    Span old = span_of(set);
    u32 count = missing;
    if (old.positions) count += old.count;
    else
        for (u32 i = 0; i < old.count; i++) count += old.words[i] != 0;
    if (old.count) low = MIN(low, old.first), high = MAX(high, last_position(&old));
    Set wider = {count, SPARSE, {0}};
    if (high - low < count * DENSE_FROM) {
        u32 slack =
            old.positions || old.count < 8 ? 0 : old.count / 4;  // it is likely to grow again
        if (low < old.first) low -= MIN(low, slack);
        if (slack && high > last_position(&old)) high = MIN(high + slack, NONE / 64);
        wider = (Set){high - low + 1, low, {0}};
        u64 *words = low == high ? &wider.word : (wider.words = NEW(u64, wider.count));
        for (u32 i = 0; i < old.count; i++) words[position_at(&old, i) - low] = old.words[i];
        for (u32 i = 0; i < more->count; i++)
            if (more->words[i]) words[position_at(more, i) - low] |= more->words[i];
    } else if (old.positions && count <= sparse_capacity(old.count)) {
        merge(set->words, (u32 *)old.positions, set->count = count, &old, more);
        return;
    } else {
        wider.words = resize(NULL, 0, sparse_capacity(count) * PAIR);
        merge(wider.words, (u32 *)(wider.words + sparse_capacity(count)), count, &old, more);
    }
    set_clear(set);
    *set = wider;
}

u64 set_unite(Set *set, const Span *more) {
    Span old = span_of(set);
    u64 added = 0;
    if (!old.positions && !more->positions && more->first >= old.first &&
        more->first + more->count <= old.first + old.count) {
        u64 *words = (u64 *)old.words + (more->first - old.first);
        for (u32 i = 0, count = more->count; i < count; i++) {
            added += __builtin_popcountll(more->words[i] & ~words[i]);
            words[i] |= more->words[i];
        }
        return added;
    }
    if (!old.count && !more->positions && more->count > 1 &&
        more->count <= 32) {  // the usual fresh set
        *set = (Set){more->count, more->first, {.words = NEW(u64, more->count)}};
        memcpy(set->words, more->words, more->count * sizeof(u64));
        return span_size(more);
    }
    u32 missing = 0, low = NONE, high = 0;
    for (u32 i = 0, at = 0; i < more->count; i++) {
        u64 bits = more->words[i];
        if (!bits) continue;
        u32 position = position_at(more, i);
        u64 *word = (u64 *)word_at(&old, &at, position);
        added += __builtin_popcountll(word ? bits & ~*word : bits);
        if (word) *word |= bits;
        else missing++, low = MIN(low, position), high = position;
    }
    if (missing) widen(set, more, missing, low, high);
    return added;
}

u64 set_add(Set *set, u32 member) {
    u64 bit = (u64)1 << member % 64;
    if (!set->count) return *set = (Set){1, member / 64, {bit}}, 1;
    Span span = span_of(set);
    u32 at = span.positions ? span.count - 1 : member / 64 - span.first;
    if (at < span.count && position_at(&span, at) == member / 64) {
        u64 *word = (u64 *)&span.words[at], old = *word;
        *word |= bit;
        return !(old & bit);
    }
    return set_unite(set, &(Span){&bit, NULL, 1, member / 64});
}

void make_room(Scratch *scratch, u32 words) {
    if (scratch->capacity >= words) return;
    scratch->room = resize(scratch->room, scratch->capacity * PAIR, words * 2 * PAIR);
    scratch->capacity = words * 2;
}

void drop_scratch(Scratch *scratch) { resize(scratch->room, scratch->capacity * PAIR, 0); }

// The members of `span` that are in `other` or, with all bits of `flip` set, those that are not.
INLINE bool filter(Scratch *result, const Span *span, const Span *other, u64 flip) {
    make_room(result, span->count);
    u64 *restrict words = result->room;
    u32 count = 0;
    if (!span->positions && !other->positions) {
        u32 first = span->first, end = first + span->count, skipped = 0;
        u32 low = MAX(first, other->first), high = MIN(end, other->first + other->count);
        if (flip) memcpy(words, span->words, span->count * sizeof(u64));
        else first = low, end = MAX(low, high);
        for (u32 at = low; at < high; at++)
            words[at - first] =
                span->words[at - span->first] & (other->words[at - other->first] ^ flip);
        for (count = end - first; count && !words[count - 1];) count--;
        while (skipped < count && !words[skipped]) skipped++;
        result->span = (Span){words + skipped, NULL, count - skipped, first + skipped};
        return count;
    }
    u32 *positions = (u32 *)(words + result->capacity);
    for (u32 i = 0, at = 0; i < span->count; i++) {
        u32 position = positions[count] = position_at(span, i);
        const u64 *word = word_at(other, &at, position);
        words[count] = span->words[i] & ((word ? *word : 0) ^ flip);
        count += words[count] != 0;
    }
    result->span = (Span){words, positions, count, count ? positions[0] : 0};
    return count;
}

bool set_meet(Scratch *result, const Span *span, const Set *set) {
    Span other = span_of(set);
    bool is_shorter = other.count < span->count;
    return other.count && filter(result, is_shorter ? &other : span, is_shorter ? span : &other, 0);
}

bool set_minus(Scratch *result, const Span *span, const Set *set) {
    Span other = span_of(set);
    if (!other.count) return result->span = *span, true;
    return filter(result, span, &other, ~(u64)0);
}

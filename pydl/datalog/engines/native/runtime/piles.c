// A pile has a word for every position near zero, so that adding to it never searches or moves.
#include "process.h"

#define MOST_WORDS (1 << 18)
#define PLAIN_WORDS (1 << 25)  // below, the handle of a number is the number

typedef struct {
    u64 position, word;
} Far;

void pile_beyond(Pile *pile, u32 position, u64 word) {
    if (!word) return;
    if (position >= MOST_WORDS) {
        PUSH(Far, pile->far) = (Far){position, word};
        return;
    }
    size_t old = pile->size, size = pile->size = sparse_capacity(position + 1);
    pile->words = resize(pile->words, old * sizeof(u64), size * sizeof(u64));
    pile->touched = resize(pile->touched, (old + 1) * sizeof(u32), (size + 1) * sizeof(u32));
    pile_word(pile, position, word);
}

void drop_pile(Pile *pile) {
    DELETE(pile->words, pile->size), DELETE(pile->touched, pile->size + 1), release(&pile->far);
}

// Add each number of the span plus the offset.
void pile_shifted(Pile *pile, const Span *span, u64 offset) {
    for (u32 i = 0; i < span->count; i++) {
        u64 position = position_at(span, i), word = span->words[i], to = position * 64 + offset;
        if (position < PLAIN_WORDS && to / 64 < PLAIN_WORDS - 1) {
            pile_word(pile, to / 64, word << to % 64);
            pile_word(pile, to / 64 + 1, word >> 1 >> (63 - to % 64));
            continue;
        }
        for (; word; word &= word - 1) {
            u32 member = encode(decode(position * 64 + __builtin_ctzll(word)) + offset);
            pile_word(pile, member / 64, (u64)1 << member % 64);
        }
    }
}

INLINE u64 pile_entries(Pile *pile, const Span *span, const Store *store, u32 *key, u32 column,
                        u32 arity) {
    u64 steps = 0;
    EACH_MEMBER(member, *span) {
        key[column] = member;
        u32 row = find_row(&store->table, key, arity);
        Span found = row == NONE ? (Span){0} : span_of(&store->sets[row]);
        pile_span(pile, &found);
        steps += 1 + found.count / 8;
    }
    return steps;
}

// Add the store's set for each member of the span, which fills one column of the key.
u64 pile_image(Pile *pile, const Span *span, const Store *store, const u32 *given, u32 column) {
    u32 arity = store->table.arity, key[arity];
    for (u32 i = 0; i < arity; i++) key[i] = given[i];
    return arity == 1 ? pile_entries(pile, span, store, key, 0, 1)
                      : pile_entries(pile, span, store, key, column, arity);
}

static void sort_touched(Pile *pile, u32 low, u32 high) {
    u32 *touched = pile->touched, count = pile->count;
    if (count <= 16) {
        for (u32 i = 1, j; i < count; i++) {
            u32 position = touched[i];
            for (j = i; j && touched[j - 1] > position; j--) touched[j] = touched[j - 1];
            touched[j] = position;
        }
    } else if (high - low < 64 * count) {
        for (u32 at = low, i = 0; at <= high; at++) touched[i] = at, i += pile->words[at] != 0;
    } else {
        sort_by(touched, count, sizeof(u32), by_u32, NULL);
    }
}

bool take_pile(Pile *pile, Scratch *result) {
    u32 count = pile->count, low = NONE, high = 0;
    size_t far_count = LENGTH(Far, pile->far);
    if (!count && !far_count) return false;
    for (u32 i = 0; i < count; i++)
        low = MIN(low, pile->touched[i]), high = MAX(high, pile->touched[i]);
    if (!far_count && high - low < 2 * count) {
        make_room(result, count = high - low + 1);
        memcpy(result->room, pile->words + low, count * sizeof(u64));
        memset(pile->words + low, 0, count * sizeof(u64));
        result->span = (Span){result->room, NULL, count, low};
        pile->count = 0;
        return true;
    }
    sort_touched(pile, low, high);
    sort_by(pile->far.data, far_count, sizeof(Far), by_u64, NULL);
    make_room(result, count + MIN(far_count, NONE / 64));
    u64 *words = result->room;
    u32 *positions = (u32 *)(words + result->capacity);
    for (u32 i = 0; i < count; i++) {
        positions[i] = pile->touched[i];
        words[i] = pile->words[positions[i]], pile->words[positions[i]] = 0;
    }
    for (size_t i = 0; i < far_count; i++) {
        Far far = ITEMS(Far, pile->far)[i];
        if (count && positions[count - 1] == far.position) words[count - 1] |= far.word;
        else positions[count] = far.position, words[count++] = far.word;
    }
    result->span = (Span){words, positions, count, positions[0]};
    pile->count = pile->far.size = 0;
    return true;
}

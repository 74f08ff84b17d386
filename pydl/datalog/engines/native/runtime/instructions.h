// Each instruction as an inline function, which says whether it succeeded.
#pragma once
#include "runtime.h"

#define A r[a]
#define B r[b]
#define C r[c]
#define D r[d]
#define STORE(address) ((Store *)(uintptr_t)(address))
#define INDEX(address) ((Index *)(uintptr_t)(address))
#define SPAN(number) w->sets[number].span
#define ONLY(member) \
    (Set) { 1, (member) / 64, {(u64)1 << (member) % 64} }
#define CURSOR(from, to) A = (from), r[a + 1] = (to)
#define FAIL return false
#define NEED(condition) \
    if (!(condition)) FAIL
#define USUALLY(condition, value) \
    if (LIKELY(condition)) {      \
        A = (value);              \
        FAIL;                     \
    }

// A set of one word lies in an array that may move, so that word is copied.
INLINE bool bind(Scratch *to, const Set *set) {
    to->span = span_of(set);
    if (set->count == 1) to->word = set->word, to->span.words = &to->word;
    return set->count;
}

#define INSTRUCTION(name, ...)                                                       \
    INLINE bool do_##name(Worker *w, u64 *r, u32 *key, u32 a, u32 b, u32 c, u32 d) { \
        __VA_ARGS__;                                                                 \
        return true;                                                                 \
    }
#include "instructions.def"
#undef INSTRUCTION

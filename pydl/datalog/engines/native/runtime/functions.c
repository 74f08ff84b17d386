// What the instructions need beyond a line of C. values/functions.py defines what each must give.
#include <stdio.h>

#include "process.h"

const u64 *recall(Memo *memo, const u32 *key, u32 arity) {
    if (!memo->keys.slots) table_open(&memo->keys, arity);
    u32 row = table_find(&memo->keys, key);
    return row == NONE ? NULL : &ITEMS(u64, memo->results)[2 * (size_t)row];
}

void remember(Memo *memo, const u32 *key, u64 result, u64 exists) {
    table_add(&memo->keys, key);
    append(&memo->results, (u64[]){result, exists}, 2 * sizeof(u64));
}

// Functions are pure, so Python is asked once for each list of arguments.
u64 call(const u64 *arguments, u32 function, u32 arity) {
    static Buffer memos;
    u32 key[2 * arity + 1];
    u64 words[arity + 1];
    memcpy(key, arguments, arity * sizeof(u64)), memcpy(words + 1, arguments, arity * sizeof(u64));
    words[0] = function;
    lock();
    while (LENGTH(Memo, memos) <= function) PUSH(Memo, memos) = (Memo){0};
    Memo *memo = &ITEMS(Memo, memos)[function];
    const u64 *found = recall(memo, key, 2 * arity);
    u64 result = found ? *found : ask(CALL, words, arity + 1);
    if (!found) remember(memo, key, result, true);
    unlock();
    return result;
}

static int ascending(const void *left, const void *right) {
    return compare(*(const u32 *)sort_context, *(const u64 *)left, *(const u64 *)right);
}

// Take the values collected since `from`, and fold them in ascending order. NONE adds floats.
u64 fold(Worker *w, u64 from, u32 base, u32 function, u64 result) {
    size_t count = LENGTH(u64, w->collected) - from;
    if (!count) return result;
    u64 *values = ITEMS(u64, w->collected) + from;
    sort_by(values, count, sizeof(u64), ascending, &base);
    for (size_t i = 0; i < count; i++)
        result = function == NONE ? bits_of(real(result) + real(values[i]))
                                  : call((u64[]){result, values[i]}, function, 2);
    w->collected.size = from * sizeof(u64);
    return result;
}

u64 range_length(u64 start, u64 stop, u64 step, bool is_unsigned) {
    if (!step || start == stop) return start != stop;
    bool ascends = is_unsigned ? start < stop : (i64)start < (i64)stop;
    if (ascends == ((i64)step < 0)) return 0;
    return (ascends ? (stop - start - 1) / step : (start - stop - 1) / -step) + 1;
}

u32 made_symbol(Worker *w) {
    size_t size = w->text.size;
    w->text.size = 0;
    return intern(&symbols, size ? w->text.data : "", size, 0);
}

u64 ordinal(Worker *w) {
    u64 hash = 0xCBF29CE484222325u;
    for (size_t i = 0; i < w->text.size; i++) hash = (hash ^ (u8)w->text.data[i]) * 0x100000001B3u;
    w->text.size = 0;
    return hash >> 1;
}

// All bits are set if the cut may go through a character.
u64 substring(u64 symbol, u64 start, u64 length) {
    const Text *text = symbols.texts[symbol];
    start = MIN(start, text->size), length = MIN(length, text->size - start);
    for (u64 cut = start, i = 0; i < 2; i++, cut += length)
        if (cut < text->size && (text->bytes[cut] & 0xC0) == 0x80) return -1;
    return intern(&symbols, text->bytes + start, length, 0);
}

// All bits are set unless the rest of the symbol is a few decimal digits.
u64 plain_number(u64 symbol, u32 skipped) {
    const Text *text = symbols.texts[symbol];
    u64 number = 0;
    for (u32 i = skipped; i < text->size; i++) {
        if (text->bytes[i] < '0' || text->bytes[i] > '9') return -1;
        number = number * 10 + (text->bytes[i] - '0');
    }
    return text->size > skipped && text->size < 19 ? number : (u64)-1;
}

// All bits are set unless the symbol is a short decimal number.
u64 plain_float(u64 symbol) {
    const Text *text = symbols.texts[symbol];
    char copy[40] = {0};
    u64 bits;
    if (text->size >= sizeof copy) return -1;
    memcpy(copy, text->bytes, text->size);
    return parse_float(copy, &bits) == copy + text->size ? bits : (u64)-1;
}

void spell_decimals(Buffer *text, u64 bits) {
    char digits[320];
    append(text, digits, snprintf(digits, sizeof digits, "%f", real(bits)));
}

bool contains(u64 part, u64 whole) {
    const Text *needle = symbols.texts[part], *text = symbols.texts[whole];
    for (u64 at = 0; at + needle->size <= text->size; at++)
        if (!memcmp(text->bytes + at, needle->bytes, needle->size)) return true;
    return false;
}

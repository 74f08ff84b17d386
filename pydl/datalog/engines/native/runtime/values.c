// Interned symbols, records and large numbers: their order, their text, and their way to Python.
#include <stdio.h>

#include "process.h"

Table numbers;
Interner symbols, records;
Constructor *constructors;

u32 large_number(u64 value, bool add) {
    u32 halves[2] = {(u32)value, value >> 32}, found = table_find(&numbers, halves);
    if (found == NONE && !add) return NO_NUMBER;
    if (found == NONE) lock(), found = table_add(&numbers, halves), unlock();
    if (found >= 0x3FFFFFFF) out_of_memory();
    return found | 0x80000000;
}

// Symbols and records

static u32 hash_bytes(const char *bytes, size_t size) {
    u64 hash = size;
    u32 part = 0;
    for (; size >= 4; bytes += 4, size -= 4) memcpy(&part, bytes, 4), hash = hash_more(hash, part);
    while (size--) part = part << 8 | (u8)*bytes++;
    return hash_more(hash, part) >> 32;
}

// A slot is a handle plus 1, and above it the hash.
static u64 *slot_for(const Interner *interner, const void *bytes, size_t size, u32 hash,
                     u32 *handle) {
    for (u32 at = hash & interner->mask;; at = (at + 1) & interner->mask) {
        u64 slot = LOAD(interner->slots[at]);
        const Text *text = slot && slot >> 32 == hash ? interner->texts[(u32)slot - 1] : NULL;
        *handle = (u32)slot - 1;
        if (!slot || (text && text->size == size && !memcmp(text->bytes, bytes, size)))
            return &interner->slots[at];
    }
}

static void grow_slots(Interner *interner) {
    u64 *old = interner->slots;
    size_t old_count = old ? (size_t)interner->mask + 1 : 0;
    if (old_count >> 31) out_of_memory();
    stop_others();
    interner->mask = MAX(old_count * 2, 1024) - 1;
    interner->slots = NEW(u64, (size_t)interner->mask + 1);
    for (size_t i = 0; i < old_count; i++) {
        u32 at = old[i] >> 32 & interner->mask;
        while (old[i] && interner->slots[at]) at = (at + 1) & interner->mask;
        if (old[i]) interner->slots[at] = old[i];
    }
    DELETE(old, old_count);
}

void open_values(void) { table_open(&numbers, 2), grow_slots(&symbols), grow_slots(&records); }

// The symbols of one domain get neighbouring handles, so that sets of them are dense.
static u32 new_handle(Interner *interner, u32 domain) {
    typedef struct {
        u32 next, end, size;
    } Stretch;
    static Buffer stretches;
    u32 handle = interner->count;
    if (interner == &records) {
        interner->count++;
    } else {
        while (LENGTH(Stretch, stretches) <= domain) PUSH(Stretch, stretches) = (Stretch){0};
        Stretch *stretch = &ITEMS(Stretch, stretches)[domain];
        if (stretch->next == stretch->end)
            stretch->next = handle,
            stretch->end = interner->count += MAX(64, stretch->size / 128 * 64);
        handle = stretch->next++, stretch->size++;
    }
    if (interner->count > interner->capacity) {
        if (interner->count >> 30) out_of_memory();
        stop_others();
        interner->texts = resize(interner->texts, interner->capacity * sizeof(Text *),
                                 interner->count * 2 * sizeof(Text *));
        interner->capacity = interner->count * 2;
    }
    return handle;
}

static u32 intern_hashed(Interner *interner, const void *bytes, size_t size, u32 domain, u32 hash) {
    static char *arena;
    static size_t left;
    u32 handle;
    slot_for(interner, bytes, size, hash, &handle);
    if (handle != NONE) return handle;
    if (size >> 31) out_of_memory();
    lock();
    if (interner->used > interner->mask - interner->mask / 4) grow_slots(interner);
    u64 *slot = slot_for(interner, bytes, size, hash, &handle);
    if (handle == NONE) {
        size_t needed = (sizeof(Text) + size + 3) & ~(size_t)3;
        if (needed > left) arena = NEW(char, left = MAX(needed, 1 << 18));
        Text *text = (Text *)arena;
        arena += needed, left -= needed, text->size = size;
        memcpy(text->bytes, bytes, size);
        handle = new_handle(interner, domain);
        interner->texts[handle] = text, interner->used++;
        SAVE(*slot, (u64)hash << 32 | (handle + 1));
    }
    unlock();
    return handle;
}

u32 intern(Interner *interner, const void *bytes, size_t size, u32 domain) {
    return intern_hashed(interner, bytes, size, domain, hash_bytes(bytes, size));
}

// Up to a batch of symbols. Each takes three steps through memory, which all take together.
void intern_fields(const Field *fields, u32 count) {
    u32 hashes[BATCH], likely[BATCH];
    for (u32 i = 0; i < count; i++) {
        hashes[i] = hash_bytes(fields[i].bytes, fields[i].size);
        __builtin_prefetch(&symbols.slots[hashes[i] & symbols.mask]);
    }
    for (u32 i = 0; i < count; i++) {
        u64 slot = symbols.slots[hashes[i] & symbols.mask];
        likely[i] = slot >> 32 == hashes[i] ? (u32)slot : 0;
        if (likely[i]) __builtin_prefetch(&symbols.texts[likely[i] - 1]);
    }
    for (u32 i = 0; i < count; i++)
        if (likely[i]) __builtin_prefetch(symbols.texts[likely[i] - 1]);
    for (const Field *field = fields; field < fields + count; field++)
        *field->handle = intern_hashed(&symbols, field->bytes, field->size, field->domain,
                                       hashes[field - fields]);
}

// Order and text

int compare(u32 base, u64 left, u64 right) {
    while (base == RECORD && left != right) {
        const u32 *a = record_at(left), *b = record_at(right);
        const Constructor *form = &constructors[*a];
        if (form->name != constructors[*b].name)
            return compare(SYMBOL, form->name, constructors[*b].name);
        if (*a != *b) return *a < *b ? -1 : 1;
        u32 i = 0;
        while (a[i + 1] == b[i + 1]) i++;
        base = form->bases[i], left = raw_of(base, a[i + 1]), right = raw_of(base, b[i + 1]);
    }
    if (left == right) return 0;
    if (base == SYMBOL) {
        const Text *a = symbols.texts[left], *b = symbols.texts[right];
        int order = memcmp(a->bytes, b->bytes, MIN(a->size, b->size));
        return (order ? order < 0 : a->size < b->size) ? -1 : 1;
    }
    if (base == FLOAT && (left & right) >> 63) return left > right ? -1 : 1;
    return (base == UNSIGNED ? left < right : (i64)left < (i64)right) ? -1 : 1;
}

static void spell_record(Buffer *text, u64 value) {
    typedef struct {
        const u32 *record;
        u32 field;
    } Open;  // no recursion: a list may be long
    Buffer stack = {0};
    PUSH(Open, stack) = (Open){record_at(value), 0};
    while (stack.size) {
        Open *top = &ITEMS(Open, stack)[LENGTH(Open, stack) - 1];
        const Constructor *form = &constructors[*top->record];
        bool is_plain = symbols.texts[form->name]->bytes[0] == '[' && form->arity;
        u32 field = top->field++;
        if (!field && !is_plain) spell(text, SYMBOL, form->name);
        if (field == form->arity) {
            if (field) append(text, is_plain ? "]" : ")", 1);
            stack.size -= sizeof(Open);
            continue;
        }
        append(text, field ? ", " : is_plain ? "[" : "(", field ? 2 : 1);
        u32 handle = top->record[field + 1], base = form->bases[field];
        if (base == RECORD) PUSH(Open, stack) = (Open){record_at(handle), 0};
        else spell(text, base, raw_of(base, handle));
    }
    release(&stack);
}

void spell(Buffer *text, u32 base, u64 value) {
    char digits[32], *end = digits + sizeof digits, *at = end;
    if (base == SYMBOL) {
        append(text, symbols.texts[value]->bytes, symbols.texts[value]->size);
    } else if (base == RECORD) {
        spell_record(text, value);
    } else if (base == FLOAT) {
        append(text, digits, snprintf(digits, sizeof digits, "%.17g", real(value)));
    } else {
        bool is_negative = base == NUMBER && (i64)value < 0;
        for (u64 rest = is_negative ? -value : value; rest || at == end; rest /= 10)
            *--at = '0' + rest % 10;
        if (is_negative) *--at = '-';
        append(text, at, end - at);
    }
}

// Commands

void define_constructor(void) {
    static Buffer all;
    Constructor form = {.name = read_word()};
    form.arity = read_word(), form.bases = NEW(u8, form.arity);
    for (u32 i = 0; i < form.arity; i++) form.bases[i] = read_word();
    stop_others();
    PUSH(Constructor, all) = form;
    constructors = ITEMS(Constructor, all);
}

// Each symbol is followed by a NUL or, if some hold one, comes with its own size.
void read_symbols(u32 *handles, size_t count, size_t stride) {
    u32 domain = read_word(), is_joined = read_word();
    size_t size;
    const char *at = is_joined ? read_bytes(&size) : NULL;
    Field fields[BATCH];
    for (size_t i = 0, waiting = 0; i < count; i++, at += size + 1) {
        if (is_joined) size = strlen(at);
        else at = read_bytes(&size);
        if (size >> 31) out_of_memory();
        fields[waiting++] = (Field){at, size, domain, &handles[i * stride]};
        if (waiting == BATCH || !is_joined || i + 1 == count)
            intern_fields(fields, waiting), waiting = 0;
    }
}

void make_symbols(void) {
    size_t count = read_word();
    u32 *handles = NEW(u32, count);
    read_symbols(handles, count, 1);
    tell(REPLY, handles, count * sizeof(u32));
    DELETE(handles, count);
}

// A field with its top bit set is the record at that place of this same command.
void make_records(void) {
    size_t count = read_word();
    u32 *handles = NEW(u32, count);
    for (size_t i = 0; i < count; i++) {
        const Constructor *form = &constructors[read_word()];
        u32 record[form->arity + 1];
        record[0] = form - constructors;
        for (u32 j = 0; j < form->arity; j++) {
            u64 raw = read_word();
            record[j + 1] = form->bases[j] == RECORD && raw >> 63 ? handles[(u32)raw]
                                                                  : handle_of(form->bases[j], raw);
        }
        handles[i] = intern(&records, record, sizeof record, 0);
    }
    tell(REPLY, handles, count * sizeof(u32));
    DELETE(handles, count);
}

// The reply has where each symbol ends, and then their bytes.
void get_symbols(void) {
    Buffer text = {0};
    size_t count = read_word();
    extend(&text, count * sizeof(u64));
    for (size_t i = 0; i < count; i++)
        spell(&text, SYMBOL, read_word()), ITEMS(u64, text)[i] = text.size;
    tell(REPLY, text.data, text.size);
    release(&text);
}

void get_records(void) {
    Buffer words = {0};
    for (u64 handle = read_word(), end = read_word(); handle < end; handle++) {
        const u32 *record = record_at(handle);
        const Constructor *form = &constructors[PUSH(u64, words) = *record];
        for (u32 i = 0; i < form->arity; i++)
            PUSH(u64, words) = raw_of(form->bases[i], record[i + 1]);
    }
    tell(REPLY, words.data, words.size);
    release(&words);
}

// Results in ascending order: as raw values for Python, or as text for a file.
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "process.h"

#define AMBIGUOUS -1  // in place of an error number: a value may hold a separator
#define PADDING 16    // texts are copied in blocks of this size

// The values of a column in ascending order. Numbers from 0 to 2^31 are their own ranks.
typedef struct {
    u32 base, highest, count;
    bool is_plain;
    u32 *ranks;    // by handle, where handles are small enough for that
    Table places;  // and else by their row here
    u32 *handles;  // by rank
    Buffer text;   // each value with the character that follows it
    size_t *starts;
} Order;

typedef struct {
    Store *store;
    Order *orders;
    Buffer out;
    int file, error;
    bool is_text;
    char delimiter;
} Writer;

static int by_value(const void *left, const void *right) {
    u32 base = ((const Order *)sort_context)->base;
    return compare(base, raw_of(base, *(const u32 *)left), raw_of(base, *(const u32 *)right));
}

static bool is_direct(const Order *order) { return !is_numeric(order->base); }
static size_t rank_count(const Order *order) {
    return is_direct(order) ? (size_t)order->highest + 1 : order->count;
}

INLINE u32 rank_of(const Order *order, u32 handle) {
    if (order->is_plain) return handle;
    return order->ranks[is_direct(order) ? handle : table_find(&order->places, &handle)];
}

// Whether a symbol within any record of the run, written bare, might not read back.
static bool has_ambiguous_record(void) {
    for (u32 handle = 0; handle < records.count; handle++) {
        const u32 *record = record_at(handle);
        const Constructor *form = &constructors[*record];
        char closing = *symbols.texts[form->name]->bytes == '[' ? ']' : ')';
        for (u32 i = 0; i < form->arity; i++) {
            if (form->bases[i] != SYMBOL) continue;
            const Text *text = symbols.texts[record[i + 1]];
            if (text->size && !starts_plainly(*text->bytes)) return true;
            if (memchr(text->bytes, ',', text->size) || memchr(text->bytes, closing, text->size))
                return true;
        }
    }
    return false;
}

static void open_order(Writer *writer, u32 column) {
    Store *store = writer->store;
    Order *order = &writer->orders[column];
    bool is_lane = column == store->table.arity;
    Set all = {0};
    order->base = store->bases[column];
    for (u32 row = 0; row < store->table.count; row++) {
        Span span = is_lane ? span_of(&store->sets[row]) : (Span){0};
        u32 highest = is_lane ? position_at(&span, span.count - 1) * 64 + 63
                              : row_at(&store->table, row)[column];
        order->highest = MAX(order->highest, highest);
    }
    order->is_plain = (order->base == NUMBER || order->base == UNSIGNED) && !(order->highest >> 31);
    if (order->is_plain) return;
    table_open(&order->places, 1);
    if (is_direct(order))
        all = (Set){order->highest / 64 + 2, 0, {.words = NEW(u64, order->highest / 64 + 2)}};
    for (u32 row = 0; row < store->table.count; row++) {
        Span span = is_lane ? span_of(&store->sets[row]) : (Span){0};
        const u32 *handle = is_lane ? NULL : &row_at(&store->table, row)[column];
        if (is_direct(order) && is_lane) set_unite(&all, &span);
        else if (is_direct(order)) all.words[*handle / 64] |= (u64)1 << *handle % 64;
        else if (!is_lane) table_add(&order->places, handle);
        else
            EACH_MEMBER(member, span) table_add(&order->places, &member);
    }
    Buffer found = {0};
    Span span = span_of(&all);
    EACH_MEMBER(member, span) PUSH(u32, found) = member;
    append(&found, order->places.rows, order->places.count * sizeof(u32));
    order->count = LENGTH(u32, found);
    order->handles = resize(found.data, found.capacity, found.size);
    set_clear(&all);
    sort_by(order->handles, order->count, sizeof(u32), by_value, order);
    order->ranks = NEW(u32, rank_count(order)), order->starts = NEW(size_t, order->count + 1);
    for (u32 rank = 0; rank < order->count; rank++) {
        u32 handle = order->handles[rank];
        order->ranks[is_direct(order) ? handle : table_find(&order->places, &handle)] = rank;
        if (!writer->is_text) continue;
        spell(&order->text, order->base, raw_of(order->base, handle));
        for (size_t at = order->starts[rank]; at < order->text.size; at++) {
            char next = order->text.data[at];
            if (next == writer->delimiter || next == '\n' || next == '\r')
                writer->error = AMBIGUOUS;
        }
        PUSH(char, order->text) = column + 1 < store->width ? writer->delimiter : '\n';
        order->starts[rank + 1] = order->text.size;
    }
    extend(&order->text, PADDING);
}

static void close_order(Order *order) {
    DELETE(order->ranks, rank_count(order)), DELETE(order->handles, order->count),
        DELETE(order->starts, order->count + 1);
    table_close(&order->places), release(&order->text);
}

// A stable radix sort of tuples by one column. The result is in `*tuples`.
static void sort_column(u32 **tuples, u32 **spare, size_t count, u32 width, u32 column,
                        u32 highest) {
    u32 bits = 32 - __builtin_clz(highest | 1), passes = (bits + 10) / 11,
        digit = (bits + passes - 1) / passes;
    for (u32 shift = 0, mask = (1u << digit) - 1; shift < bits; shift += digit) {
        u32 starts[2049], *from = *tuples, *to = *spare;
        memset(starts, 0, (mask + 2) * sizeof(u32));
        for (size_t i = 0; i < count; i++) starts[(from[i * width + column] >> shift & mask) + 1]++;
        for (u32 i = 0; i < mask; i++) starts[i + 1] += starts[i];
        for (size_t i = 0; i < count; i++) {
            u32 *place = to + (size_t)starts[from[i * width + column] >> shift & mask]++ * width;
            for (u32 j = 0; j < width; j++) place[j] = from[i * width + j];
        }
        *tuples = to, *spare = from;
    }
}

static void drain(Writer *writer) {
    for (size_t done = 0; done < writer->out.size && !writer->error;) {
        ssize_t wrote = write(writer->file, writer->out.data + done, writer->out.size - done);
        if (wrote < 0 && errno != EINTR) writer->error = errno;
        done += MAX(wrote, 0);
    }
    writer->out.size = 0;
}

// The source is padded.
INLINE void put_bytes(Buffer *out, const char *bytes, size_t size) {
    if (out->size + size + PADDING > out->capacity)
        extend(out, size + PADDING), out->size -= size + PADDING;
    char *to = out->data + out->size;
    out->size += size;
    for (size_t at = 0; at < size; at += PADDING) memcpy(to + at, bytes + at, PADDING);
}

INLINE void put_value(Writer *writer, Buffer *out, u32 column, u32 rank) {
    const Order *order = &writer->orders[column];
    if (!writer->is_text) {
        PUSH(u64, *out) = order->is_plain ? rank : raw_of(order->base, order->handles[rank]);
    } else if (order->is_plain) {
        char digits[11 + PADDING], *at = digits + 10;
        *at = column + 1 < writer->store->width ? writer->delimiter : '\n';
        do *--at = '0' + rank % 10;
        while (rank /= 10);
        put_bytes(out, at, digits + 11 - at);
    } else {
        put_bytes(out, order->text.data + order->starts[rank],
                  order->starts[rank + 1] - order->starts[rank]);
    }
}

// A row for each member. `marks` has a clear bit for each rank.
static void put_members(Writer *writer, const Buffer *prefix, const Set *set, u64 *marks,
                        Buffer *ranks) {
    u32 column = writer->store->width - 1, words = writer->orders[column].count / 64 + 1;
    const Order *order = &writer->orders[column];
    Span span = span_of(set);
    bool is_marked = !order->is_plain && words < 64 * span.count;
    ranks->size = 0;
    if (is_marked) {
        EACH_MEMBER(member, span) {
            u32 rank = rank_of(order, member);
            marks[rank / 64] |= (u64)1 << rank % 64;
        }
        span = (Span){marks, NULL, words, 0};
    } else if (!order->is_plain) {
        EACH_MEMBER(member, span) PUSH(u32, *ranks) = rank_of(order, member);
        sort_by(ranks->data, LENGTH(u32, *ranks), sizeof(u32), by_u32, NULL);
        span.count = 0;
    }
    EACH_MEMBER(rank, span)
        put_bytes(&writer->out, prefix->data, prefix->size),
            put_value(writer, &writer->out, column, rank);
    for (size_t i = 0; i < LENGTH(u32, *ranks); i++)
        append(&writer->out, prefix->data, prefix->size),
            put_value(writer, &writer->out, column, ITEMS(u32, *ranks)[i]);
    if (is_marked) memset(marks, 0, words * sizeof(u64));
}

// No rule runs after this, so the hash table gives way to the room for sorting.
static void put_rows(Writer *writer) {
    Store *home = writer->store;
    if (home->has_lane && home->places[home->width - 1] != home->width - 1)
        writer->store = transposed(home);
    Store *store = writer->store;
    Table *table = &store->table;
    u32 keys = table->arity, width = keys + store->has_lane;  // the last is the row's number
    size_t count = table->count;
    table_unhash(table);
    writer->orders = NEW(Order, width + 1);
    for (u32 column = 0; column < width; column++) open_order(writer, column);
    u32 *tuples = NEW(u32, count * width + 1),
        *spare = store->has_lane ? NEW(u32, count * width + 1) : table->rows, *own = tuples;
    for (size_t row = 0; row < count; row++)
        for (u32 i = 0; i < width; i++)
            tuples[row * width + i] =
                i < keys ? rank_of(&writer->orders[i], row_at(table, row)[i]) : row;
    for (u32 i = keys; i--;)
        sort_column(
            &tuples, &spare, count, width, i,
            writer->orders[i].is_plain ? writer->orders[i].highest : writer->orders[i].count);
    size_t words = store->has_lane ? writer->orders[keys].count / 64 + 1 : 0;
    u64 *marks = NEW(u64, words);
    Buffer prefix = {0}, ranks = {0};
    for (size_t row = 0; row < count; row++) {
        const u32 *tuple = tuples + row * width;
        prefix.size = 0;
        for (u32 i = 0; i < keys; i++)
            put_value(writer, store->has_lane ? &prefix : &writer->out, i, tuple[i]);
        if (store->has_lane) {
            extend(&prefix, PADDING), prefix.size -= PADDING;
            put_members(writer, &prefix, &store->sets[tuple[keys]], marks, &ranks);
        } else {
            for (u32 i = 0; i < keys; i++)
                row_at(table, row)[i] =
                    writer->orders[i].is_plain ? tuple[i] : writer->orders[i].handles[tuple[i]];
        }
        if (writer->is_text && writer->out.size > 1 << 18) drain(writer);
    }
    for (u32 column = 0; column < width; column++) close_order(&writer->orders[column]);
    if (store->has_lane) DELETE(tuples == own ? spare : tuples, count * width + 1);
    DELETE(own, count * width + 1), DELETE(marks, words), DELETE(writer->orders, width + 1);
    release(&prefix), release(&ranks);
    if (store != home) drop_store(store);
}

void get_rows(void) {
    Writer writer = {.store = stores[read_word()]};
    put_rows(&writer);
    tell(REPLY, writer.out.data, writer.out.size);
    release(&writer.out);
}

// Append to a file that Python has made. The reply is an error number, or 0.
void write_rows(void) {
    Writer writer = {.store = stores[read_word()], .is_text = true};
    size_t size;
    writer.delimiter = read_word();
    writer.file = open(read_bytes(&size), O_WRONLY | O_APPEND);
    if (writer.file < 0) writer.error = errno;
    else if (memchr(writer.store->bases, RECORD, writer.store->width) &&
             (writer.delimiter != '\t' || has_ambiguous_record()))
        writer.error = AMBIGUOUS;
    else put_rows(&writer), drain(&writer);
    if (writer.file >= 0 && close(writer.file) && !writer.error) writer.error = errno;
    tell(REPLY, &(i64){writer.error}, sizeof(u64));
    release(&writer.out);
}

// Facts come from Python column by column, or straight from a file that needs no cleaning.
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "process.h"

void load_columns(void) {
    Store *store = stores[read_word()];
    size_t count = read_word(), width = store->width, size;
    u32 *rows = NEW(u32, count * width + 1);
    for (u32 column = 0; column < width; column++) {
        if (store->bases[column] == SYMBOL) {
            read_symbols(rows + column, count, width);
            continue;
        }
        const u64 *values = (const u64 *)read_bytes(&size);
        for (size_t i = 0; i < count; i++)
            rows[i * width + column] = handle_of(store->bases[column], values[i]);
    }
    table_rehash(&store->table, count);
    table_add_all(&store->table, rows, count);
    DELETE(rows, count * width + 1);
    settle(store);
}

static bool is_digit(char letter) { return (u8)(letter - '0') < 10; }

static const char *skip_digits(const char *at) {
    if (!is_digit(*at)) return NULL;
    while (is_digit(*at)) at++;
    return at;
}

const char *parse_float(const char *start, u64 *bits) {
    const char *at = skip_digits(start + (*start == '-'));
    if (at && *at == '.') at = skip_digits(at + 1);
    if (at && (*at | 32) == 'e') at = skip_digits(at + 1 + (at[1] == '-' || at[1] == '+'));
    if (!at) return NULL;
    errno = 0;
    *bits = bits_of(strtod(start, NULL));
    return errno ? NULL : at;
}

// The end of a plain decimal number that fits its column, or NULL.
static const char *parse_number(const char *at, u32 base, u32 *handle) {
    u64 value = 0;
    if (base == FLOAT) return at = parse_float(at, &value), *handle = encode(value), at;
    bool is_negative = base == NUMBER && *at == '-';
    const char *start = at += is_negative;
    for (; is_digit(*at); at++)
        if (__builtin_mul_overflow(value, 10, &value) ||
            __builtin_add_overflow(value, *at - '0', &value))
            return NULL;
    if (at == start || (base == NUMBER && value > (u64)INT64_MAX + is_negative)) return NULL;
    *handle = encode(is_negative ? -value : value);
    return at;
}

// The constructors that the file's records may have. pydl numbers their types.
typedef struct {
    u32 type, constructor, *field_types;
} Form;
static Buffer forms;

// The form whose name starts the text, which then goes on behind that name.
static const Form *parse_name(const char **at, u32 type) {
    size_t size = **at == '[' ? 1 : strcspn(*at, "(,)]\t\n");
    for (Form *form = ITEMS(Form, forms); form < ITEMS(Form, forms) + LENGTH(Form, forms); form++) {
        const Text *name = symbols.texts[constructors[form->constructor].name];
        if (form->type == type && (size == name->size || **at == '[') &&
            !memcmp(*at, name->bytes, size))
            return *at += size, form;
    }
    return NULL;
}

// The end of a record in its plainest notation, or NULL. Deep ones are left to Python.
static const char *parse_record(const char *at, u32 type, u32 depth, u32 *handle) {
    bool is_plain = *at == '[';
    const Form *form = depth < 2000 ? parse_name(&at, type) : NULL;
    if (!form) return NULL;
    const Constructor *constructor = &constructors[form->constructor];
    bool is_open = is_plain || *at == '(';
    if (constructor->arity > 100 || (constructor->arity && !is_open)) return NULL;
    u32 record[constructor->arity + 1];
    record[0] = form->constructor, at += is_open && !is_plain;
    for (u32 i = 0; i < constructor->arity; i++) {
        if (i && *at++ != ',') return NULL;
        while (*at == ' ') at++;
        if (constructor->bases[i] == RECORD) {
            at = parse_record(at, form->field_types[i], depth + 1, &record[i + 1]);
        } else if (constructor->bases[i] == SYMBOL) {
            size_t size = strcspn(at, is_plain ? ",]\t\n" : ",)\t\n");
            if (!starts_plainly(*at)) return NULL;
            record[i + 1] = intern(&symbols, at, size, 0), at += size;
        } else {
            at = parse_number(at, constructor->bases[i], &record[i + 1]);
        }
        if (!at) return NULL;
    }
    if (is_open && *at++ != (is_plain ? ']' : ')')) return NULL;
    *handle = intern(&records, record, sizeof record, 0);
    return at;
}

static void read_forms(void) {
    for (u64 count = read_word(); count--;) {
        Form form = {.type = read_word()};
        u32 arity = constructors[form.constructor = read_word()].arity;
        form.field_types = NEW(u32, arity);
        for (u32 i = 0; i < arity; i++) form.field_types[i] = read_word();
        PUSH(Form, forms) = form;
    }
}

static void drop_forms(void) {
    for (size_t i = 0; i < LENGTH(Form, forms); i++) {
        Form *form = &ITEMS(Form, forms)[i];
        DELETE(form->field_types, constructors[form->constructor].arity);
    }
    release(&forms);
}

// The domain of a column of records is their type. The text ends with a line feed.
// `rows` has room for a batch.
static bool parse_lines(Store *store, const char *at, const char *end, char delimiter,
                        const u32 *domains, u32 *rows) {
    Field fields[BATCH];
    u32 width = store->width, count = 0, waiting = 0;
    while (at < end) {
        for (u32 column = 0; column < width; column++, at++) {
            u32 *handle = &rows[count * width + column];
            const char *start = at;
            if (store->bases[column] == SYMBOL) {
                while (*at != delimiter && *at != '\n') at++;
                fields[waiting++] = (Field){start, at - start, domains[column], handle};
            } else if (store->bases[column] == RECORD) {
                at = parse_record(at, domains[column], 0, handle);
            } else {
                at = parse_number(at, store->bases[column], handle);
            }
            if (!at || *at != (column + 1 < width ? delimiter : '\n') || (at - start) >> 31)
                return false;
            if (waiting == BATCH) intern_fields(fields, waiting), waiting = 0;
        }
        if (++count < BATCH && at < end) continue;
        intern_fields(fields, waiting);
        table_add_all(&store->table, rows, count);
        count = waiting = 0;
    }
    return true;
}

// The reply is false if it gave up. Python meanwhile checks that the file needs no cleaning.
void load_file(void) {
    Store *store = stores[read_word()];
    char delimiter = read_word();
    u32 width = store->width, domains[width], *rows = NEW(u32, BATCH * width);
    for (u32 column = 0; column < width; column++) domains[column] = read_word();
    read_forms();
    size_t size;
    int file = open(read_bytes(&size), O_RDONLY);
    Buffer text = {0};
    bool is_tidy = file >= 0;
    for (ssize_t got = 1; is_tidy && got;) {
        got = read(file, extend(&text, 1 << 18), 1 << 18);
        text.size -= (1 << 18) - MAX(got, 0);
        if (!got && text.size) PUSH(char, text) = '\n';
        size_t whole = text.size;
        while (whole && text.data[whole - 1] != '\n') whole--;
        is_tidy =
            got >= 0 && parse_lines(store, text.data, text.data + whole, delimiter, domains, rows);
        memmove(text.data, text.data + whole, text.size -= whole);
    }
    if (file >= 0) close(file);
    release(&text), DELETE(rows, BATCH * width), drop_forms();
    settle(store);
    tell(REPLY, &is_tidy, sizeof is_tidy);
}

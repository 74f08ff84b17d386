// Facts come from Python column by column, or straight from a file that needs no cleaning.
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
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

// A file that is read bit by bit, whenever the process would else wait for pydl.
typedef struct Load {
    Store *store;
    char *path, delimiter;
    int file;
    u32 *domains;  // for a column of records, their type
    Buffer forms, text;
    bool is_usual[256];  // the bytes that surely need no cleaning within a symbol
    bool is_done, has_failed, is_doubtful;
    struct Load *next;
} Load;

static Load *loads;  // in the order in which they are needed

// The form whose name starts the text, which then goes on behind that name.
static const Form *parse_name(Buffer forms, const char **at, u32 type) {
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
static const char *parse_record(Buffer forms, const char *at, u32 type, u32 depth, u32 *handle) {
    bool is_plain = *at == '[';
    const Form *form = depth < 2000 ? parse_name(forms, &at, type) : NULL;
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
            at = parse_record(forms, at, form->field_types[i], depth + 1, &record[i + 1]);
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

static const char *skip_symbol(Load *load, const char *start) {
    const char *at = start;
    for (;; at++, load->is_doubtful = true) {
        while (load->is_usual[(u8)*at]) at++;
        if (*at == load->delimiter || *at == '\n') break;
    }
    if (at == start || *start == ' ' || at[-1] == ' ') load->is_doubtful = true;
    return at;
}

// The text ends with a line feed. `rows` has room for a batch.
static bool parse_lines(Load *load, const char *at, const char *end, u32 *rows) {
    Store *store = load->store;
    Field fields[BATCH];
    u32 width = store->width, count = 0, waiting = 0;
    while (at < end) {
        for (u32 column = 0; column < width; column++, at++) {
            u32 *handle = &rows[count * width + column], domain = load->domains[column];
            const char *start = at;
            if (store->bases[column] == SYMBOL) {
                at = skip_symbol(load, at);
                fields[waiting++] = (Field){start, at - start, domain, handle};
            } else if (store->bases[column] == RECORD) {
                at = parse_record(load->forms, at, domain, 0, handle), load->is_doubtful = true;
            } else {
                at = parse_number(at, store->bases[column], handle);
            }
            if (!at || *at != (column + 1 < width ? load->delimiter : '\n') || (at - start) >> 31)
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

// From the lines at the file's start. Too little is guessed, since the table can still grow.
static void expect_rows(Load *load, size_t bytes) {
    struct stat status;
    Table *table = &load->store->table;
    if (fstat(load->file, &status) || status.st_size < 8 * (i64)bytes) return;
    table_rehash(table, MIN(1 << 20, (u64)table->count * status.st_size / bytes * 3 / 4));
}

static void read_on(Load *load, size_t bytes) {
    Buffer *text = &load->text;
    bool is_start = load->file < 0;
    if (is_start) load->file = open(load->path, O_RDONLY);
    ssize_t got = read(load->file, extend(text, bytes), bytes);
    size_t old = text->size - bytes;
    text->size = old + MAX(got, 0);
    if (!got && old) PUSH(char, *text) = '\n', load->is_doubtful = true;
    size_t whole = text->size;
    while (whole > old && text->data[whole - 1] != '\n') whole--;
    if (whole == old) whole = 0;
    u32 *rows = NEW(u32, BATCH * load->store->width);
    load->has_failed = got < 0 || !parse_lines(load, text->data, text->data + whole, rows);
    DELETE(rows, BATCH * load->store->width);
    if (whole && is_start) expect_rows(load, whole);
    if (whole) memmove(text->data, text->data + whole, text->size -= whole);
    if (got && !load->has_failed) return;
    if (load->file >= 0) close(load->file);
    release(text), settle(load->store), load->is_done = true;
}

bool load_a_little(void) {
    Load *load = loads;
    while (load && load->is_done) load = load->next;
    if (load) read_on(load, 1 << 14);
    return load;
}

void queue_file(void) {
    Load **link = &loads, *load = NEW(Load, 1);
    while (*link) link = &(*link)->next;
    *link = load, load->file = -1;
    load->store = stores[read_word()], load->delimiter = read_word();
    for (int byte = ' '; byte <= '~'; byte++)
        load->is_usual[byte] =
            load->delimiter == '\t' || (byte != load->delimiter && !strchr("\"[(", byte));
    load->domains = NEW(u32, load->store->width);
    for (u32 column = 0; column < load->store->width; column++) load->domains[column] = read_word();
    for (u64 count = read_word(); count--;) {
        Form form = {.type = read_word()};
        u32 arity = constructors[form.constructor = read_word()].arity;
        form.field_types = NEW(u32, arity);
        for (u32 i = 0; i < arity; i++) form.field_types[i] = read_word();
        PUSH(Form, load->forms) = form;
    }
    size_t size;
    const char *path = read_bytes(&size);
    load->path = strcpy(NEW(char, size + 1), path);
}

// Of the first file in the queue. The reply says if it gave up, and if pydl must check that the
// file needs no cleaning.
void finish_file(void) {
    Load *load = loads;
    while (!load->is_done) read_on(load, 1 << 18);
    tell(REPLY, (bool[]){load->has_failed, load->is_doubtful}, 2);
    for (size_t i = 0; i < LENGTH(Form, load->forms); i++) {
        Form *form = &ITEMS(Form, load->forms)[i];
        DELETE(form->field_types, constructors[form->constructor].arity);
    }
    release(&load->forms), DELETE(load->domains, load->store->width);
    DELETE(load->path, strlen(load->path) + 1);
    loads = load->next, DELETE(load, 1);
}

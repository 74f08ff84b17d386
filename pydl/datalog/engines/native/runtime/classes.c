// An equivalence. Each value has a row, and all rows of a class share one set of its members.
//
// The fresh members of a row are the values that it is to be united with at the next commit.
#include "process.h"

typedef struct {
    u32 parent;
    u32 size;        // of the class, at its root
    u32 next, last;  // the rows of a class are chained, from its root
} Link;

struct Classes {
    Buffer links;
    Buffer parts;  // of this commit
    Buffer gains;  // Sets, which the delta shares
    Pile pile;
    Scratch taken;
    u64 pairs;
};

// A class as it was before the commit. Its rows stay together in the chain.
typedef struct {
    u32 size, row, root;
} Part;

static Link *link_of(Store *store, u32 row) { return &ITEMS(Link, store->classes->links)[row]; }

static u32 root_of(Store *store, u32 row) {
    for (Link *at; (at = link_of(store, row))->parent != row; row = at->parent)
        at->parent = link_of(store, at->parent)->parent;
    return row;
}

// A row starts with no members, and is in no class until a commit takes it up.
static void add_links(Store *store) {
    for (u32 row = LENGTH(Link, store->classes->links); row < store->table.count; row++)
        PUSH(Link, store->classes->links) = (Link){row, 0, NONE, row};
}

// Note the class as a part, once. Until the parts are merged, a root's size is NONE if it is noted.
static u32 noted_root(Store *store, u32 row) {
    u32 root = root_of(store, row);
    Link *at = link_of(store, root);
    if (at->size != NONE) PUSH(Part, store->classes->parts) = (Part){at->size, root};
    at->size = NONE;
    return root;
}

static void unite_fresh(Store *store, u32 row) {
    Set fresh = store->fresh[row];
    Span span = span_of(&fresh);
    store->fresh[row] = (Set){0};
    EACH_MEMBER(member, span) {
        u32 other = add_key(store, &member);
        add_links(store);
        u32 first = noted_root(store, row), second = noted_root(store, other);
        link_of(store, MAX(first, second))->parent = MIN(first, second);
    }
    set_clear(&fresh);
}

// By their new class, with the largest part of each first.
static int by_root(const void *left, const void *right) {
    const Part *a = left, *b = right;
    return a->root != b->root ? by_u32(&a->root, &b->root) : by_u32(&b->size, &a->size);
}

static void publish(Store *store, u32 row, Set whole, Set gain) {
    for (; row != NONE; row = link_of(store, row)->next) {
        store->sets[row] = whole;
        for (Store *view = store->views; view; view = view->next_view) feed(view, row, &gain);
        PUSH(Change, store->delta) = (Change){row, gain};
    }
}

// The largest part gains the others. Those are told of the whole class, though they knew a little.
static void merge_parts(Store *store, const Part *parts, const Part *end) {
    Classes *classes = store->classes;
    u32 size = 0, root = parts->row;
    for (const Part *part = parts; part < end; part++) {
        Span span = span_of(&store->sets[part->row]);
        u32 value = *row_at(&store->table, part->row);
        if (!part->size) pile_word(&classes->pile, value / 64, (u64)1 << value % 64);
        else if (part > parts) pile_span(&classes->pile, &span), set_clear(&store->sets[part->row]);
        size += MAX(1, part->size), classes->pairs -= (u64)part->size * part->size;
    }
    classes->pairs += (u64)size * size;
    *link_of(store, root) = (Link){root, size, link_of(store, root)->next, link_of(store, root)->last};
    if (!take_pile(&classes->pile, &classes->taken)) return;
    Set whole = store->sets[root], gain = {0};
    set_unite(&whole, &classes->taken.span), set_unite(&gain, &classes->taken.span);
    PUSH(Set, classes->gains) = gain;
    for (const Part *part = parts; part < end; part++)
        publish(store, part->row, whole, part == parts ? gain : whole);
    for (const Part *part = parts + 1; part < end; part++) {
        link_of(store, link_of(store, root)->last)->next = part->row;
        link_of(store, root)->last = link_of(store, part->row)->last;
        link_of(store, part->row)->parent = root;
    }
}

void commit_classes(Store *store) {
    if (!store->classes) store->classes = NEW(Classes, 1);
    for (size_t i = 0; i < LENGTH(u32, store->dirty); i++)
        unite_fresh(store, ITEMS(u32, store->dirty)[i]);
    Part *parts = ITEMS(Part, store->classes->parts);
    size_t count = LENGTH(Part, store->classes->parts);
    for (size_t i = 0; i < count; i++) parts[i].root = root_of(store, parts[i].row);
    sort_by(parts, count, sizeof(Part), by_root, NULL);
    for (size_t from = 0, to = 0; from < count; from = to) {
        while (to < count && parts[to].root == parts[from].root) to++;
        merge_parts(store, parts + from, parts + to);
    }
    store->dirty.size = store->classes->parts.size = 0;
    store->members = store->classes->pairs, store->filled = store->visible = store->table.count;
}

void forget_gains(Store *store) {
    Buffer *gains = &store->classes->gains;
    for (size_t i = 0; i < LENGTH(Set, *gains); i++) set_clear(&ITEMS(Set, *gains)[i]);
    gains->size = store->delta.size = 0;
}

// Leave each set to one row alone.
void drop_classes(Store *store) {
    Classes *classes = store->classes;
    for (u32 row = 0; row < LENGTH(Link, classes->links); row++)
        if (link_of(store, row)->parent != row) store->sets[row] = (Set){0};
    release(&classes->links), release(&classes->parts), release(&classes->gains);
    drop_pile(&classes->pile), drop_scratch(&classes->taken);
    store->classes = DELETE(classes, 1);
}

// Stores, their views, and how derived rows get into them.
//
// While a join runs, what it reads stands still. New rows lie beyond `visible`, and new members of
// a recursive relation wait in `fresh`. A commit makes them visible, and the next delta.
#include "process.h"

#define KEEPS_SLOTS 4096  // rows

Store **stores;
static Buffer all_stores;

static Store *new_store(u32 width, bool has_lane) {
    Store *store = NEW(Store, 1);
    store->width = width, store->has_lane = has_lane;
    store->bases = NEW(u8, width), store->places = NEW(u32, width),
    store->distinct = NEW(u64, width);
    table_open(&store->table, width - has_lane);
    return store;
}

// Under the lock.
u32 add_key(Store *store, const u32 *key) {
    if (store->table.count == store->table.capacity)
        table_rehash(&store->table, (u64)store->table.count + 1);
    size_t old = store->room, room = store->table.capacity;
    if (old < room) {
        stop_others();
        store->sets = resize(store->sets, old * sizeof(Set), room * sizeof(Set));
        if (store->growing)
            store->fresh = resize(store->fresh, old * sizeof(Set), room * sizeof(Set));
        if (store->growing)
            store->ranks = resize(store->ranks, old * sizeof(Rank), room * sizeof(Rank));
        store->room = room;
    }
    return table_add(&store->table, key);
}

// Views

static void feed_tuple(Store *view, const u32 *key, u32 member, const Span *members) {
    u32 tuple[view->width + 1], keys = view->source->table.arity;
    for (u32 i = 0; i < view->width; i++)
        tuple[i] = view->places[i] < keys ? key[view->places[i]] : member;
    if (!view->has_lane) {
        table_add(&view->table, tuple);
        return;
    }
    u32 row = view->width == 2 ? find_row(&view->table, tuple, 1) : NONE;
    if (row == NONE) row = add_key(view, tuple);
    view->members += members ? set_unite(&view->sets[row], members)
                             : set_add(&view->sets[row], tuple[view->width - 1]);
}

void feed(Store *view, u32 row, const Set *set) {
    const u32 *key = row_at(&view->source->table, row);
    u32 lane = 0;  // the view's column for the source's lane
    while (lane < view->width && view->places[lane] < view->source->table.arity) lane++;
    Span members = set ? span_of(set) : (Span){0};
    if (set && !members.count) return;
    if (lane == view->width) feed_tuple(view, key, 0, NULL);
    else if (lane == view->table.arity) feed_tuple(view, key, 0, &members);
    else
        EACH_MEMBER(member, members) feed_tuple(view, key, member, NULL);
    view->visible = view->table.count;
}

// Sets are turned around in the order of their new members, which then only go to the ends of sets.
static void fill(Store *view, Store *source) {
    view->source = source, view->next_view = source->views, source->views = view;
    u32 count = source->visible, lane = view->has_lane ? view->places[view->width - 1] : NONE;
    u64 *order = source->has_lane && lane < source->table.arity && source->members > 16 * (u64)count
                     ? NEW(u64, count)
                     : NULL;
    for (u32 row = 0; order && row < count; row++)
        order[row] = (u64)row_at(&source->table, row)[lane] << 32 | row;
    if (order) sort_by(order, count, sizeof(u64), by_u64, NULL);
    for (u32 i = 0; i < count; i++) {
        u32 row = order ? (u32)order[i] : i;
        feed(view, row, source->has_lane ? &source->sets[row] : NULL);
    }
    DELETE(order, count);
}

void define_store(void) {
    u32 source = read_word(), width = read_word();
    Store *store = PUSH(Store *, all_stores) = new_store(width, read_word());
    stores = ITEMS(Store *, all_stores);
    store->is_equivalence = read_word();
    for (u32 i = 0; i < width; i++) store->bases[i] = read_word(), store->places[i] = read_word();
    if (source != NONE) fill(store, stores[source]);
}

// A view whose columns are in the relation's order, the last of them as its lane.
Store *transposed(Store *store) {
    Store *view = new_store(store->width, true);
    for (u32 i = 0; i < store->width; i++)
        view->bases[store->places[i]] = store->bases[i], view->places[store->places[i]] = i;
    fill(view, store);
    return view;
}

void drop_store(Store *store) {
    while (store->views) drop_store(store->views);
    for (Store **link = store->source ? &store->source->views : NULL; link;
         link = &(*link)->next_view)
        if (*link == store) {
            *link = store->next_view;
            break;
        }
    for (Index *index = store->indexes; index; index = index->next) index_clear(index);
    if (store->classes) drop_classes(store);
    for (u32 row = 0; store->sets && row < store->table.count; row++) set_clear(&store->sets[row]);
    store->sets = DELETE(store->sets, store->room);
    store->source = NULL;
    table_close(&store->table);
}

// Deriving

void flush(Worker *w) {
    if (w->head->sieve) w->batched = sift(w->head->sieve, w->batch, w->batched);
    w->added += table_add_all(&w->head->table, w->batch, w->batched);
    w->batched = 0;
    if (w->added > 4096) count_added(w);
    let_others_stop_us();
}

static struct {
    _Alignas(64) bool held;
} row_locks[256];

// Add members, or else the one member, that the entry's visible set lacks.
void emit_unseen(Worker *w, const u32 *key, u32 row, const Span *members, u32 member) {
    Store *store = w->head;
    if (row == NONE) lock(), row = add_key(store, key), unlock();
    bool *held = &row_locks[row / 16 % 256].held;
    if (parallel) spin_lock(held);
    Set *set = store->growing ? &store->fresh[row] : &store->sets[row];
    w->filled += !set->count && !store->sets[row].count;
    if (store->growing && !set->count) PUSH(u32, w->dirty) = row;
    w->added += members ? set_unite(set, members) : set_add(set, member);
    if (parallel) SAVE(*held, false);
    if (w->added > 4096) count_added(w);
    if (parallel) let_others_stop_us();
}

void emit_set(Worker *w, const u32 *key, u32 row, const Span *members) {
    if (surveying) {
        if (w->edges.size > 1 << 23) return;
        if (row == NONE) lock(), row = add_key(w->head, key), unlock();
        PUSH(u32, w->edges) = w->source, PUSH(u32, w->edges) = row;
        return;
    }
    w->work += members->count / 16;
    if (row != NONE && w->head->growing) {
        if (!set_minus(&w->unseen, members, &w->head->sets[row])) return;
        members = &w->unseen.span;
    }
    emit_unseen(w, key, row, members, 0);
}

// Commit all new rows or, with a lane, the fresh members of the rows in `dirty`.
void commit(Store *store) {
    if (store->is_equivalence) return commit_classes(store);
    store->delta_from = store->visible;
    store->visible = store->table.count;
    for (size_t i = 0; i < LENGTH(u32, store->dirty); i++) {
        u32 row = ITEMS(u32, store->dirty)[i];
        Span members = span_of(&store->fresh[row]);
        set_unite(&store->sets[row], &members);
        for (Store *view = store->views; view; view = view->next_view)
            feed(view, row, &store->fresh[row]);
        PUSH(Change, store->delta) = (Change){row, store->fresh[row]};
        store->fresh[row] = (Set){0};
    }
    store->dirty.size = 0;
    for (Store *view = store->views; view && !store->has_lane; view = view->next_view)
        for (u32 row = store->delta_from; row < store->visible; row++) feed(view, row, NULL);
}

// It has all its rows. Most large ones are only scanned or indexed from now on.
void settle(Store *store) {
    store->visible = store->table.count;
    if (!store->has_lane && store->table.count > KEEPS_SLOTS) table_unhash(&store->table);
}

void forget_delta(Store *store) {
    if (store->is_equivalence) forget_gains(store);
    for (size_t i = 0; i < LENGTH(Change, store->delta); i++)
        set_clear(&ITEMS(Change, store->delta)[i].members);
    store->delta.size = 0;
    store->delta_from = store->visible;
}

u64 store_size(const Store *store) { return store->has_lane ? store->members : store->table.count; }

// The order in which the entries of relations with a lane pass on their fresh members.
//
// A survey runs the joins that carry a set from entry to entry, blind to its members, and so finds
// the graph along which members may flow. Its strong components then take turns in topological
// order, and each is swept from front to back until it is clean. So members merge before they move
// on.
#include "process.h"

#define FEW_ENTRIES 256  // up to here, all go together, round by round

typedef struct {
    u64 turn;
    u32 level, store, row;
} Item;  // the turn is a group and its sweep
typedef struct {
    u32 from_store, from, to_store, to;
} Edge;

bool surveying;
static Buffer edges, heap, due, passed;
static Item now;
static u64 visits, patience;  // a review comes after so many visits for each entry
static bool is_ranked;

static u64 count_entries(void) {
    u64 entries = 0;
    for (u32 i = 0; i < stratum.store_count; i++)
        entries += stratum.stores[i]->has_lane ? stratum.stores[i]->table.count : 0;
    return entries;
}

void flow_note(const Store *from, const Store *to, const Buffer *pairs) {
    for (size_t i = 0; i < LENGTH(u32, *pairs); i += 2)
        PUSH(Edge, edges) =
            (Edge){from->number, ITEMS(u32, *pairs)[i], to->number, ITEMS(u32, *pairs)[i + 1]};
}

// It adds the entries that members may reach, with empty sets, but gives up on a far larger graph.
static void survey(u64 entries) {
    u32 *done = NEW(u32, stratum.store_count);
    u64 most_entries = 5 * entries;
    surveying = true;
    for (bool has_worked = true; has_worked;) {
        has_worked = false;
        for (u32 i = 0; i < stratum.store_count; i++) {
            Store *store = stratum.stores[i];
            if (!store->has_lane || done[i] == store->table.count) continue;
            if (count_entries() > most_entries || LENGTH(Edge, edges) > 4 * most_entries) break;
            for (u32 end = MIN(store->table.count, done[i] + 4096); done[i] < end;)
                PUSH(Change, store->delta) = (Change){done[i]++};
            run_readers(store);
            store->delta.size = 0, has_worked = true;
        }
    }
    surveying = false;
    DELETE(done, stratum.store_count);
}

// Ranking

typedef struct {
    u32 first;              // of its edges; those of the next node follow
    u32 tried, found, low;  // of the search
    u32 root;               // of its component, plus 1
    Rank rank;
} Node;

// Tarjan's algorithm. `order` gets the nodes in reverse postorder, and `sorted` by component.
static void search(Node *nodes, const u32 *targets, u32 count, u32 *order, u32 *sorted) {
    u32 found = 0, depth = 0, open = 0, unfinished = count,
        unsorted = count;  // stacks grow from below
    for (u32 next = 0; next < count || depth;) {
        Node *node = depth ? &nodes[order[depth - 1]] : NULL;
        if (!node || node->first + node->tried < node[1].first) {
            u32 target = node ? targets[node->first + node->tried++] : next++;
            if (!nodes[target].found)
                nodes[target].found = nodes[target].low = ++found,
                order[depth++] = sorted[open++] = target;
            else if (node && !nodes[target].root) node->low = MIN(node->low, nodes[target].found);
            continue;
        }
        u32 number = order[--depth];
        order[--unfinished] = number;
        if (depth) nodes[order[depth - 1]].low = MIN(nodes[order[depth - 1]].low, node->low);
        while (node->low == node->found && !node->root) {
            u32 member = sorted[--open];
            nodes[sorted[--unsorted] = member].root = number + 1;
        }
    }
}

// Both parts of a rank are longest paths, so that entries which cannot affect each other go
// together.
static void rank(u32 *offsets, u32 count) {
    size_t edge_count = LENGTH(Edge, edges);
    Node *nodes = NEW(Node, count + 2);
    u32 *targets = NEW(u32, edge_count), *order = NEW(u32, count), *sorted = NEW(u32, count);
    const Edge *all = ITEMS(Edge, edges);
    for (size_t i = 0; i < edge_count; i++)
        nodes[offsets[all[i].from_store] + all[i].from + 2].first++;
    for (u32 i = 0; i < count; i++) nodes[i + 2].first += nodes[i + 1].first;
    for (size_t i = 0; i < edge_count; i++)
        targets[nodes[offsets[all[i].from_store] + all[i].from + 1].first++] =
            offsets[all[i].to_store] + all[i].to;
    search(nodes, targets, count, order, sorted);
    // Relations that no edge connects take turns, since they often flow in opposite directions.
    for (u32 i = 0; i < stratum.store_count; i++)
        for (u32 node = offsets[i]; node < offsets[i + 1]; node++)
            nodes[node].rank.group = offsets[i];
    for (u32 i = 0; i < count; i++) {
        Node *node = &nodes[order[i]], *member = &nodes[sorted[i]];
        node->rank.level++, node->found = 0;
        for (u32 at = node->first; at < node[1].first; at++) {
            Node *target = &nodes[targets[at]];
            if (target->found && target->root == node->root)
                target->rank.level = MAX(target->rank.level, node->rank.level);
        }
        member->rank.group = nodes[member->root - 1].rank.group;
        for (u32 at = member->first; at < member[1].first; at++) {
            Node *root = &nodes[nodes[targets[at]].root - 1];
            if (root->root != member->root)
                root->rank.group = MAX(root->rank.group, member->rank.group + 1);
        }
    }
    for (u32 i = 0; i < stratum.store_count; i++)
        for (u32 node = offsets[i]; node < offsets[i + 1]; node++)
            stratum.stores[i]->ranks[node - offsets[i]] = nodes[node].rank;
    DELETE(nodes, count + 2), DELETE(targets, edge_count), DELETE(order, count),
        DELETE(sorted, count);
}

static void review(u64 entries) {
    survey(entries);
    u32 *offsets = NEW(u32, stratum.store_count + 1);
    for (u32 i = 0; i < stratum.store_count; i++)
        offsets[i + 1] =
            offsets[i] + (stratum.stores[i]->has_lane ? stratum.stores[i]->table.count : 0);
    if (edges.size) rank(offsets, offsets[stratum.store_count]), is_ranked = true;
    DELETE(offsets, stratum.store_count + 1), release(&edges);
    visits = 0, patience = patience ? 2 * patience : 3;
}

// Taking turns

static bool precedes(const Item *a, const Item *b) {
    return a->turn != b->turn ? a->turn < b->turn : a->level < b->level;
}

static void push(Item item) {
    size_t at = LENGTH(Item, heap);
    extend(&heap, sizeof item);
    Item *items = ITEMS(Item, heap);
    for (; at && precedes(&item, &items[(at - 1) / 2]); at = (at - 1) / 2)
        items[at] = items[(at - 1) / 2];
    items[at] = item;
}

static Item pop(void) {
    Item *items = ITEMS(Item, heap), first = items[0];
    size_t count = (heap.size -= sizeof first) / sizeof first, at = 0;
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && precedes(&items[child + 1], &items[child]);
        if (!precedes(&items[child], &items[count])) break;
        items[at] = items[child];
    }
    items[at] = items[count];
    return first;
}

// Give each dirty row its turn. One that the survey did not foresee follows at once.
static void schedule(void) {
    u32 group = now.turn >> 32;
    for (u32 number = 0; number < stratum.store_count; number++) {
        Store *store = stratum.stores[number];
        for (size_t i = 0; i < LENGTH(u32, store->dirty); i++) {
            u32 row = ITEMS(u32, store->dirty)[i];
            Rank *rank = &store->ranks[row];
            if (!rank->level) *rank = (Rank){group, now.level + 1};
            Item item = {(u64)rank->group << 32, rank->level, number, row};
            if (rank->group == group) item.turn = now.turn + (rank->level <= now.level);
            if (rank->group < group) PUSH(Item, passed) = item;
            else push(item);
        }
        store->dirty.size = 0;
    }
}

static void take_turn(void) {
    now = *ITEMS(Item, heap), due.size = 0;
    while (heap.size && !precedes(&now, ITEMS(Item, heap))) PUSH(Item, due) = pop(), visits++;
    Item *items = ITEMS(Item, due);
    for (size_t left = LENGTH(Item, due), kept; left; left = kept) {
        u32 number = items[0].store;
        kept = 0;
        for (size_t i = 0; i < left; i++)
            if (items[i].store == number) PUSH(u32, stratum.stores[number]->dirty) = items[i].row;
            else items[kept++] = items[i];
        fire(stratum.stores[number]);
        schedule();
    }
}

static void make_dirty(Buffer *items) {
    for (Item *item = ITEMS(Item, *items); items->size; item++, items->size -= sizeof *item)
        PUSH(u32, stratum.stores[item->store]->dirty) = item->row;
}

// One round, or one pass through the groups. Says whether there was anything to do.
bool flow_pass(void) {
    u64 entries = count_entries(), before;
    if (!entries) return false;
    bool is_due = patience || round_number ? visits > MAX(2, patience) * entries : true;
    if (is_due && entries > FEW_ENTRIES && entries < 1 << 28 && !stratum.has_classes)
        review(entries);
    before = visits;
    if (is_ranked) {
        now = (Item){0};
        schedule();
        while (heap.size && visits - before <= patience * entries) take_turn();
        make_dirty(&heap), make_dirty(&passed);
    }
    for (u32 i = 0; i < stratum.store_count && !is_ranked; i++) {
        visits += LENGTH(u32, stratum.stores[i]->dirty);
        if (stratum.stores[i]->dirty.size) fire(stratum.stores[i]);
    }
    return visits > before;
}

// Take out the entries that a survey added, and no member reached.
void flow_close(void) {
    for (u32 i = 0; i < stratum.store_count && patience; i++) {
        Store *store = stratum.stores[i];
        Table *table = &store->table;
        u32 kept = 0;
        for (u32 row = 0; store->has_lane && row < table->count; row++) {
            if (!store->sets[row].count) continue;
            memmove(row_at(table, kept), row_at(table, row), table->arity * sizeof(u32));
            store->sets[kept++] = store->sets[row];
        }
        if (!store->has_lane || kept == table->count) continue;
        table->count = kept;
        table_rehash(table, kept);
        for (Index *index = store->indexes; index; index = index->next) index_clear(index);
    }
    release(&heap), release(&due), release(&passed);
    visits = patience = is_ranked = 0;
}

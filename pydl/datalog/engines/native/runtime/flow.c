// The order in which the entries of relations with a lane pass on their fresh members.
//
// At first all go together, round by round. Meanwhile the joins note from which entry to which
// members flow. If entries keep coming up again, they get levels along those edges. A sweep then
// goes level by level, so that members merge before they move on.
#include "process.h"

typedef struct { u64 turn; u32 store, row; } Item;  // the turn is a sweep and a level

static Table edges;  // the two stores' numbers in one column, and the two rows
static Buffer heap, touched;
static u64 visits, entries, turn;
static bool is_ranked;

bool flow_is_surveyed(void) { return entries > 64 && edges.count < 4 * entries && stratum.store_count <= 0xFFFF; }

void flow_note(Store *from, Store *to, Buffer *noted) {
    u32 batch[BATCH][3], count = 0;
    if (!edges.slots) table_open(&edges, 3);
    for (const u64 *edge = ITEMS(u64, *noted), *end = edge + LENGTH(u64, *noted); edge < end;) {
        batch[count][0] = from->number << 16 | to->number, batch[count][1] = *edge >> 32, batch[count][2] = *edge;
        if (++edge == end || count == BATCH - 1) table_add_all(&edges, (u32 *)batch, count + 1), count = 0;
        else count++;
    }
}

static void push(Item item) {
    size_t at = LENGTH(Item, heap);
    extend(&heap, sizeof item);
    Item *items = ITEMS(Item, heap);
    for (; at && items[(at - 1) / 2].turn > item.turn; at = (at - 1) / 2) items[at] = items[(at - 1) / 2];
    items[at] = item;
}

static Item pop(void) {
    Item *items = ITEMS(Item, heap), first = items[0];
    size_t count = (heap.size -= sizeof first) / sizeof first, at = 0;
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && items[child + 1].turn < items[child].turn;
        if (items[child].turn >= items[count].turn) break;
        items[at] = items[child];
    }
    items[at] = items[count];
    return first;
}

// Give each dirty row its turn. One without a level follows at once.
static void schedule(void) {
    for (u32 number = 0; number < stratum.store_count; number++) {
        Store *store = stratum.stores[number];
        for (size_t i = 0; i < LENGTH(u32, store->dirty); i++) {
            u32 row = ITEMS(u32, store->dirty)[i];
            if (!store->levels[row]) store->levels[row] = (u32)turn + 1;
            u64 sweep = (turn >> 32) + (store->levels[row] <= (u32)turn);
            push((Item){sweep << 32 | store->levels[row], number, row});
        }
        store->dirty.size = 0;
    }
}

// An entry's level is the longest path to it, without the edges that close a cycle in a search.
static void rank(void) {
    u32 stores_count = stratum.store_count, *offsets = NEW(u32, stores_count + 1);
    for (u32 i = 0; i < stores_count; i++)
        offsets[i + 1] = offsets[i] + (stratum.stores[i]->has_lane ? stratum.stores[i]->table.count : 0);
    u32 count = offsets[stores_count], *first = NEW(u32, count + 2), *targets = NEW(u32, edges.count);
    for (int is_placing = 0; is_placing < 2; is_placing++) {
        for (u32 i = 0; i < edges.count; i++) {
            const u32 *edge = row_at(&edges, i);
            u32 from = offsets[edge[0] >> 16] + edge[1], to = offsets[edge[0] & 0xFFFF] + edge[2];
            if (is_placing) targets[first[from + 1]++] = to;
            else first[from + 2]++;
        }
        for (u32 node = 0; !is_placing && node < count; node++) first[node + 2] += first[node + 1];
    }
    // `next` is one more than the next edge to try. The stack grows up in `order`, the result down.
    u32 *next = NEW(u32, count), *order = NEW(u32, count), *levels = NEW(u32, count), finished = count;
    for (u32 root = 0, depth = 0; root < count; root++) {
        if (!next[root]) next[root] = first[root] + 1, order[depth++] = root;
        while (depth) {
            u32 node = order[depth - 1], target = next[node] <= first[node + 1] ? targets[next[node]++ - 1] : NONE;
            if (target == NONE) depth--, order[--finished] = node;
            else if (!next[target]) next[target] = first[target] + 1, order[depth++] = target;
        }
    }
    for (u32 i = 0; i < count; i++) {
        u32 node = order[i];
        next[node] = 0, levels[node]++;
        for (u32 at = first[node]; at < first[node + 1]; at++)
            if (next[targets[at]]) levels[targets[at]] = MAX(levels[targets[at]], levels[node]);
    }
    for (u32 i = 0; i < stores_count; i++)
        if (offsets[i + 1] > offsets[i]) memcpy(stratum.stores[i]->levels, levels + offsets[i], (offsets[i + 1] - offsets[i]) * sizeof(u32));
    DELETE(offsets, stores_count + 1), DELETE(first, count + 2), DELETE(targets, edges.count);
    DELETE(next, count), DELETE(order, count), DELETE(levels, count);
    for (Item *item = ITEMS(Item, heap); heap.size; item++, heap.size -= sizeof *item)
        PUSH(u32, stratum.stores[item->store]->dirty) = item->row;
    is_ranked = true, visits = turn = 0;
}

static void count_entries(void) {
    entries = 0;
    for (u32 i = 0; i < stratum.store_count; i++) entries += stratum.stores[i]->has_lane ? stratum.stores[i]->table.count : 0;
}

// Pass on the rows in `touched`, which are all of one turn. What they make dirty waits for its own.
static void fire_turn(void) {
    Item *items = ITEMS(Item, touched);
    for (size_t left = LENGTH(Item, touched); left;) {
        u32 number = items[0].store;
        size_t kept = 0;
        for (size_t i = 0; i < left; i++)
            if (items[i].store == number) PUSH(u32, stratum.stores[number]->dirty) = items[i].row;
            else items[kept++] = items[i];
        left = kept;
        fire(stratum.stores[number]);
        schedule();
    }
}

// One round, or one sweep. Says whether there was anything to do.
bool flow_sweep(void) {
    bool has_worked = false;
    count_entries();
    if (!entries) return false;
    if (edges.count && visits > (is_ranked ? 3 : 2) * entries && entries < 1u << 30) rank();
    if (!is_ranked) {
        for (u32 i = 0; i < stratum.store_count; i++) {
            Store *store = stratum.stores[i];
            visits += LENGTH(u32, store->dirty);
            if (store->dirty.size) fire(store), has_worked = true;
        }
        return has_worked;
    }
    schedule();
    if (!heap.size) return false;
    for (u64 sweep = ITEMS(Item, heap)->turn >> 32; heap.size && ITEMS(Item, heap)->turn >> 32 == sweep;) {
        turn = ITEMS(Item, heap)->turn, touched.size = 0;
        while (heap.size && ITEMS(Item, heap)->turn == turn) PUSH(Item, touched) = pop(), visits++;
        fire_turn();
    }
    return true;
}

void flow_close(void) {
    table_close(&edges), release(&heap), release(&touched);
    visits = entries = turn = is_ranked = 0;
}
